//! Parses the command line, and answers those that ask for no search.

use super::{generate, getopt};
use crate::plan::Options;
use crate::platform::expand_wildcards;
use anyhow::{Result, anyhow, bail};
use clap::{CommandFactory, FromArgMatches};
use std::ffi::OsString;

pub enum Invocation {
    Search(Box<Options>),
    Print(Vec<u8>),
    Usage,
}

pub fn parse(arguments: Vec<OsString>, is_posix: bool) -> Result<Invocation> {
    let mut command = Options::command();
    let spelled = getopt::spell_out(&command, arguments, is_posix)?;
    let words = spelled.options.iter().map(|(flag, value)| {
        let mut word = OsString::from(format!("{flag}{}", if value.is_some() { "=" } else { "" }));
        word.extend(value.as_deref());
        word
    });
    let mut matches = command
        .try_get_matches_from_mut([OsString::new()].into_iter().chain(words))
        .map_err(one_line)?;
    let mut options = Box::new(Options::from_arg_matches_mut(&mut matches).map_err(one_line)?);
    if options.version {
        return Ok(Invocation::Print(command.render_version().into_bytes()));
    }
    if options.help {
        return Ok(Invocation::Print(
            command.render_help().to_string().into_bytes(),
        ));
    }
    if let Some(artifact) = options.generate {
        if spelled.options.len() + spelled.operands.len() > 1 {
            bail!("--generate takes no other arguments");
        }
        return Ok(Invocation::Print(generate::generate(
            artifact,
            Options::command(),
        )?));
    }
    if options.extended_regexp || options.basic_regexp || options.perl_regexp {
        bail!(
            "-E, -G and -P are not supported: kmpgrep searches for fixed strings, not regular \
             expressions"
        );
    }
    let mut operands = spelled.operands.into_iter();
    if options.regexp.is_empty() && options.file.is_empty() {
        let Some(pattern) = operands.next() else {
            return Ok(Invocation::Usage);
        };
        options.pattern = Some(pattern);
    }
    options.operands = operands.flat_map(expand_wildcards).collect();
    options.in_order = spelled.options;
    Ok(Invocation::Search(options))
}

/// Clap's first paragraph, which is the complaint, as one line.
fn one_line(error: clap::Error) -> anyhow::Error {
    let text = error.to_string();
    let complaint = text
        .trim_start_matches("error: ")
        .split("\n\n")
        .next()
        .unwrap_or_default();
    anyhow!(
        complaint
            .lines()
            .map(str::trim)
            .collect::<Vec<_>>()
            .join(" ")
    )
}

pub fn short_usage(program: &str) -> String {
    format!(
        "\
Usage: {program} [OPTIONS] PATTERN [FILE...]
Finds a fixed string in each FILE, or in standard input.

  -i  ignore case          -n  line numbers         -c  count lines
  -w  whole words          -r  search directories   -l  list files
  -v  lines without it     -C NUM  context          -f FILE  many patterns
  --offsets  the byte offset of every occurrence

'{program} --help' lists every option.
"
    )
}
