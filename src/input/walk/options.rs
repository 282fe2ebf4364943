//! Which inputs a walk lists.

use super::NameRules;
use std::path::PathBuf;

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

#[derive(Debug)]
pub struct WalkOptions {
    /// None stands for the current directory, whose entries are then named without `./`.
    pub operands: Vec<PathBuf>,
    pub directories: Directories,
    pub devices: Devices,
    pub follow_links: bool,
    pub files: NameRules,
    pub subdirectories: NameRules,
    pub gitignore: bool,
}
