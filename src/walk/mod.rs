//! Lists the inputs: the operands in the order given, and each directory's entries in sorted order.

mod entry;
pub mod git;
mod glob;
mod name_list;
mod options;
mod rules;
mod tree;
mod walker;

pub use entry::{DirectoryLoop, Entry, Place};
pub use name_list::NameList;
pub use options::{Devices, Directories, WalkOptions};
pub use rules::{Choice, NameRules};
pub use tree::OPEN_DIRECTORIES;
pub use walker::Walker;
