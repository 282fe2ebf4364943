//! The standard streams, pipes and consoles.

use super::files::handle_type;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::ptr::null_mut;
use std::time::{Duration, Instant};
use termcolor::{ColorChoice, StandardStream};
use windows_sys::Win32::Storage::FileSystem::FILE_TYPE_PIPE;
use windows_sys::Win32::System::Console::{
    ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode,
};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

/// Standard output, as the console writes to it.
pub struct Output(Box<dyn Write + Send>);

impl Output {
    /// A console takes UTF-16, and `termcolor` sees to that for any bytes.
    pub fn new(stdout: File) -> Self {
        Self(if stdout.is_terminal() {
            Box::new(StandardStream::stdout(ColorChoice::Never))
        } else {
            Box::new(stdout)
        })
    }

    pub fn close(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Whether `terminal` will obey escape sequences. A console must be asked to, and refuses before
/// Windows 10. A terminal that is no console, such as Git Bash's, always does.
pub fn prepare_for_color(terminal: &File) -> bool {
    let handle = terminal.as_raw_handle();
    let mut mode = 0;
    // SAFETY: the handle is open, and `mode` is what the first call writes.
    unsafe {
        GetConsoleMode(handle, &mut mode) == 0
            || SetConsoleMode(
                handle,
                mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING,
            ) != 0
    }
}

pub fn is_non_blocking(_stream: &File) -> bool {
    false
}

/// Whether a read would return at once. A console is always taken to wait.
pub fn is_ready(stream: &File) -> bool {
    if handle_type(stream) != FILE_TYPE_PIPE {
        return !stream.is_terminal();
    }
    let mut available = 0;
    // SAFETY: the handle is open, and every pointer is null or to the one count that is asked for.
    let has_writer = unsafe {
        PeekNamedPipe(
            stream.as_raw_handle(),
            null_mut(),
            0,
            null_mut(),
            &mut available,
            null_mut(),
        ) != 0
    };
    available > 0 || !has_writer
}

/// A pipe cannot be waited for, and the shortest sleep is many times as long as its writer needs to
/// fill it.
pub fn is_ready_within(stream: &File, time: Duration) -> bool {
    let started = Instant::now();
    while !is_ready(stream) {
        if started.elapsed() >= time {
            return false;
        }
        std::thread::yield_now();
    }
    true
}

/// Windows tells of a closed output only at a write.
pub fn is_output_closed() -> bool {
    false
}

pub fn wait_for_input(_stream: &File, _watch_output: bool) -> io::Result<bool> {
    Ok(true)
}

pub fn enlarge_pipe(_stream: &File) {}

pub fn is_in_foreground() -> bool {
    true
}
