//! Files, pipes and names on Unix.

use super::FileId;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};

const NO_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 0 };

pub fn os_string(bytes: Vec<u8>) -> OsString {
    OsString::from_vec(bytes)
}

/// Standard input, without the standard library's buffer.
pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output, without the standard library's line buffer.
pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// A writer for `stdout`. Unix terminals take any bytes and need no preparation for colour.
pub fn output_writer(stdout: File, _colored: bool) -> Box<dyn io::Write + Send> {
    Box::new(stdout)
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    // The system call refuses offsets that no file can have.
    if offset > (i64::MAX as u64 - buffer.len() as u64) { Ok(0) } else { file.read_at(buffer, offset) }
}

pub fn file_id(metadata: &Metadata) -> Option<FileId> {
    Some((metadata.dev(), metadata.ino()))
}

pub fn is_block_device(metadata: &Metadata) -> bool {
    metadata.file_type().is_block_device()
}

/// Whether its reader can go away.
pub fn is_pipe(metadata: &Metadata) -> bool {
    metadata.file_type().is_fifo() || metadata.file_type().is_socket()
}

pub fn is_null_device(metadata: &Metadata) -> bool {
    metadata.file_type().is_char_device()
        && fs::metadata("/dev/null").is_ok_and(|null| null.rdev() == metadata.rdev())
}

/// Whether a read would return at once.
pub fn is_ready(stream: &File) -> bool {
    poll(&mut [PollFd::new(stream, PollFlags::IN)], Some(&NO_WAIT)).is_ok_and(|ready| ready > 0)
}

pub fn is_output_closed() -> bool {
    poll(&mut [PollFd::new(&io::stdout(), PollFlags::empty())], Some(&NO_WAIT)).is_ok_and(|ready| ready > 0)
}

/// Waits until `stream` can be read. Returns false if standard output is watched, and closes first.
pub fn wait_for_input(stream: &File, watch_output: bool) -> io::Result<bool> {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(stream, PollFlags::IN), PollFd::new(&stdout, PollFlags::empty())];
    rustix::io::retry_on_intr(|| poll(&mut watched[..1 + usize::from(watch_output)], None))?;
    Ok(watched[1].revents().is_empty())
}

/// Lets a pipe's writer run further ahead, so that the two ends wake each other less often.
pub fn enlarge_pipe(_stream: &File) {
    // It may be no pipe, or the user's allowance may be used up. Neither matters.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(_stream, 1 << 20);
}

pub fn open_file_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
}
