//! The layer for `--preprocess`: an input is piped through a command, and the command's output is
//! read in its place.
//!
//! **Invariant.** The first line that a command writes to standard error is always shown, since a
//! pipeline has only its last command's status. It is part of the failure, or else a warning.

use super::fault::warning;
use super::{DecodeOptions, LayeredBytes, PeekReader};
use crate::debug;
use crate::platform::lock::lock;
use crate::platform::{self, ShellCommand};
use crate::threads::wait_in_background;
use std::ffi::OsStr;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// So much of the first line of a command's complaint is shown.
const LONGEST_COMPLAINT: u64 = 1000;
/// A command's complaint is waited for this long. It has been written by the time that the command
/// ends, so the wait runs out only if a stray process keeps the pipe open.
const COMPLAINT_WAIT: Duration = Duration::from_secs(1);

/// The first line that a command writes to standard error. It goes to whoever asks first.
#[derive(Clone)]
pub struct Complaint(Arc<Mutex<Option<Receiver<String>>>>);

impl Complaint {
    /// The command must have ended.
    fn take(&self) -> Option<String> {
        let line = lock(&self.0).take()?;
        line.recv_timeout(COMPLAINT_WAIT).ok()
    }

    /// The warning for a complaint that no failure has shown. The command's output must have been
    /// dropped.
    pub fn into_warning(self) -> Option<io::Error> {
        let line = self.take()?;
        Some(warning(format!("its --preprocess command said: {line}")))
    }
}

/// Starts `command` with `input` on its standard input. The input's name is not passed, so it
/// cannot reach the shell.
pub fn pipe_through(
    command: &OsStr,
    input: PeekReader,
    options: &DecodeOptions,
) -> io::Result<(LayeredBytes, Complaint)> {
    debug::note!("layer: the command {command:?}");
    let (running, [stdin, stdout, stderr]) = ShellCommand::start(command)?;
    let (report_error, input_error) = channel();
    let (report_complaint, complaint) = channel();
    wait_in_background(move || {
        platform::survive_closed_pipe(&stdin);
        // The error is sent before `stdin` is closed, so the reader has it by the time the
        // command's output ends.
        if let Err(error) = feed(input, &stdin) {
            let _ = report_error.send(error);
        }
    })?;
    wait_in_background(move || {
        let mut stderr = BufReader::new(stderr);
        if let Some(line) = first_line(&mut stderr) {
            let _ = report_complaint.send(line);
        }
        let _ = io::copy(&mut stderr, &mut io::sink());
    })?;
    let stdout = Arc::new(stdout);
    let complaint = Complaint(Arc::new(Mutex::new(Some(complaint))));
    let output = CommandOutput {
        running,
        stdout: stdout.clone(),
        has_printed: false,
        input_error,
        complaint: complaint.clone(),
    };
    let bytes = PeekReader::new(output, Some(stdout)).with_reads(usize::MAX, options.read_size);
    Ok((LayeredBytes { bytes, file: None }, complaint))
}

/// The first line of `stderr` that is not blank.
fn first_line(stderr: &mut impl BufRead) -> Option<String> {
    loop {
        let mut line = Vec::new();
        let read = stderr.take(LONGEST_COMPLAINT).read_until(b'\n', &mut line);
        let text = String::from_utf8_lossy(&line).replace(char::is_control, " ");
        if !text.trim().is_empty() {
            return Some(text.trim().to_owned());
        } else if !matches!(read, Ok(1..)) {
            return None;
        }
    }
}

/// A command need not read all its input, so only a failure to read is an error.
fn feed(mut input: PeekReader, mut stdin: &File) -> io::Result<()> {
    loop {
        match input.peek(1)? {
            [] => return input.finish(),
            held if stdin.write_all(held).is_err() => return Ok(()),
            _ => input.drop_before(u64::MAX),
        }
    }
}

/// Dropping this ends the command.
struct CommandOutput {
    running: ShellCommand,
    stdout: Arc<File>,
    has_printed: bool,
    input_error: Receiver<io::Error>,
    complaint: Complaint,
}

impl CommandOutput {
    fn failure(cause: impl fmt::Display, complaint: Option<String>) -> io::Error {
        let complaint = complaint.map(|line| format!(": {line}"));
        io::Error::other(format!(
            "its --preprocess command failed ({cause}){}",
            complaint.unwrap_or_default()
        ))
    }
}

impl Read for CommandOutput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.running.wait_for_output(&self.stdout)
            && let count @ 1.. = (&*self.stdout).read(buffer)?
        {
            self.has_printed = true;
            return Ok(count);
        }
        let status = self.running.finish()?;
        if let Ok(error) = self.input_error.try_recv() {
            return Err(error);
        }
        match status {
            None => Err(Self::failure(
                "it was stopped for using the terminal, as for a password",
                self.complaint.take(),
            )),
            Some(status) if !status.success() => Err(Self::failure(status, self.complaint.take())),
            Some(_) if self.has_printed => Ok(0),
            Some(_) => match self.complaint.take() {
                None => Ok(0),
                complaint => Err(Self::failure("it printed nothing", complaint)),
            },
        }
    }
}
