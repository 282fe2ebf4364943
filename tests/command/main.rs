//! The command, run as a process.

mod archives;
mod basics;
mod beyond_grep;
mod carriers;
#[cfg(unix)]
mod clients;
mod compressed;
mod conditions;
mod containers;
mod damage;
mod debug;
mod defaults;
#[cfg(unix)]
mod docs;
mod encodings;
#[cfg(target_os = "linux")]
mod far_disks;
#[cfg(unix)]
mod faults;
#[cfg(target_os = "linux")]
mod file_systems;
mod flag_pairs;
mod globs;
#[cfg(unix)]
mod grep_habits;
mod hints;
mod layout;
mod lists;
mod live;
mod long_lists;
#[cfg(target_os = "linux")]
mod memory;
mod mixed_encodings;
mod multiline;
mod patterns;
#[cfg(unix)]
mod preprocess;
mod programs;
mod records;
mod remainders;
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
mod support;
mod tables;
#[cfg(unix)]
mod terminal;
mod trace;
#[cfg(unix)]
mod trees;
#[cfg(target_os = "linux")]
mod versus_git;
#[cfg(target_os = "linux")]
mod versus_grep;
#[cfg(windows)]
mod windows;
