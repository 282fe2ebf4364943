//! The command, run as a process.
#![cfg(unix)]

mod basics;
mod beyond_grep;
mod compressed;
mod docs;
mod encodings;
mod faults;
mod flag_pairs;
mod grep_habits;
mod live;
#[cfg(target_os = "linux")]
mod memory;
mod support;
mod terminal;
mod trees;
mod versus_grep;
