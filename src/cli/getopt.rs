//! Reads the command line by grep's habits, and spells it out for clap as `--name=value`.
//!
//! Clap alone would get these wrong: `-5` and `-n5`, a value that starts with `-` or `=`, and a
//! prefix such as `--col`, which must go on meaning grep's `--color` although `--column` exists.

use crate::plan::{Flag, GivenOption};
use crate::platform::os_string;
use anyhow::{Result, anyhow, bail};
use clap::{Arg, Command};
use std::ffi::OsString;

/// The options with which ripgrep chooses files.
const INCLUDE_ELSEWHERE: [&str; 5] = ["g", "t", "glob", "iglob", "type"];

#[derive(Debug, Default)]
pub struct Spelled {
    /// Each option and its value, in the order given.
    pub options: Vec<GivenOption>,
    pub operands: Vec<OsString>,
}

pub fn spell_out(command: &Command, arguments: Vec<OsString>, is_posix: bool) -> Result<Spelled> {
    let mut spelled = Spelled::default();
    let mut arguments = arguments.into_iter();
    while let Some(argument) = arguments.next() {
        match argument.as_encoded_bytes() {
            b"--" => break,
            [b'-', b'-', long @ ..] => spelled.add_long(command, long, &mut arguments)?,
            [b'-', bundle @ ..] if !bundle.is_empty() => {
                spelled.add_bundle(command, bundle, &mut arguments)?;
            }
            _ => {
                spelled.operands.push(argument);
                if is_posix {
                    break;
                }
            }
        }
    }
    spelled.operands.extend(arguments);
    Ok(spelled)
}

impl Spelled {
    fn add(&mut self, option: &Arg, value: Option<OsString>) {
        let flag = Flag::of(option).expect("each option is a flag");
        self.options.push(GivenOption { flag, value });
    }

    fn add_long(
        &mut self,
        command: &Command,
        text: &[u8],
        rest: &mut impl Iterator<Item = OsString>,
    ) -> Result<()> {
        let mut pieces = text.splitn(2, |&byte| byte == b'=');
        let option = find_long(
            command,
            &String::from_utf8_lossy(pieces.next().unwrap_or_default()),
        )?;
        let name = option.get_long().unwrap_or_default();
        let value = match pieces.next() {
            Some(_) if name == "pretty" && text.starts_with(b"pre=") => {
                bail!(
                    "option '--pre' is short for '--pretty'; did you mean '--preprocess \
                     GLOB=COMMAND'?"
                )
            }
            Some(_) if !takes_value(option) => bail!("option '--{name}' doesn't allow an argument"),
            Some(value) => Some(os_string(value.to_vec())),
            None if takes_value(option) && !option.is_require_equals_set() => Some(
                rest.next()
                    .ok_or_else(|| anyhow!("option '--{name}' requires an argument"))?,
            ),
            None => None,
        };
        self.add(option, value);
        Ok(())
    }

    fn add_bundle(
        &mut self,
        command: &Command,
        mut bundle: &[u8],
        rest: &mut impl Iterator<Item = OsString>,
    ) -> Result<()> {
        let word = &[b"-", bundle].concat();
        while let Some((&letter, after)) = bundle.split_first() {
            let digits = bundle
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            if digits > 0 {
                self.options.push(GivenOption {
                    flag: Flag::Context,
                    value: Some(os_string(bundle[..digits].to_vec())),
                });
                bundle = &bundle[digits..];
                continue;
            }
            let has_letter = |option: &&Arg| {
                option
                    .get_short()
                    .into_iter()
                    .chain(option.get_all_short_aliases().unwrap_or_default())
                    .any(|short| short == char::from(letter))
            };
            let shown = bstr::decode_utf8(bundle)
                .0
                .unwrap_or(char::REPLACEMENT_CHARACTER);
            let option = command.get_arguments().find(has_letter).ok_or_else(|| {
                anyhow!(
                    "invalid option -- '{shown}'; {}",
                    advice(shown.encode_utf8(&mut [0; 4]), word)
                )
            })?;
            if takes_value(option) {
                let value = if after.is_empty() {
                    rest.next()
                } else {
                    Some(os_string(after.to_vec()))
                };
                self.add(
                    option,
                    Some(value.ok_or_else(|| anyhow!("option requires an argument -- '{shown}'"))?),
                );
                break;
            }
            self.add(option, None);
            bundle = after;
        }
        Ok(())
    }
}

fn takes_value(option: &Arg) -> bool {
    option.get_action().takes_values()
}

fn find_long<'c>(command: &'c Command, prefix: &str) -> Result<&'c Arg> {
    let names = |option: &'c Arg| {
        option
            .get_long()
            .into_iter()
            .chain(option.get_all_aliases().unwrap_or_default())
    };
    if let Some(exact) = command
        .get_arguments()
        .find(|option| names(option).any(|name| name == prefix))
    {
        return Ok(exact);
    }
    let mut found: Vec<&Arg> = command
        .get_arguments()
        .filter(|option| names(option).any(|name| name.starts_with(prefix)))
        .collect();
    let generation = |option: &&Arg| Flag::of(option).map(Flag::generation);
    let oldest = found.iter().map(generation).min();
    found.retain(|option| Some(generation(option)) == oldest);
    match found[..] {
        [only] => Ok(only),
        [] if INCLUDE_ELSEWHERE.contains(&prefix) => {
            bail!("unrecognized option '--{prefix}'; {}", advice(prefix, b""))
        }
        [] => match nearest(
            command
                .get_arguments()
                .filter(|option| !option.is_hide_set())
                .flat_map(names)
                .collect(),
            prefix,
        ) {
            Some(name) => bail!("unrecognized option '--{prefix}'; did you mean '--{name}'?"),
            None => bail!(
                "unrecognized option '--{prefix}'; {}",
                advice(prefix, format!("--{prefix}").as_bytes())
            ),
        },
        _ => {
            let names: Vec<_> = found
                .iter()
                .filter_map(|option| option.get_long())
                .collect();
            bail!(
                "option '--{prefix}' is ambiguous; possibilities: --{}",
                names.join(" --")
            )
        }
    }
}

/// What to type in place of the unknown option `name`, which is part of the argument `word`.
fn advice(name: &str, word: &[u8]) -> String {
    // A bundle of letters is probably meant as options, unless it is as long as a word.
    let is_like_options = word.len() <= 4
        && word
            .iter()
            .all(|&byte| byte == b'-' || byte.is_ascii_alphanumeric());
    let is_meant_as_option =
        name.len() > 1 || word.get(1) == name.as_bytes().first() || is_like_options;
    if INCLUDE_ELSEWHERE.contains(&name) && is_meant_as_option {
        "to choose files by name or type, use --include '*.EXT'".to_owned()
    } else if is_like_options {
        "try --help".to_owned()
    } else {
        format!(
            "try --help, or -e '{}' to search for it",
            crate::output::escaped(word)
        )
    }
}

/// The name that is the fewest slips away from `given`, or failing that starts most like it, if any
/// is near.
fn nearest<'c>(names: Vec<&'c str>, given: &str) -> Option<&'c str> {
    let by_slips = names
        .iter()
        .copied()
        .map(|name| (strsim::damerau_levenshtein(name, given), name))
        .min();
    let by_likeness = names
        .into_iter()
        .map(|name| (strsim::jaro_winkler(name, given), name))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    by_slips
        .filter(|&(slips, _)| slips <= given.len() / 3)
        .map(|near| near.1)
        .or(by_likeness.filter(|near| near.0 >= 0.85).map(|near| near.1))
}
