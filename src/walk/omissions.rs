//! Why entries are left out, and whether that has left a run with nothing to search.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU16};

/// Why an entry or a member is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    Include,
    Exclude,
    ExcludeDir,
    Glob,
    Hidden,
    Ignored,
    MaxDepth,
    MaxFilesize,
    OtherFileSystem,
    Binary,
    Link,
    Device,
    Directory,
}

impl Omission {
    /// Those that a walk makes only if an option asks for them.
    const ASKED_FOR: [Self; 10] = [
        Self::Include,
        Self::Exclude,
        Self::ExcludeDir,
        Self::Glob,
        Self::Hidden,
        Self::Ignored,
        Self::MaxDepth,
        Self::MaxFilesize,
        Self::OtherFileSystem,
        Self::Binary,
    ];

    fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// The words that follow "left out".
impl fmt::Display for Omission {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Include => "by --include",
            Self::Exclude => "by --exclude",
            Self::ExcludeDir => "by --exclude-dir",
            Self::Glob => "by --glob",
            Self::Hidden => "as hidden under --gitignore",
            Self::Ignored => "by git's rules under --gitignore",
            Self::MaxDepth => "by --max-depth",
            Self::MaxFilesize => "by --max-filesize",
            Self::OtherFileSystem => "by --one-file-system",
            Self::Binary => "as binary under -I",
            Self::Link => "as a symbolic link",
            Self::Device => "as a device",
            Self::Directory => "as a directory",
        })
    }
}

/// What all threads have left out. Each field is read before it is written, so that threads share
/// its cache line for nearly all of a run.
#[derive(Default)]
pub struct Omissions {
    /// A bit for each kind.
    made: AtomicU16,
    is_any_searched: AtomicBool,
}

impl Omissions {
    pub fn add(&self, omission: Omission) {
        if self.made.load(Relaxed) & omission.bit() == 0 {
            self.made.fetch_or(omission.bit(), Relaxed);
        }
    }

    pub fn mark_searched(&self) {
        if !self.is_any_searched.load(Relaxed) {
            self.is_any_searched.store(true, Relaxed);
        }
    }

    /// The omissions that options have asked for, if no input at all was searched.
    pub fn behind_empty_run(&self) -> Vec<Omission> {
        if self.is_any_searched.load(Relaxed) {
            return Vec::new();
        }
        let made = self.made.load(Relaxed);
        let mut omissions = Omission::ASKED_FOR.to_vec();
        omissions.retain(|omission| made & omission.bit() != 0);
        omissions
    }
}
