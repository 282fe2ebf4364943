//! The process's arguments, limits and user.

use std::ffi::{CStr, CString, OsString};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

/// The shell has already expanded any wildcards.
pub fn expand_wildcards(operand: OsString) -> Vec<OsString> {
    vec![operand]
}

pub fn os_string(bytes: Vec<u8>) -> OsString {
    OsString::from_vec(bytes)
}

/// How much this process has had to read from disks. Linux counts it in sectors; other systems count reads, which
/// gives too little.
pub fn disk_bytes_read() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to that.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        512 * usage.ru_inblock as u64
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
