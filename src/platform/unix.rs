//! Files, pipes and names on Unix.

use super::FileId;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::ffi::{CStr, CString, OsString};
use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::{AsFd, IntoRawFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::PathBuf;
use std::time::Duration;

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

/// Standard output, as the console writes to it.
pub struct Output(Option<File>);

impl Output {
    /// Unix terminals take any bytes, and need no preparation for colour.
    pub fn new(stdout: File, _colored: bool) -> Self {
        Self(Some(stdout))
    }

    /// NFS and FUSE may report a failed write only now.
    pub fn close(&mut self) -> io::Result<()> {
        let Some(file) = self.0.take() else { return Ok(()) };
        // SAFETY: the descriptor is ours, and is not used again.
        if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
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

/// Whether a regular file may have holes. Mapping one on tmpfs fills it with real pages, for good.
pub fn may_have_holes(metadata: &Metadata) -> bool {
    metadata.blocks().saturating_mul(512) < metadata.len()
}

/// Whether it lies on tmpfs and has a hole, which blocks that are reserved past its end can hide from `stat`.
pub fn has_hole_in_memory(_file: &File, _size: u64) -> bool {
    #[cfg(target_os = "linux")]
    if rustix::fs::fstatfs(_file)
        .is_ok_and(|system| i128::from(system.f_type) == i128::from(libc::TMPFS_MAGIC))
    {
        use rustix::fs::{SeekFrom, seek, tell};
        let (position, hole) = (tell(_file), seek(_file, SeekFrom::Hole(0)));
        let is_restored = position.and_then(|position| seek(_file, SeekFrom::Start(position))).is_ok();
        return !(is_restored && hole.is_ok_and(|hole| hole >= _size));
    }
    false
}

pub fn is_non_blocking(stream: &File) -> bool {
    rustix::fs::fcntl_getfl(stream).is_ok_and(|flags| flags.contains(rustix::fs::OFlags::NONBLOCK))
}

/// Whether a read would return at once.
pub fn is_ready(stream: &File) -> bool {
    is_ready_within(stream, Duration::ZERO)
}

pub fn is_ready_within(stream: &File, time: Duration) -> bool {
    poll(&mut [PollFd::new(stream, PollFlags::IN)], Some(&time.try_into().unwrap_or(NO_WAIT)))
        .is_ok_and(|ready| ready > 0)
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

/// A count that grows whenever this process has had to read from a disk.
pub fn disk_reads() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to that.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage.ru_inblock as u64
    }
}

pub fn open_file_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
}
/// The home directory of `user`, or for an empty name `$HOME`, if there is one.
pub fn home_of(user: &[u8]) -> Option<PathBuf> {
    if user.is_empty() {
        return std::env::var_os("HOME").map(PathBuf::from);
    }
    let (user, mut buffer, mut found) = (CString::new(user).ok()?, [0; 4096], std::ptr::null_mut());
    // SAFETY: all zeros is a valid `passwd`, each pointer is to memory of the stated size, and the entry's strings
    // lie in `buffer` once the call has set `found`.
    unsafe {
        let mut entry: libc::passwd = std::mem::zeroed();
        libc::getpwnam_r(user.as_ptr(), &mut entry, buffer.as_mut_ptr(), buffer.len(), &mut found);
        let is_found = !found.is_null() && !entry.pw_dir.is_null();
        is_found.then(|| os_string(CStr::from_ptr(entry.pw_dir).to_bytes().to_vec()).into())
    }
}
