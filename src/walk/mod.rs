//! Lists the inputs: the operands in the order given, and each directory's entries in sorted order.

mod bracket;
mod entry;
pub mod git;
mod glob;
mod listing;
mod name_list;
mod name_rules;
mod options;
mod rule_list;
mod tree;
mod walker;

pub use entry::{DirectoryLoop, Entry, Place};
pub use name_list::NameList;
pub use name_rules::{Choice, NameRules};
pub use options::{Devices, Directories, WalkOptions};
pub use tree::OPEN_DIRECTORIES;
pub use walker::Walker;
