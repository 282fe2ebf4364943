//! The command, run as a process.
#![cfg(unix)]

mod basics;
mod beyond_grep;
mod compressed;
mod docs;
mod encodings;
mod faults;
#[cfg(target_os = "linux")]
mod file_systems;
mod flag_pairs;
mod grep_habits;
mod hints;
mod live;
#[cfg(target_os = "linux")]
mod memory;
mod multiline;
mod support;
mod terminal;
mod trees;
mod versus_git;
mod versus_grep;
