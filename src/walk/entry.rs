//! An input that has been listed, but not yet opened.

use super::Choice;
use crate::platform::{self, Directory, Nature, Opening, Status};
use std::fs::File;
use std::path::Path;
use std::{error, fmt, io};

/// One input of the walk.
pub struct Entry<'l> {
    pub(super) path: Vec<u8>,
    pub place: Place<'l>,
    /// Whether opening or reading the entry may wait for another process.
    pub is_special: bool,
    /// Whether the entry is searched even if it turns out to be a device, a FIFO or a socket.
    pub may_be_special: bool,
    /// An entry that is unlisted is searched only if it is an archive.
    pub choice: Choice,
    pub(super) prefetched: Option<File>,
}

/// Where an entry comes from, and so how it is opened.
pub enum Place<'l> {
    Stdin,
    Operand,
    /// The entry has this name in this directory.
    Inside(&'l Directory, &'l [u8]),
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

impl<'l> Entry<'l> {
    pub(super) fn new(path: Vec<u8>, place: Place<'l>) -> Self {
        Self {
            path,
            place,
            is_special: false,
            may_be_special: true,
            choice: Choice::Included,
            prefetched: None,
        }
    }

    /// The path, which is copied only if opening the entry needs it.
    pub fn take_path(&mut self) -> Vec<u8> {
        match self.place {
            Place::Operand => self.path.clone(),
            _ => std::mem::take(&mut self.path),
        }
    }

    /// Opens the file early, and asks the disk for its start. A failure is left for [`Self::open`]
    /// to meet again.
    pub(super) fn prefetch(&self, length: u64) -> Option<File> {
        if self.is_special || !matches!(self.place, Place::Operand | Place::Inside(..)) {
            return None;
        }
        let file = platform::watched(|| self.open_by_name()).ok()?;
        platform::prefetch(&file, length);
        Some(file)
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
            Place::Operand | Place::Inside(..) => match self.prefetched.take() {
                Some(file) => Ok(file),
                // A wait for another process says nothing of the file system.
                None if self.is_special => self.open_by_name(),
                None => platform::watched(|| self.open_by_name()),
            },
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
        match self.place {
            Place::Inside(directory, name) => directory.open_file(&platform::os_str(name), opening),
            _ => platform::open_file(Path::new(&platform::os_str(&self.path)), opening),
        }
    }
}
