//! The command: turns arguments into validated settings, runs the search, and gives the exit
//! status.

mod config;
mod explain;
mod generate;
mod getopt;
mod invocation;
mod lists;
mod patterns;
mod report;
mod settings;
mod trace;

pub use crate::platform::Allocator;
#[cfg(any(test, fuzzing))]
pub(crate) use invocation::{Invocation, parse};

use crate::output::{Console, describe};
use crate::plan::{Environment, GivenOption, Options, Plan};
use crate::schedule::{self, RunResult};
use crate::{debug, hints, platform};
use anyhow::{Result, anyhow};
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::Instant;

/// Runs the command on the process's own arguments and streams, and returns its exit status.
pub fn main() -> u8 {
    let mut arguments = std::env::args_os();
    let program = program_name(arguments.next());
    Allocator::set_program_name(&program);
    platform::stop_on_closed_pipe();
    // A thread that merely died would leave the others waiting for its turn.
    let name = program.clone();
    std::panic::set_hook(Box::new(move |panic| {
        platform::exit_at_once(&format!(
            "{name}: internal error: {}\n",
            panic.to_string().replace('\n', " ")
        ));
    }));

    let stdout = platform::stdout().unwrap_or_else(|error| {
        platform::exit_at_once(&format!("{program}: {}\n", describe(&error)))
    });
    let environment = Environment::of_process(&program, &stdout)
        .unwrap_or_else(|error| platform::exit_at_once(&format!("{program}: {error}\n")));
    let stdout = Box::new(platform::Output::new(stdout));
    let mut console = Console::new(
        program,
        stdout,
        Box::new(io::stderr()),
        io::stderr().is_terminal(),
    );
    run(arguments.collect(), &environment, &mut console)
}

fn program_name(path: Option<OsString>) -> String {
    let name = path
        .as_deref()
        .and_then(|path| Path::new(path).file_name())
        .map(|name| name.to_string_lossy());
    let name = name.as_deref().unwrap_or("kmpgrep");
    name.strip_suffix(std::env::consts::EXE_SUFFIX)
        .unwrap_or(name)
        .to_owned()
}

/// Returns the exit status.
pub(crate) fn run(
    arguments: Vec<OsString>,
    environment: &Environment,
    console: &mut Console,
) -> u8 {
    let status = dispatch(arguments, environment, console);
    match status.and_then(|status| console.close().map(|()| status).map_err(write_error)) {
        Ok(status) => status,
        Err(error)
            if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) =>
        {
            RunResult::FOUND
        }
        Err(error) => {
            let text = error.to_string();
            console.message(
                None,
                &if console.stderr_is_terminal {
                    crate::output::escaped(text.as_bytes())
                } else {
                    text
                },
            );
            RunResult::TROUBLE
        }
    }
}

fn write_error(error: io::Error) -> anyhow::Error {
    let text = format!("write error: {}", describe(&error));
    anyhow!(error).context(text)
}

fn dispatch(
    arguments: Vec<OsString>,
    environment: &Environment,
    console: &mut Console,
) -> Result<u8> {
    let started = Instant::now();
    match invocation::parse(arguments, environment)? {
        invocation::Invocation::Search(options) => search(&options, environment, console, started),
        invocation::Invocation::Print(text) => {
            console.write(&text).map_err(write_error)?;
            Ok(RunResult::FOUND)
        }
        invocation::Invocation::Usage => {
            console.write_to_stderr(invocation::short_usage(&console.program).as_bytes());
            Ok(RunResult::TROUBLE)
        }
    }
}

/// Does what `options` ask for, and returns the exit status.
fn search(
    options: &Options,
    environment: &Environment,
    console: &mut Console,
    started: Instant,
) -> Result<u8> {
    let plan = Plan::new(options, environment);
    if options.debug {
        debug::turn_on(&console.program);
        note_options(options);
        plan.note();
    }

    let is_no_ignore = |option: &GivenOption| option.written_name == "no-ignore";
    if options.gitignore && plan.delivery().gives_hints && options.in_order.iter().any(is_no_ignore)
    {
        console.hint(b"--no-ignore", hints::NO_IGNORE);
    }

    let (given, pattern_hints) = patterns::gather(options, &plan, console)?;
    if let Some(flag) = options.explanation() {
        let explanation = explain::explain(flag, options, &plan, &given)?;
        console.write(&explanation).map_err(write_error)?;
        return Ok(RunResult::FOUND);
    }
    if plan.can_select_nothing(&given) {
        return Ok(RunResult::NOT_FOUND);
    }

    let run = settings::run(options, environment, plan, &given)?;
    console.progress = run.progress.clone();
    let mut result = schedule::search_all(&run, pattern_hints, console);
    if let Some(progress) = &run.progress {
        progress.erase();
    }
    if let Some(error) = result.write_error.take() {
        return Err(write_error(error));
    }
    if result.output_closed {
        console.buffer.clear();
        if !result.found {
            // The input was not searched to its end, so "not found" would be a guess.
            platform::die_of_closed_pipe();
        }
    } else {
        report::conclude(
            options,
            &run,
            &given,
            &mut result,
            started.elapsed(),
            console,
        )
        .map_err(write_error)?;
    }
    Ok(result.exit_status(run.plan.delivery().is_quiet))
}

/// Tells `--debug` of the options that act without having been typed, and of those that do not act.
fn note_options(options: &Options) {
    for option in &options.in_order {
        if let Some(place) = &option.place_in_config {
            debug::note!("{}: from {place}", option.word().display());
        }
    }
    for option in &options.dropped {
        debug::note!(
            "{}: dropped, as it has nothing to act on or gives way",
            option.word().display()
        );
    }
}
