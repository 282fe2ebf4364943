//! An input that has been listed, but not yet opened.

use super::Choice;
use crate::platform::{self, Directory, Nature, Opening, Status};
use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;
use std::{error, fmt, io};

/// One input of the walk.
pub struct Entry {
    pub path: PathBuf,
    pub place: Place,
    /// Whether opening or reading the entry may wait for another process.
    pub is_special: bool,
    /// Whether the entry is searched even if it turns out to be a device, a FIFO or a socket.
    pub may_be_special: bool,
    /// An entry that is unlisted is searched only if it is an archive.
    pub choice: Choice,
    pub(super) prefetched: Option<File>,
}

/// Where an entry comes from, and so how it is opened.
pub enum Place {
    Stdin,
    Operand,
    Inside(Arc<Directory>),
    Unreachable(io::Error),

    /// An entry that the user has asked to leave out, and that is listed only to be counted.
    LeftOut,
    /// No input: the next one has yet to arrive, so all before it should be printed now.
    Pause,
}

/// The warning for a directory that contains itself.
#[derive(Debug)]
pub struct DirectoryLoop;

impl fmt::Display for DirectoryLoop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("warning: recursive directory loop")
    }
}

impl error::Error for DirectoryLoop {}

impl Entry {
    pub(super) fn new(path: PathBuf, place: Place) -> Self {
        Self {
            path,
            place,
            is_special: false,
            may_be_special: true,
            choice: Choice::Included,
            prefetched: None,
        }
    }

    /// Whether this entry keeps no other directory open than `other` does.
    pub fn is_beside(&self, other: &Self) -> bool {
        match (&self.place, &other.place) {
            (Place::Inside(own), Place::Inside(others)) => Arc::ptr_eq(own, others),
            (own, _) => !matches!(own, Place::Inside(_)),
        }
    }

    /// Opens the file early, and asks the disk for its start. A failure is left for [`Self::open`]
    /// to meet again.
    pub fn prefetch(&mut self, length: u64) {
        if !self.is_special
            && matches!(self.place, Place::Operand | Place::Inside(_))
            && let Ok(file) = self.open_by_name()
        {
            platform::prefetch(&file, length);
            self.prefetched = Some(file);
        }
    }

    pub fn is_prefetched(&self) -> bool {
        self.prefetched.is_some()
    }

    /// `None` if it is to be skipped. What counts is the type of the file that was opened: the
    /// listing may be out of date, or something may be mounted over the entry.
    pub fn open(&mut self) -> io::Result<Option<(File, Status)>> {
        let file = match &mut self.place {
            Place::Stdin => platform::stdin(),
            Place::Pause | Place::LeftOut => return Ok(None),
            Place::Operand | Place::Inside(_) => self
                .prefetched
                .take()
                .map_or_else(|| self.open_by_name(), Ok),
            Place::Unreachable(error) => Err(std::mem::replace(error, io::ErrorKind::Other.into())),
        };
        if !self.may_be_special && file.as_ref().is_err_and(platform::is_unopenable_device) {
            return Ok(None);
        }
        let file = file?;
        let status = platform::status(&file)?;
        Ok(
            (self.may_be_special || matches!(status.nature, Nature::Regular | Nature::Directory))
                .then_some((file, status)),
        )
    }

    fn open_by_name(&self) -> io::Result<File> {
        let opening = Opening {
            follows_link: true,
            may_wait: self.may_be_special,
        };
        match &self.place {
            Place::Inside(directory) => {
                directory.open_file(self.path.file_name().unwrap_or_default(), opening)
            }
            _ => platform::open_file(&self.path, opening),
        }
    }
}
