//! Directories, by their paths in the form that has no limit on length and keeps a name's last dot.

use super::files::{kind_of, open_file, status};
use crate::platform::{FileId, FileKind, Opening, watched};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::ops::ControlFlow;
use std::path::{self, Path, PathBuf};

/// An open directory, by which its entries are opened.
#[derive(Debug)]
pub struct Directory(PathBuf);

impl Directory {
    /// Some drives, such as RAM disks, cannot give a final path.
    pub fn open(path: &Path) -> io::Result<Self> {
        fs::canonicalize(path)
            .or_else(|_| path::absolute(path))
            .map(Self)
    }

    pub fn open_directory(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self(self.0.join(name)))
    }

    pub fn open_file(&self, name: &OsStr, opening: Opening) -> io::Result<File> {
        open_file(&self.0.join(name), opening)
    }

    pub fn id(&self) -> Option<FileId> {
        status(
            &open_file(
                &self.0,
                Opening {
                    follows_link: true,
                    may_wait: false,
                },
            )
            .ok()?,
        )
        .ok()?
        .id
    }

    /// What `name` is, or what it leads to if it is a link or a junction.
    pub fn target_kind(&self, name: &OsStr) -> io::Result<FileKind> {
        kind_of(&self.0.join(name))
    }

    /// The first half of the id of what `name` leads to.
    pub fn file_system_of(&self, name: &OsStr) -> Option<u64> {
        let (volume, _) = Self(self.0.join(name)).id()?;
        Some(volume)
    }

    /// Shows `visit` each entry's name, in no order, until that breaks off.
    pub fn for_each_entry(
        &self,
        _was_read_before: bool,
        mut visit: impl FnMut(&[u8], FileKind) -> ControlFlow<()>,
    ) -> io::Result<()> {
        for entry in watched(|| fs::read_dir(&self.0))? {
            let entry = entry?;
            let kind = FileKind::of(entry.file_type()?);
            if visit(entry.file_name().as_encoded_bytes(), kind).is_break() {
                break;
            }
        }
        Ok(())
    }
}
