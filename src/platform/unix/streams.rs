//! The standard streams, pipes and terminals.

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, IntoRawFd};
use std::time::Duration;

const NO_WAIT: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 0,
};

/// Standard input, without the standard library's buffer.
pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output, without the standard library's line buffer.
pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Standard output, as the console writes to it.
pub struct Output(Option<File>);

impl Output {
    pub fn new(stdout: File) -> Self {
        Self(Some(stdout))
    }

    /// NFS and FUSE may report a failed write only now.
    pub fn close(&mut self) -> io::Result<()> {
        let Some(file) = self.0.take() else {
            return Ok(());
        };
        // SAFETY: the descriptor is ours, and is not used again.
        if unsafe { libc::close(file.into_raw_fd()) } == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

impl io::Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut file = self.0.as_ref().ok_or(io::ErrorKind::NotConnected)?;
        loop {
            match file.write(bytes) {
                // Whoever shares the descriptor may have made it non-blocking.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    poll(&mut [PollFd::new(file, PollFlags::OUT)], None)?;
                }
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn is_non_blocking(stream: &File) -> bool {
    rustix::fs::fcntl_getfl(stream).is_ok_and(|flags| flags.contains(rustix::fs::OFlags::NONBLOCK))
}

/// Whether a read would return at once.
pub fn is_ready(stream: &File) -> bool {
    is_ready_within(stream, Duration::ZERO)
}

pub fn is_ready_within(stream: &File, time: Duration) -> bool {
    poll(
        &mut [PollFd::new(stream, PollFlags::IN)],
        Some(&time.try_into().unwrap_or(NO_WAIT)),
    )
    .is_ok_and(|ready| ready > 0)
}

pub fn is_output_closed() -> bool {
    poll(
        &mut [PollFd::new(&io::stdout(), PollFlags::empty())],
        Some(&NO_WAIT),
    )
    .is_ok_and(|ready| ready > 0)
}

/// Waits until `stream` can be read. Returns false if standard output is watched, and closes first.
pub fn wait_for_input(stream: &File, watch_output: bool) -> io::Result<bool> {
    let stdout = io::stdout();
    let mut watched = [
        PollFd::new(stream, PollFlags::IN),
        PollFd::new(&stdout, PollFlags::empty()),
    ];
    rustix::io::retry_on_intr(|| poll(&mut watched[..1 + usize::from(watch_output)], None))?;
    if watched[0].revents().contains(PollFlags::NVAL) {
        // macOS cannot poll a device, and a non-blocking one must not be asked in a busy loop.
        std::thread::sleep(Duration::from_micros(100));
    }
    Ok(watched[1].revents().is_empty())
}

/// Lets a pipe's writer run further ahead, so that the two ends wake each other less often.
pub fn enlarge_pipe(_stream: &File) {
    // It may be no pipe, or the user's allowance may be used up. Neither matters.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(_stream, 1 << 20);
}

/// Whether `terminal` will obey escape sequences. Those of Unix need no preparation for that.
pub fn prepare_for_color(_terminal: &File) -> bool {
    true
}

/// False if standard error's terminal is this process's own, and another job has it.
pub fn is_in_foreground() -> bool {
    rustix::termios::tcgetpgrp(io::stderr())
        .map_or(true, |group| group == rustix::process::getpgrp())
}
