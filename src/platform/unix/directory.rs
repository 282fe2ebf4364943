//! Directories. Their entries are opened relative to them, which is faster than by path and works
//! at any depth.

use super::files::status;
use crate::platform::{FileId, FileKind, Opening, watched};
use rustix::fs::{AtFlags, CWD, FileType, Mode, OFlags, openat, statat};
use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::io::{self, Seek};
use std::ops::ControlFlow;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

/// Under every system's limit on the length of a path, with room for one more name.
const PATH_PIECE: usize = 700;

/// An open directory, by which its entries are opened.
#[derive(Debug)]
pub struct Directory(File);

impl Directory {
    /// Opens a path of any length.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut reached: Option<Self> = None;
        let mut piece = PathBuf::new();
        let mut components = path.components().peekable();
        while let Some(component) = components.next() {
            piece.push(component);
            if piece.as_os_str().len() >= PATH_PIECE || components.peek().is_none() {
                let parent = reached
                    .as_ref()
                    .map_or(CWD, |directory| directory.0.as_fd());
                reached = Some(Self(open(
                    parent,
                    std::mem::take(&mut piece).as_os_str(),
                    OFlags::DIRECTORY,
                )?));
            }
        }
        reached.ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    pub fn open_directory(&self, name: &OsStr) -> io::Result<Self> {
        watched(|| open(&self.0, name, OFlags::DIRECTORY)).map(Self)
    }

    pub fn open_file(&self, name: &OsStr, opening: Opening) -> io::Result<File> {
        open(&self.0, name, flags(opening))
    }

    pub fn id(&self) -> Option<FileId> {
        status(&self.0).ok()?.id
    }

    /// What `name` is, or what it leads to if it is a link.
    pub fn target_kind(&self, name: &OsStr) -> io::Result<FileKind> {
        Ok(kind(FileType::from_raw_mode(
            statat(&self.0, name, AtFlags::empty())?.st_mode,
        )))
    }

    /// The first half of the id of what `name` leads to.
    #[allow(
        clippy::unnecessary_cast,
        reason = "the fields' types differ between systems"
    )]
    pub fn file_system_of(&self, name: &OsStr) -> Option<u64> {
        let status = watched(|| statat(&self.0, name, AtFlags::empty())).ok()?;
        Some(status.st_dev as u64)
    }

    /// Shows `visit` each entry's name, in no order, until that breaks off.
    pub fn for_each_entry(
        &self,
        was_read_before: bool,
        mut visit: impl FnMut(&[u8], FileKind) -> ControlFlow<()>,
    ) -> io::Result<()> {
        if was_read_before {
            (&self.0).rewind()?;
        }
        #[cfg(target_os = "linux")]
        let mut buffer = [std::mem::MaybeUninit::uninit(); 32 * 1024];
        #[cfg(target_os = "linux")]
        let mut reader = rustix::fs::RawDir::new(&self.0, &mut buffer);
        #[cfg(not(target_os = "linux"))]
        let mut reader = rustix::fs::Dir::read_from(&self.0)?;
        loop {
            #[cfg(target_os = "linux")]
            let is_system_call = reader.is_buffer_empty();
            #[cfg(not(target_os = "linux"))]
            let is_system_call = false;
            let next = if is_system_call {
                watched(|| reader.next())
            } else {
                reader.next()
            };
            let Some(entry) = next.transpose()? else {
                break;
            };
            let name = entry.file_name();
            if name != c"." && name != c".." {
                let kind = self.own_kind(name, entry.file_type());
                if visit(name.to_bytes(), kind).is_break() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// What `name` itself is. Not every file system has `listed` that.
    fn own_kind(&self, name: &CStr, listed: FileType) -> FileKind {
        if listed != FileType::Unknown {
            return kind(listed);
        }
        match statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(status) => kind(FileType::from_raw_mode(status.st_mode)),
            // Opening it will say why it cannot be examined.
            Err(_) => FileKind::File,
        }
    }
}

pub fn open_file(path: &Path, opening: Opening) -> io::Result<File> {
    open(CWD, path.as_os_str(), flags(opening))
}

/// Whether opening failed because the file is a socket, or a device with nothing behind it.
pub fn is_unopenable_device(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENXIO | libc::EOPNOTSUPP))
}

fn flags(opening: Opening) -> OFlags {
    let mut flags = OFlags::empty();
    flags.set(OFlags::NOFOLLOW, !opening.follows_link);
    flags.set(OFlags::NONBLOCK, !opening.may_wait);
    flags
}

fn open(parent: impl AsFd, name: &OsStr, flags: OFlags) -> io::Result<File> {
    Ok(openat(
        parent,
        name,
        flags | OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOCTTY,
        Mode::empty(),
    )?
    .into())
}

fn kind(file_type: FileType) -> FileKind {
    match file_type {
        FileType::RegularFile => FileKind::File,
        FileType::Directory => FileKind::Directory,
        FileType::Symlink => FileKind::Link,
        _ => FileKind::Special,
    }
}
