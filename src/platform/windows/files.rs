//! What a file is, and how it can be read.

use crate::platform::{FileId, FileKind, Nature, Opening, Status};
use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal};
use std::os::windows::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{self, Component, Path, Prefix};
use windows_sys::Win32::Storage::FileSystem::*;

/// The standard library takes a pipe for a file, and fails on a device. So the handle's type is
/// asked first.
pub(super) fn handle_type(file: &File) -> FILE_TYPE {
    // SAFETY: the handle is open.
    unsafe { GetFileType(file.as_raw_handle()) }
}

pub fn status(file: &File) -> io::Result<Status> {
    let stream = |nature| {
        Ok(Status {
            nature,
            size: 0,
            id: None,
            modified: (0, 0),
            may_have_holes: false,
        })
    };
    match handle_type(file) {
        FILE_TYPE_PIPE => stream(Nature::Pipe),
        // A volume or a whole disk has that type too, but no metadata.
        FILE_TYPE_DISK => file.metadata().map_or(stream(Nature::Device), |metadata| {
            let nature = if metadata.is_dir() {
                Nature::Directory
            } else {
                Nature::Regular
            };
            Ok(Status {
                nature,
                size: metadata.len(),
                id: file_id(file),
                modified: (metadata.last_write_time() as i64, 0),
                may_have_holes: false,
            })
        }),
        _ => stream(Nature::Device),
    }
}

/// ReFS needs all 128 bits. FAT and some servers have only the older 64, and others give zero for
/// every file.
fn file_id(file: &File) -> Option<FileId> {
    let handle = file.as_raw_handle();
    let mut long = FILE_ID_INFO::default();
    let mut short = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and each call is given the structure that it writes.
    let id = unsafe {
        if GetFileInformationByHandleEx(
            handle,
            FileIdInfo,
            (&raw mut long).cast(),
            size_of_val(&long) as u32,
        ) != 0
        {
            (
                long.VolumeSerialNumber,
                u128::from_le_bytes(long.FileId.Identifier),
            )
        } else {
            GetFileInformationByHandle(handle, &mut short);
            (
                short.dwVolumeSerialNumber.into(),
                u128::from(short.nFileIndexHigh) << 32 | u128::from(short.nFileIndexLow),
            )
        }
    };
    (id.1 != 0).then_some(id)
}

/// What `path` leads to. Examining a named pipe would use up its one connection.
pub fn kind_of(path: &Path) -> io::Result<FileKind> {
    let absolute = path::absolute(path)?;
    if let Some(Component::Prefix(prefix)) = absolute.components().next()
        && let Prefix::DeviceNS(name) = prefix.kind()
    {
        let is_drive = name.as_encoded_bytes().ends_with(b":");
        let is_file_on_drive = is_drive && absolute.as_os_str() != prefix.as_os_str();
        if !is_file_on_drive {
            return Ok(FileKind::Special);
        }
    }
    Ok(FileKind::of(fs::metadata(path)?.file_type()))
}

/// The standard library lets others write, rename and delete meanwhile, and makes a long path work.
pub fn open_file(path: &Path, opening: Opening) -> io::Result<File> {
    if !opening.follows_link && path.is_symlink() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    // Without that flag, opening a directory is refused as a matter of rights.
    OpenOptions::new()
        .read(true)
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
        .open(path)
}

pub fn is_unopenable_device(_error: &io::Error) -> bool {
    false
}

/// Whether a file that is known to be a device is `NUL`. Serial ports and printers are the only
/// others that take output.
pub fn is_null_device(device: &File) -> bool {
    handle_type(device) == FILE_TYPE_CHAR && !device.is_terminal()
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    if offset > i64::MAX as u64 - buffer.len() as u64 {
        Ok(0)
    } else {
        file.seek_read(buffer, offset)
    }
}

pub fn prefetch(_file: &File, _length: u64) {}

pub fn has_hole_in_memory(_file: &File, _size: u64) -> bool {
    false
}
