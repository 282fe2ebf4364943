//! What git ignores. It reads git's own files, as git does, and never runs it.

mod config;
mod config_syntax;
mod ignore_file;
mod ignores;
mod index;
mod repository;

pub use ignores::Ignores;
#[cfg(any(test, fuzzing))]
pub use {config_syntax::parse_config, ignore_file::IgnoreFile, index::parse_index};
