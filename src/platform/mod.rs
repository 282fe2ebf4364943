//! System calls, signals, the allocator and the entry point: everything that differs between
//! operating systems.
#![allow(unsafe_code)]

mod file_system;
pub mod lock;
mod memory;
mod placement;
mod status;
#[cfg(unix)]
mod unix;
mod waits;
#[cfg(windows)]
mod windows;

pub use file_system::{FileSystem, file_system};
pub use memory::{
    Allocator, GuardedMapping, HUGE_PAGE, ask_for_huge_pages, buffer_in_huge_pages,
    return_large_blocks,
};
pub use placement::off_this_core;
pub use status::{FileId, FileKind, Nature, Opening, Status, WriteTime, is_a_directory};
#[cfg(unix)]
pub use unix::*;
pub use waits::{assume_waiting_for_files, has_to_wait, is_waiting_for_files, watched};
#[cfg(windows)]
pub use windows::*;
