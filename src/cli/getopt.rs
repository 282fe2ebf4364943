//! Reads the command line by grep's habits, and spells it out for clap as `--name=value`.
//!
//! Clap alone would get these wrong: `-5` and `-n5`, a value that starts with `-` or `=`, and a
//! prefix such as `--col`, which must go on meaning grep's `--color` although `--column` exists.
//! The `--no-` forms are read here too, by one rule, so clap does not know of them.

use crate::plan::{Flag, GivenOption};
use crate::platform::os_string;
use anyhow::{Result, anyhow, bail};
use clap::{Arg, Command};
use std::ffi::OsString;

/// Options of ripgrep's that its users are likely to type, and what does their job here.
const IN_RIPGREP: [(&[&str], &str); 4] = [
    (
        &["t", "type", "type-not", "iglob"],
        "to choose files by name or type, use -g '*.EXT' or --include '*.EXT'",
    ),
    (
        &["u", "unrestricted", "no-ignore-vcs"],
        "to search ignored files, use --no-gitignore",
    ),
    (&["N"], "to hide line numbers, use --no-line-number"),
    (&["follow"], "to follow symbolic links, use -R"),
];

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
        if argument == "--" {
            break;
        }
        match read_word(command, argument.as_encoded_bytes(), &mut arguments)? {
            Some(options) => spelled.options.extend(options),
            None => {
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

/// The options in `word`, unless it has none. Their value may be the next of the `rest`.
pub fn read_word(
    command: &Command,
    word: &[u8],
    rest: &mut impl Iterator<Item = OsString>,
) -> Result<Option<Vec<GivenOption>>> {
    Ok(match word {
        b"-" | b"--" => None,
        [b'-', b'-', long @ ..] => Some(vec![read_long(command, long, rest)?]),
        [b'-', ..] => Some(read_bundle(command, word, rest)?),
        _ => None,
    })
}

fn read_long(
    command: &Command,
    text: &[u8],
    rest: &mut impl Iterator<Item = OsString>,
) -> Result<GivenOption> {
    let mut pieces = text.splitn(2, |&byte| byte == b'=');
    let written = String::from_utf8_lossy(pieces.next().unwrap_or_default());
    if let Some(switch) = find_undone(command, &written) {
        if pieces.next().is_some() {
            bail!("option '--{written}' doesn't allow an argument");
        }
        return Ok(GivenOption {
            undoes: true,
            ..given(switch, None)
        });
    }
    let option = find_long(command, &written)?;
    let name = option.get_long().unwrap_or_default();
    let value = match pieces.next() {
        Some(_) if name == "pretty" && written == "pre" => {
            bail!(
                "option '--pre' is short for '--pretty'; did you mean '--preprocess GLOB=COMMAND'?"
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
    Ok(GivenOption {
        written_name: written.into_owned(),
        ..given(option, value)
    })
}

fn read_bundle(
    command: &Command,
    word: &[u8],
    rest: &mut impl Iterator<Item = OsString>,
) -> Result<Vec<GivenOption>> {
    let mut options = Vec::new();
    let mut bundle = &word[1..];
    while let Some((&letter, after)) = bundle.split_first() {
        let digits = bundle
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        if digits > 0 {
            let lines = os_string(bundle[..digits].to_vec());
            options.push(GivenOption::new(Flag::Context, Some(lines)));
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
                    .ok_or_else(|| anyhow!("option requires an argument -- '{shown}'"))?
            } else {
                os_string(after.to_vec())
            };
            options.push(given(option, Some(value)));
            break;
        }
        options.push(given(option, None));
        bundle = after;
    }
    Ok(options)
}

fn given(option: &Arg, value: Option<OsString>) -> GivenOption {
    GivenOption::new(Flag::of(option).expect("each option is a flag"), value)
}

fn takes_value(option: &Arg) -> bool {
    option.get_action().takes_values()
}

/// The long name of `option`, and its aliases.
fn names(option: &Arg) -> impl Iterator<Item = &str> {
    option
        .get_long()
        .into_iter()
        .chain(option.get_all_aliases().unwrap_or_default())
}

fn named<'c>(command: &'c Command, name: &str) -> Option<&'c Arg> {
    command
        .get_arguments()
        .find(|option| option.get_long() == Some(name))
}

/// The name that undoes the switch `option`, unless it has none or that is an option of its own. A
/// switch that starts with `no-` is undone by the rest of its name.
pub fn undoing_name(command: &Command, option: &Arg) -> Option<String> {
    let name = option.get_long()?;
    let undoing = match name.strip_prefix("no-") {
        Some(rest) => rest.to_owned(),
        None => format!("no-{name}"),
    };
    (Flag::can_undo(option) && named(command, &undoing).is_none()).then_some(undoing)
}

/// The switch that the whole `name` undoes.
fn find_undone<'c>(command: &'c Command, name: &str) -> Option<&'c Arg> {
    if named(command, name).is_some() {
        return None;
    }
    let option = match name.strip_prefix("no-") {
        Some(rest) => named(command, rest),
        None => named(command, &format!("no-{name}")),
    }?;
    Flag::can_undo(option).then_some(option)
}

