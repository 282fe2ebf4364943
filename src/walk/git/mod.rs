//! What git ignores. It reads git's own files, as git does, and never runs it.

mod config;
mod ignore_file;
mod ignores;
mod repository;

#[cfg(any(test, fuzzing))]
pub use config::parse_config;
#[cfg(any(test, fuzzing))]
pub use ignore_file::IgnoreFile;
pub use ignore_file::{PathRule, RuleLine};
pub use ignores::{GitNames, IgnoreTest, Ignores, Repositories};
#[cfg(any(test, fuzzing))]
pub use repository::parse_index;
