//! Which inputs a walk lists.

use super::{Choice, NameList, NameRules, Omission, Omissions, PathGlobs};
use crate::debug;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Mutex;

/// What is done with an operand that is a directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directories {
    Read,
    Skip,
    Recurse,
}

/// Which devices, FIFOs and sockets are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Devices {
    All,
    Operands,
    None,
}

/// The inputs that were asked for, and the rules that leave some out.
pub struct WalkOptions {
    /// With no operands and no lists, the current directory is searched, and its entries are named
    /// without `./`.
    pub operands: Vec<PathBuf>,
    /// These lists give further operands.
    pub lists: Mutex<Vec<NameList>>,
    pub directories: Directories,
    pub devices: Devices,
    pub follow_links: bool,
    pub files: NameRules,
    pub subdirectories: NameRules,
    pub globs: Option<PathGlobs>,
    pub stays_on_file_system: bool,
    pub gitignore: bool,
    /// Whether hidden entries are listed in spite of `gitignore`.
    pub hidden: bool,
    pub max_depth: usize,
    pub max_file_size: u64,
    /// Whether a file that no rule includes is listed all the same, as it may be an archive.
    pub lists_archives: bool,
    pub counts_left_out: bool,
    /// How much memory the names of one directory may take.
    pub names_memory: usize,
    pub omissions: Omissions,
}

impl WalkOptions {
    /// Why a file with this `choice` is not worth opening, unless it is.
    pub(super) fn omission_for(&self, choice: Choice) -> Option<Omission> {
        match choice {
            Choice::Excluded => Some(Omission::Exclude),
            Choice::Unlisted if !self.lists_archives => Some(Omission::Include),
            Choice::Unlisted | Choice::Included => None,
        }
    }

    /// Records that an input is left out. Its `name` is asked for only under `--debug`.
    pub fn note_left_out<N: Display>(&self, omission: Omission, name: impl FnOnce() -> N) {
        self.omissions.add(omission);
        debug::note!("{}: left out {omission}", name());
    }

    /// The choice for a member of an archive. The rules for directories apply to the directories in
    /// its name.
    pub fn choice_for_member(&self, path: &[u8]) -> Choice {
        let mut directories = path.rsplit(|&byte| byte == b'/').skip(1);
        if directories.any(|name| self.subdirectories.excludes_name(name)) {
            Choice::Excluded
        } else {
            self.files.choice_for_path(path)
        }
    }
}
