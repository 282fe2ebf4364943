//! The command's entry point on Linux with glibc, which only the binary includes. Rust's own would
//! replace a closed standard stream by `/dev/null`, so that lost output went unnoticed where grep
//! reports an error.
#![allow(unsafe_code)]

use rustix::fs::{Mode, OFlags, open};
use std::ffi::c_int;
use std::os::fd::IntoRawFd;

// SAFETY: the binary is `no_main`, so no other symbol has this name. glibc hands `std` the
// arguments by itself.
#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    // A file that is opened later must not take the place of a closed standard stream. This
    // stand-in is open the wrong way round, so that using it is still an error.
    for (stream, wrong_way) in [
        (0, OFlags::WRONLY),
        (1, OFlags::RDONLY),
        (2, OFlags::RDONLY),
    ] {
        // SAFETY: it takes no pointer, and changes nothing.
        let is_closed = unsafe { libc::fcntl(stream, libc::F_GETFD) } == -1;
        if is_closed
            && open(c"/dev/full", wrong_way, Mode::empty()).map(IntoRawFd::into_raw_fd)
                != Ok(stream)
        {
            return 2;
        }
    }
    kmpgrep::cli::main().into()
}