fn find_long<'c>(command: &'c Command, prefix: &str) -> Result<&'c Arg> {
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
    // `--no-co` is as likely to be meant for `--no-column`.
    found.retain(|option| Flag::of(option) != Some(Flag::NoConfig));
    let generation = |option: &&Arg| Flag::of(option).map(Flag::generation);
    let oldest = found.iter().map(generation).min();
    found.retain(|option| Some(generation(option)) == oldest);
    match found[..] {
        [only] => Ok(only),
        [] => bail!(
            "unrecognized option '--{prefix}'; {}",
            advice_for_long(command, prefix)
        ),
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

/// What to type in place of the unknown long option `name`.
fn advice_for_long(command: &Command, name: &str) -> String {
    let word = format!("--{name}");
    if let Some(advice) = in_place_of_ripgreps(name) {
        return advice.to_owned();
    }
    if name == "config" {
        return "the environment variable KMPGREP_CONFIG_PATH names a file of options".to_owned();
    }
    // The nearest name would be that of the very option that the user wants to be rid of.
    if let Some(rest) = name.strip_prefix("no-")
        && let Some(option) = command
            .get_arguments()
            .find(|option| names(option).any(|own| own == rest))
    {
        return if Flag::of(option) == Some(Flag::Color) {
            "use --color=never".to_owned()
        } else {
            format!("'--{rest}' has no --no- form; if it is a default, --no-config drops it")
        };
    }
    let mut known = Vec::new();
    for option in command.get_arguments() {
        if !option.is_hide_set() {
            known.extend(names(option).map(str::to_owned));
            known.extend(undoing_name(command, option));
        }
    }
    let completed = known.iter().find(|whole| whole.starts_with(name));
    match completed.or_else(|| nearest(&known, name)) {
        Some(near) => format!("did you mean '--{near}'?"),
        None => advice(name, word.as_bytes()),
    }
}

/// What to type in place of the unknown option `name`, which is part of the argument `word`.
fn advice(name: &str, word: &[u8]) -> String {
    // A bundle of letters is probably meant as options, unless it is as long as a word.
    let is_like_options = word.len() <= 4
        && word
            .iter()
            .all(|&byte| byte == b'-' || byte.is_ascii_alphanumeric());
    // Ripgrep's `-t` may have its value attached, as in `-trust`.
    if let Some(advice) = in_place_of_ripgreps(name)
        && (is_like_options || word.starts_with(b"-t"))
    {
        advice.to_owned()
    } else if is_like_options {
        "try --help".to_owned()
    } else {
        format!(
            "try --help, or -e '{}' to search for it",
            crate::output::escaped(word)
        )
    }
}

fn in_place_of_ripgreps(name: &str) -> Option<&'static str> {
    let (_, advice) = IN_RIPGREP.iter().find(|(names, _)| names.contains(&name))?;
    Some(advice)
}

/// The name that is the fewest slips away from `given`, or failing that starts most like it, if any
/// is near.
fn nearest<'n>(names: &'n [String], given: &str) -> Option<&'n String> {
    let by_slips = names
        .iter()
        .map(|name| (strsim::damerau_levenshtein(name, given), name))
        .min();
    let by_likeness = names
        .iter()
        .map(|name| (strsim::jaro_winkler(name, given), name))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    by_slips
        .filter(|&(slips, _)| slips <= given.len() / 3)
        .map(|near| near.1)
        .or(by_likeness.filter(|near| near.0 >= 0.85).map(|near| near.1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::Options;
    use clap::CommandFactory;

    #[test]
    fn no_undoing_name_is_a_prefix_of_an_option() {
        let command = Options::command();
        let undoing = Vec::from_iter(
            command
                .get_arguments()
                .filter_map(|option| undoing_name(&command, option)),
        );
        assert!(undoing.len() > 25);
        for name in undoing {
            assert!(find_undone(&command, &name).is_some(), "{name}");
            assert!(find_long(&command, &name).is_err(), "{name}");
        }
    }
}
