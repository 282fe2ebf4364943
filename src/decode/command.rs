//! The layer for `--preprocess`: an input is piped through a command, and the command's output is
//! read in its place.

use super::{DecodeOptions, LayeredBytes, PeekReader};
use crate::debug;
use crate::platform::{self, ShellCommand};
use crate::threads::wait_in_background;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// So much of the first line of a command's complaint is shown.
const LONGEST_COMPLAINT: u64 = 1000;
/// A command's complaint is waited for this long. It has been written by the time that the command
/// ends, so the wait runs out only if a stray process keeps the pipe open.
const COMPLAINT_WAIT: Duration = Duration::from_secs(1);

/// Starts `command` with `input` on its standard input. The input's name is not passed, so it
/// cannot reach the shell.
pub fn pipe_through(
    command: &OsStr,
    input: PeekReader,
    options: &DecodeOptions,
) -> io::Result<LayeredBytes> {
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
        let mut line = Vec::new();
        let _ = (&mut stderr)
            .take(LONGEST_COMPLAINT)
            .read_until(b'\n', &mut line);
        let _ = report_complaint.send(line);
        let _ = io::copy(&mut stderr, &mut io::sink());
    })?;
    let stdout = Arc::new(stdout);
    let output = CommandOutput {
        running,
        stdout: stdout.clone(),
        input_error,
        complaint,
    };
    Ok(LayeredBytes {
        bytes: PeekReader::new(output, Some(stdout)).with_reads(usize::MAX, options.read_size),
        file: None,
    })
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
    input_error: Receiver<io::Error>,
    complaint: Receiver<Vec<u8>>,
}

impl Read for CommandOutput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let count @ 1.. = (&*self.stdout).read(buffer)? {
            return Ok(count);
        }
        let status = self.running.finish()?;
        if let Ok(error) = self.input_error.try_recv() {
            return Err(error);
        }
        if status.success() {
            return Ok(0);
        }
        let line = self
            .complaint
            .recv_timeout(COMPLAINT_WAIT)
            .unwrap_or_default();
        let line = String::from_utf8_lossy(line.trim_ascii()).replace(char::is_control, " ");
        let colon = if line.is_empty() { "" } else { ": " };
        Err(io::Error::other(format!(
            "its --preprocess command failed ({status}){colon}{line}"
        )))
    }
}
