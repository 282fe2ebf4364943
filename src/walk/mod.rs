//! Lists the inputs: the operands in the order given, and each directory's entries in sorted order.
//!
//! The `walker` holds what is left of the walk, in that order, and makes no system call. Whatever
//! takes one is a `job` that any thread can do: examining some `operands`, or making the `listing`
//! of a directory. Its `entries` come out at the front.

mod ancestors;
mod entries;
mod entry;
pub mod git;
mod glob;
mod job;
mod listing;
mod name_list;
mod omissions;
mod operands;
mod options;
mod path_globs;
mod rules;
mod shared_list;
mod sorted_names;
mod walker;

pub use entries::Entries;
pub use entry::{DirectoryLoop, Entry, Place};
pub use job::{WalkContext, WalkJob, WalkResult};
pub use name_list::NameList;
pub use omissions::{Omission, Omissions};
pub use options::{Devices, Directories, WalkOptions};
pub use path_globs::{PathGlobs, PathGlobsBuilder};
pub use rules::{Choice, NameRules};
pub use walker::{OPEN_DIRECTORIES, Walker};
