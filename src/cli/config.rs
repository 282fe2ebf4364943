//! Reads the file of default options that `KMPGREP_CONFIG_PATH` names.
//!
//! **Invariant.** No other file is ever read for options, since `--preprocess` runs commands.

use super::getopt;
use super::lists::tidied;
use crate::decode::encoding::{marked_encoding, text_after_mark};
use crate::output::describe;
use crate::plan::Flag::{self, *};
use crate::plan::{GivenOption, Options};
use crate::platform::{self, FileKind, os_string};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use clap::Command;
use std::io::{self, Read};
use std::path::Path;
use std::{fs, slice};

/// This holds tens of thousands of options. The bound keeps `/dev/zero` from taking all memory.
const LARGEST_FILE: u64 = 1 << 20;

/// These give patterns or operands, which belong to one search.
const OF_ONE_SEARCH: &[Flag] = &[Regexp, File, And, AndFrom, Not, NotFrom, FilesFrom];
/// With one of these as a default, no run would search.
const IN_PLACE_OF_SEARCH: &[Flag] = &[
    Help,
    Version,
    Generate,
    Explain,
    Trace,
    NoConfig,
    BasicRegexp,
    ExtendedRegexp,
    PerlRegexp,
];
const GLOBS: &[Flag] = &[Glob, Include, Exclude, ExcludeDir, Preprocess];

/// The options of the file at `path`, followed by those that were `typed`.
pub fn with_defaults(
    command: &mut Command,
    path: &Path,
    typed: Vec<GivenOption>,
) -> Result<Options> {
    let mut given = read(command, path)?;
    given.extend(typed);
    let options = Options::of(command, &given);
    // A call of clap takes a twentieth of a short run, so only a fault is worth one for each line.
    if options.is_err() {
        for option in &given {
            Options::of(command, slice::from_ref(option)).map_err(|error| option.blame(error))?;
        }
    }
    options
}

/// The options in the file at `path`, each with its line.
fn read(command: &Command, path: &Path) -> Result<Vec<GivenOption>> {
    let name = path.display();
    let text = read_text(path).map_err(|error| {
        anyhow!(
            "{name}: {}; KMPGREP_CONFIG_PATH names that file, and --no-config skips it",
            describe(&error)
        )
    })?;
    let text = tidied(&text, true);
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.is_empty());
    let mut defaults = Vec::new();
    while let Some((line, number)) = lines.next() {
        let place = format!("{name}:{number}");
        // An option that lacks its value must not swallow the next one.
        let later_lines = lines
            .by_ref()
            .map(|(line, _)| line)
            .take_while(|line| !is_like_option(line));
        let options =
            read_line(command, line, later_lines).map_err(|error| anyhow!("{place}: {error}"))?;
        for option in options {
            defaults.push(GivenOption {
                place_in_config: Some(place.clone()),
                ..option
            });
        }
    }
    Ok(defaults)
}

fn is_like_option(line: &[u8]) -> bool {
    matches!(line, [b'-', b'-', letter, ..] | [b'-', letter, ..] if letter.is_ascii_alphabetic())
}

/// The file's text, in UTF-8 if it has a byte-order mark. PowerShell's `>` may write UTF-16.
fn read_text(path: &Path) -> io::Result<Vec<u8>> {
    if platform::kind_of(path)? == FileKind::Directory {
        return Err(platform::is_a_directory());
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?
        .take(LARGEST_FILE + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        let limit = LARGEST_FILE >> 20;
        return Err(io::Error::other(format!(
            "larger than the limit of {limit} MiB"
        )));
    }
    Ok(match marked_encoding(&bytes, None, true) {
        Some((encoding, mark_len)) => text_after_mark(&bytes, encoding, mark_len).into_owned(),
        None => bytes,
    })
}

/// The option on `line`, or a bundle of several. As in ripgrep, its value may be on the next line.
fn read_line<'t>(
    command: &Command,
    line: &'t [u8],
    later_lines: impl Iterator<Item = &'t [u8]>,
) -> Result<Vec<GivenOption>> {
    if line.contains(&0) {
        bail!("the line holds a NUL; save the file as UTF-8, or as UTF-16 with a byte-order mark");
    }
    let (mut word, mut value) = match line.find_byteset(" \t=") {
        Some(at) if line[at] != b'=' => (line[..at].to_vec(), Some(line[at..].trim_ascii_start())),
        _ => (line.to_vec(), None),
    };
    // An optional value, such as that of `--color`, is taken only after an equals sign.
    if word.starts_with(b"--")
        && let Some(value) = value.take()
    {
        word.push(b'=');
        word.extend_from_slice(value);
    }
    let mut value = value.into_iter();
    let mut rest = (value.by_ref().chain(later_lines)).map(|text| os_string(text.to_vec()));
    let Some(options) = getopt::read_word(command, &word, &mut rest)? else {
        bail!("the line is no option; a pattern or an operand cannot be a default");
    };
    if let Some(stray) = value.next() {
        bail!(
            "'{}' is no value of the option before it; give each option a line of its own",
            stray.as_bstr()
        );
    }
    for option in &options {
        check_default(option)?;
    }
    Ok(options)
}

fn check_default(option: &GivenOption) -> Result<()> {
    let flag = option.flag;
    let value = option.value_bytes();
    if OF_ONE_SEARCH.contains(&flag) {
        bail!("{flag} gives patterns or operands, which cannot be defaults");
    }
    if IN_PLACE_OF_SEARCH.contains(&flag) && !option.undoes {
        bail!("{flag} cannot be a default");
    }
    if flag == ExcludeFrom && value == b"-" {
        bail!("{flag} - would take the standard input of every run");
    }
    // Such a glob would match nothing, and say nothing.
    if GLOBS.contains(&flag) && matches!(value, [b'\'', .., b'\''] | [b'"', .., b'"']) {
        bail!("no shell reads this file, so the quotes would be part of the value; leave them out");
    }
    Ok(())
}
