//! Standard output and standard error: buffering, and the form of messages.
//!
//! **Invariant.** Every write goes through [`send`], which keeps it clear of the progress bar.

use super::Progress;
use super::escape::put_escaped;
use crate::platform::Output;
use std::io::{self, Write};

/// This is a pipe's usual capacity.
const BUFFER_SIZE: usize = 64 * 1024;

/// An error as the C library words it, without Rust's "(os error 2)".
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error ")
        .next()
        .unwrap_or_default()
        .to_owned()
}

/// Standard output, or what a test puts in its place.
pub trait Stdout: Write + Send {
    fn close(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stdout for Output {
    fn close(&mut self) -> io::Result<()> {
        Output::close(self)
    }
}

type Stderr = Box<dyn Write + Send>;

/// The run's standard output and standard error.
pub struct Console {
    stdout: Box<dyn Stdout>,
    stderr: Stderr,
    /// The name that messages start with.
    pub program: String,
    pub stderr_is_terminal: bool,
    pub progress: Option<Progress>,
    /// Output that has yet to be written.
    pub buffer: Vec<u8>,
}

impl Console {
    pub fn new(
        program: String,
        stdout: Box<dyn Stdout>,
        stderr: Stderr,
        stderr_is_terminal: bool,
    ) -> Self {
        Self {
            stdout,
            stderr,
            program,
            stderr_is_terminal,
            progress: None,
            buffer: Vec::new(),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.len() >= BUFFER_SIZE {
            self.flush()?;
            return send(&mut self.stdout, self.progress.as_ref(), bytes);
        }
        self.buffer.extend_from_slice(bytes);
        self.settle()
    }

    /// Keeps the buffer bounded.
    pub fn settle(&mut self) -> io::Result<()> {
        if self.buffer.len() >= BUFFER_SIZE {
            self.flush()
        } else {
            Ok(())
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let sent = send(&mut self.stdout, self.progress.as_ref(), &self.buffer);
        self.buffer.clear();
        sent
    }

    /// Writes the rest of the output. None may follow.
    pub fn close(&mut self) -> io::Result<()> {
        self.flush()?;
        self.stdout.close()
    }

    /// Prints `program: name: text`. Flush first to keep it in order with the output.
    pub fn message(&mut self, name: Option<&[u8]>, text: &str) {
        let mut line = format!("{}: ", self.program).into_bytes();
        if let Some(name) = name {
            self.put_name(&mut line, name);
            line.extend_from_slice(b": ");
        }
        line.extend_from_slice(text.as_bytes());
        line.push(b'\n');
        self.write_to_stderr(&line);
    }

    /// Prints `program: hint: name text`.
    pub fn hint(&mut self, name: &[u8], text: &str) {
        let mut line = format!("{}: hint: ", self.program).into_bytes();
        self.put_name(&mut line, name);
        line.extend_from_slice(format!(" {text}\n").as_bytes());
        self.write_to_stderr(&line);
    }

    pub fn write_to_stderr(&mut self, text: &[u8]) {
        // There is nowhere left to report a failure.
        let _ = send(&mut self.stderr, self.progress.as_ref(), text);
    }

    fn put_name(&self, line: &mut Vec<u8>, name: &[u8]) {
        if self.stderr_is_terminal {
            put_escaped(line, name);
        } else {
            line.extend_from_slice(name);
        }
    }
}

fn send(writer: &mut dyn Write, progress: Option<&Progress>, bytes: &[u8]) -> io::Result<()> {
    let Some(&last) = bytes.last() else {
        return Ok(());
    };
    let mut write = || writer.write_all(bytes).and_then(|()| writer.flush());
    match progress {
        Some(progress) => progress.while_hidden(last == b'\n', write),
        None => write(),
    }
}
