//! What a file is, and how it can be read.

use crate::platform::{FileKind, Nature, Status};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::Path;

pub fn status(file: &File) -> io::Result<Status> {
    let metadata = file.metadata()?;
    let nature = match metadata.file_type() {
        kind if kind.is_file() => Nature::Regular,
        kind if kind.is_dir() => Nature::Directory,
        kind if kind.is_block_device() => Nature::Disk,
        kind if kind.is_fifo() || kind.is_socket() => Nature::Pipe,
        _ => Nature::Device,
    };
    let size = metadata.len();
    let id = Some((metadata.dev(), metadata.ino().into()));
    Ok(Status {
        nature,
        size,
        id,
        modified: metadata.modified().ok(),
        may_have_holes: metadata.blocks().saturating_mul(512) < size,
    })
}

/// What `path` leads to, without opening it.
pub fn kind_of(path: &Path) -> io::Result<FileKind> {
    Ok(FileKind::of(fs::metadata(path)?.file_type()))
}

/// Whether a file that is known to be a device is `/dev/null`.
pub fn is_null_device(device: &File) -> bool {
    device.metadata().is_ok_and(|device| {
        fs::metadata("/dev/null").is_ok_and(|null| null.rdev() == device.rdev())
    })
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    // The system call refuses offsets that no file can have.
    if offset > (i64::MAX as u64 - buffer.len() as u64) {
        Ok(0)
    } else {
        file.read_at(buffer, offset)
    }
}

/// Whether the file lies on tmpfs and has a hole. Blocks that are reserved past its end can hide
/// that from `stat`.
pub fn has_hole_in_memory(_file: &File, _size: u64) -> bool {
    #[cfg(target_os = "linux")]
    if rustix::fs::fstatfs(_file)
        .is_ok_and(|system| i128::from(system.f_type) == i128::from(libc::TMPFS_MAGIC))
    {
        use rustix::fs::{SeekFrom, seek, tell};
        let position = tell(_file);
        let hole = seek(_file, SeekFrom::Hole(0));
        let is_restored = position
            .and_then(|position| seek(_file, SeekFrom::Start(position)))
            .is_ok();
        return !(is_restored && hole.is_ok_and(|hole| hole >= _size));
    }
    false
}

/// Whether the file lies on a local file system, where a read gives less than was asked for only at
/// the end.
pub fn has_full_reads(_file: &File, _status: &Status) -> bool {
    #[cfg(target_os = "linux")]
    {
        const LOCAL: [i128; 5] = [
            libc::EXT4_SUPER_MAGIC as _,
            libc::XFS_SUPER_MAGIC as _,
            libc::BTRFS_SUPER_MAGIC as _,
            libc::F2FS_SUPER_MAGIC as _,
            libc::TMPFS_MAGIC as _,
        ];
        thread_local! {
            static LAST_DEVICE: std::cell::Cell<Option<(u64, bool)>> =
                const { std::cell::Cell::new(None) };
        }
        let device = _status.id.map_or(0, |id| id.0);
        let is_local =
            || rustix::fs::fstatfs(_file).is_ok_and(|system| LOCAL.contains(&system.f_type.into()));
        let known = LAST_DEVICE
            .get()
            .filter(|last| last.0 == device)
            .unwrap_or_else(|| (device, is_local()));
        LAST_DEVICE.set(Some(known));
        known.1
    }
    #[cfg(not(target_os = "linux"))]
    false
}
