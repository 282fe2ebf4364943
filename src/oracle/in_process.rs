//! Runs the command in this process.

use crate::cli;
use crate::output::{Console, Stdout};
use crate::plan::{Environment, Tuning};
use bstr::ByteSlice;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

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

/// What the command prints, without what may differ between runs, and its exit status.
pub fn run(arguments: &[OsString], path: &Path, tuning: Tuning) -> (Vec<u8>, u8) {
    let (stdout, stderr) = (Captured::default(), Captured::default());
    let mut console =
        Console::new("kmpgrep".to_owned(), Box::new(stdout.clone()), Box::new(stderr.clone()), false);
    let environment = Environment { allows_color: true, tuning, ..Environment::default() };
    let status = cli::run([arguments, &[path.into()]].concat(), &environment, &mut console);

    let (stdout, stderr) = (stdout.0.lock().unwrap(), stderr.0.lock().unwrap());
    let is_steady = |line: &&[u8]| [&b" matches\n"[..], b" lines\n"].iter().any(|end| line.ends_with(end));
    let mut printed = Vec::new();
    for line in stdout.lines_with_terminator().chain(stderr.lines_with_terminator().filter(is_steady)) {
        match (line.find("\"elapsed"), line.rfind("\"matched_lines")) {
            (Some(start), Some(end)) => printed.extend([&line[..start], &line[end..]].concat()),
            _ => printed.extend(line),
        }
    }
    let name = path.as_os_str().as_encoded_bytes();
    (printed.replace(name, "NAME").replace(name.replace("\\", "\\\\"), "NAME"), status)
}

/// A file with a name of its own, which is removed afterwards. A thread of an earlier run may still have that run's
/// file mapped, and Windows would not let it be rewritten.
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

/// As [`run`], for `text` in a file in `folder`, or if the system can name a pipe and `is_piped`, in one of those.
pub fn run_on(
    arguments: &[OsString],
    text: &[u8],
    folder: &Path,
    is_piped: bool,
    tuning: Tuning,
) -> (Vec<u8>, u8) {
    match is_piped.then(|| as_pipe(text)).flatten() {
        Some((_open, path)) => run(arguments, Path::new(&path), tuning),
        None => run(arguments, &ScratchFile::new(folder, text).0, tuning),
    }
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
