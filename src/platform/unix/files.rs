//! What a file is, and how it can be read.

use crate::platform::{FileKind, Nature, Status};
use rustix::fs::FileType;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// The standard library would ask Linux for more than this, which takes longer for each small file.
#[allow(
    clippy::unnecessary_cast,
    reason = "the fields' types differ between systems"
)]
pub fn status(file: &File) -> io::Result<Status> {
    let status = rustix::fs::fstat(file)?;
    let nature = match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => Nature::Regular,
        FileType::Directory => Nature::Directory,
        FileType::BlockDevice => Nature::Disk,
        FileType::Fifo | FileType::Socket => Nature::Pipe,
        _ => Nature::Device,
    };
    let size = status.st_size as u64;
    Ok(Status {
        nature,
        size,
        id: Some((status.st_dev as u64, status.st_ino.into())),
        modified: (status.st_mtime as i64, status.st_mtime_nsec as i64),
        may_have_holes: (status.st_blocks as u64).saturating_mul(512) < size,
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
        Ok(rustix::io::pread(file, buffer, offset)?)
    }
}

/// Has the system start to read the first `length` bytes, and does not wait for them. It is only
/// advice.
pub fn prefetch(_file: &File, _length: u64) {
    #[cfg(any(target_os = "linux", target_os = "freebsd"))]
    let _ = rustix::fs::fadvise(
        _file,
        0,
        _length.try_into().ok(),
        rustix::fs::Advice::WillNeed,
    );
    #[cfg(target_os = "macos")]
    let _ = rustix::fs::fcntl_rdadvise(_file, 0, _length);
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
