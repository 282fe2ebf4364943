//! What stands in for signals. A write to a closed pipe is an ordinary error, and a mapped file
//! cannot shrink. But a mapped page can fail to be read, as when a drive is unplugged, and that is
//! an exception.

use std::io::{self, Write};
use std::sync::Once;
use windows_sys::Win32::Foundation::EXCEPTION_IN_PAGE_ERROR;
use windows_sys::Win32::System::Diagnostics::Debug::{
    AddVectoredExceptionHandler, EXCEPTION_CONTINUE_SEARCH, EXCEPTION_POINTERS,
};

pub fn stop_on_closed_pipe() {}

pub fn die_of_closed_pipe() {}

pub fn exit_at_once(message: &str) -> ! {
    let _ = io::stderr().write_all(message.as_bytes());
    std::process::exit(2)
}

/// From now on, a mapped page that cannot be read ends the run with a message.
///
/// # Safety
///
/// This asks nothing of its caller on Windows. The Unix version does.
pub(in crate::platform) unsafe fn guard_mapping(_mapping: &[u8], _file_offset: u64) {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // SAFETY: the handler has the type that is called, and stays for as long as the process
        // does.
        unsafe { AddVectoredExceptionHandler(0, Some(on_exception)) };
    });
}

pub(in crate::platform) fn end_guard(_mapping: &[u8]) {}

/// # Safety
///
/// `exception` must be valid, as it is when the system calls this.
unsafe extern "system" fn on_exception(exception: *mut EXCEPTION_POINTERS) -> i32 {
    // SAFETY: the system passes valid pointers.
    if unsafe { (*(*exception).ExceptionRecord).ExceptionCode } == EXCEPTION_IN_PAGE_ERROR {
        exit_at_once(
            "kmpgrep: a mapped file could not be read; --no-mmap tells which, and goes on\n",
        );
    }
    EXCEPTION_CONTINUE_SEARCH
}

pub fn bus_error() -> Option<u64> {
    None
}

pub fn forget_bus_error() {}

pub fn set_bar_shown(_shown: bool) {}
