//! Runs the command in this process.

use crate::cli::{self, Environment, Tuning};
use crate::output::{Console, Stdout};
use bstr::ByteSlice;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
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
