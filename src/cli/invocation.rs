//! Parses the command line, and answers those that ask for no search. The others get their defaults.

use super::{config, generate, getopt};
use crate::plan::{Environment, Options, combine};
use crate::platform::expand_wildcards;
use anyhow::{Result, bail};
use clap::CommandFactory;
use std::ffi::OsString;

pub enum Invocation {
    Search(Box<Options>),
    Print(Vec<u8>),
    Usage,
}

pub fn parse(arguments: Vec<OsString>, environment: &Environment) -> Result<Invocation> {
    let mut command = Options::command();
    let spelled = getopt::spell_out(&command, arguments, environment.is_posix)?;
    let mut options = Options::of(&mut command, &spelled.options)?;
    if options.version {
        return Ok(Invocation::Print(command.render_version().into_bytes()));
    }
    if options.help {
        return Ok(Invocation::Print(
            command.render_help().to_string().into_bytes(),
        ));
    }
    if let Some(artifact) = options.generate {
        if !spelled.operands.is_empty() {
            bail!("--generate searches nothing, so it takes no PATTERN or FILE");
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
    let mut pattern = None;
    if options.regexp.is_empty() && options.file.is_empty() {
        pattern = operands.next();
        if pattern.is_none() {
            return Ok(Invocation::Usage);
        }
    }
    let operands = Vec::from_iter(operands.flat_map(expand_wildcards));
    if let Some(path) = &environment.config_path
        && !options.no_config
    {
        options = config::with_defaults(&mut command, path, spelled.options)?;
    }
    let mut options = Box::new(combine(&mut command, options, &operands, environment)?);
    options.pattern = pattern;
    options.operands = operands;
    Ok(Invocation::Search(options))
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
