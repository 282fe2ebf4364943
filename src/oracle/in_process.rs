//! Runs the command in this process.

use crate::cli;
use crate::output::{Console, Stdout};
use crate::plan::{Environment, Tuning};
use bstr::{BString, ByteSlice};
use std::cell::Cell;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Once};
use std::{panic, process, thread};

#[derive(Clone, Default)]
struct Captured(Arc<Mutex<Vec<u8>>>);

impl Stdout for Captured {}

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// All that a run gives, without what may differ from one to the next. Its input is called `NAME`.
#[derive(Debug, PartialEq)]
pub struct Printed {
    pub output: BString,
    pub messages: BString,
    pub status: u8,
}

/// The statistics that depend on time, or on how far a search had read when it stopped.
const UNSTEADY: [&str; 3] = [" seconds of time\n", " throughput\n", " bytes searched\n"];

thread_local! {
    static IS_IN_RUN: Cell<bool> = const { Cell::new(false) };
}

/// A thread that merely died would leave the others waiting for its turn, and the test would hang.
/// So a panic within a run ends the process, as it does in the command.
fn abort_if_a_run_panics() {
    static IS_SET: Once = Once::new();
    IS_SET.call_once(|| {
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            // The threads of tests have names, and those that a run starts have none.
            if IS_IN_RUN.get() || thread::current().name().is_none() {
                let _ = writeln!(io::stderr(), "{panic}");
                process::abort();
            }
            usual_hook(panic);
        }));
    });
}

pub fn run(arguments: &[OsString], path: &Path, tuning: Tuning) -> Printed {
    abort_if_a_run_panics();
    let stdout = Captured::default();
    let stderr = Captured::default();
    let mut console = Console::new(
        "kmpgrep".to_owned(),
        Box::new(stdout.clone()),
        Box::new(stderr.clone()),
        false,
    );
    let environment = Environment {
        allows_color: true,
        tuning,
        ..Environment::default()
    };
    IS_IN_RUN.set(true);
    let status = cli::run(
        [arguments, &[path.into()]].concat(),
        &environment,
        &mut console,
    );
    IS_IN_RUN.set(false);

    let mut output = Vec::new();
    for line in stdout.0.lock().unwrap().lines_with_terminator() {
        match (line.find("\"elapsed"), line.rfind("\"matched_lines")) {
            (Some(start), Some(end)) => output.extend([&line[..start], &line[end..]].concat()),
            _ => output.extend(line),
        }
    }
    let mut messages = Vec::new();
    for line in stderr.0.lock().unwrap().lines_with_terminator() {
        if !UNSTEADY.iter().any(|ending| line.ends_with_str(ending)) {
            messages.extend(line);
        }
    }
    let name = path.as_os_str().as_encoded_bytes();
    let without_name = |text: Vec<u8>| {
        text.replace(name, "NAME")
            .replace(name.replace("\\", "\\\\"), "NAME")
            .into()
    };
    Printed {
        output: without_name(output),
        messages: without_name(messages),
        status,
    }
}

/// A file with a name of its own, which is removed afterwards. A thread of an earlier run may still
/// have that run's file mapped, and Windows would not let it be rewritten.
struct ScratchFile(PathBuf);

impl ScratchFile {
    fn new(folder: &Path, bytes: &[u8]) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let path = folder.join(format!("text{}", COUNT.fetch_add(1, Relaxed)));
        std::fs::write(&path, bytes).unwrap();
        Self(path)
    }
}

impl Drop for ScratchFile {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

/// As [`run`], for `text` in a file in `folder`, or if the system can name a pipe and `is_piped`,
/// in one of those.
pub fn run_on(
    arguments: &[OsString],
    text: &[u8],
    folder: &Path,
    is_piped: bool,
    tuning: Tuning,
) -> Printed {
    if is_piped && let Some((_open, path)) = as_pipe(text) {
        return run(arguments, Path::new(&path), tuning);
    }
    run(arguments, &ScratchFile::new(folder, text).0, tuning)
}

/// A pipe that holds `text`, and a name that opens it.
#[cfg(unix)]
fn as_pipe(text: &[u8]) -> Option<(io::PipeReader, String)> {
    let (reader, mut writer) = io::pipe().ok()?;
    io::Write::write_all(&mut writer, text).ok()?;
    let name = format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&reader));
    Some((reader, name))
}

#[cfg(not(unix))]
fn as_pipe(_text: &[u8]) -> Option<(io::PipeReader, String)> {
    None
}
