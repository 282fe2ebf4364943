//! Which inputs a walk lists.

use super::{Choice, NameList, NameRules};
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
}

impl WalkOptions {
    /// Whether a file with this `choice` is worth opening.
    pub(super) fn opens(&self, choice: Choice) -> bool {
        choice == Choice::Included || choice == Choice::Unlisted && self.lists_archives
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
