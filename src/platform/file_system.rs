//! Tells what kind of file system a file lies on, which decides how it is best read.

use super::Status;
use std::cell::Cell;
use std::fs::File;

/// The kind of file system that a file lies on, as far as the system tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileSystem {
    /// One of the usual local ones, where a read gives less than was asked for only at the end.
    Usual,
    /// A server, a virtual machine's host or another process answers each request.
    Remote,
    Other,
}

/// Asking may take a round trip, so each thread remembers the answer for its last device.
pub fn file_system(file: &File, status: &Status) -> FileSystem {
    thread_local! {
        static LAST_DEVICE: Cell<Option<(u64, FileSystem)>> = const { Cell::new(None) };
    }
    let device = status.id.map_or(0, |id| id.0);
    let known = LAST_DEVICE
        .get()
        .filter(|last| last.0 == device)
        .unwrap_or_else(|| (device, ask_for_file_system(file)));
    LAST_DEVICE.set(Some(known));
    known.1
}

#[cfg(target_os = "linux")]
fn ask_for_file_system(file: &File) -> FileSystem {
    const USUAL: [u32; 5] = [
        libc::EXT4_SUPER_MAGIC as _,
        libc::XFS_SUPER_MAGIC as _,
        libc::BTRFS_SUPER_MAGIC as _,
        libc::F2FS_SUPER_MAGIC as _,
        libc::TMPFS_MAGIC as _,
    ];
    const REMOTE: [u32; 13] = [
        0x0000_6969, // NFS
        0xFF53_4D42, // CIFS
        0xFE53_4D42, // SMB2
        0x6573_5546, // FUSE, which includes sshfs and virtiofs
        0x0102_1997, // 9P
        0x00C3_6400, // Ceph
        0x5346_414F, // OpenAFS
        0x6B41_4653, // kAFS
        0x0BD0_0BD0, // Lustre
        0x4750_4653, // GPFS
        0x1983_0326, // BeeGFS
        0x786F_4256, // VirtualBox's shared folders
        0xBACB_ACBC, // VMware's
    ];
    match rustix::fs::fstatfs(file).map(|system| system.f_type as u32) {
        Ok(magic) if USUAL.contains(&magic) => FileSystem::Usual,
        Ok(magic) if REMOTE.contains(&magic) => FileSystem::Remote,
        _ => FileSystem::Other,
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
fn ask_for_file_system(_file: &File) -> FileSystem {
    #[cfg(any(target_os = "macos", target_os = "freebsd"))]
    if rustix::fs::fstatfs(_file)
        .is_ok_and(|system| u64::from(system.f_flags) & libc::MNT_LOCAL as u64 == 0)
    {
        return FileSystem::Remote;
    }
    FileSystem::Other
}

/// Only a file on a network has a protocol.
#[cfg(windows)]
fn ask_for_file_system(file: &File) -> FileSystem {
    use std::os::windows::io::AsRawHandle;
    use windows_sys::Win32::Storage::FileSystem::{
        FILE_REMOTE_PROTOCOL_INFO, FileRemoteProtocolInfo, GetFileInformationByHandleEx,
    };
    let mut protocol = FILE_REMOTE_PROTOCOL_INFO::default();
    // SAFETY: the handle is open, and the call is given the structure that it writes.
    let has_protocol = unsafe {
        GetFileInformationByHandleEx(
            file.as_raw_handle(),
            FileRemoteProtocolInfo,
            (&raw mut protocol).cast(),
            size_of_val(&protocol) as u32,
        )
    };
    if has_protocol != 0 {
        FileSystem::Remote
    } else {
        FileSystem::Other
    }
}
