//! System calls, signals, the allocator and the entry point: everything that differs between
//! operating systems.
#![allow(unsafe_code)]

pub mod lock;
mod memory;
mod placement;
mod status;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use memory::{
    Allocator, GuardedMapping, HUGE_PAGE, ask_for_huge_pages, buffer_in_huge_pages,
    return_large_blocks,
};
pub use placement::off_this_core;
pub use status::{FileId, FileKind, Nature, Opening, Status, is_a_directory};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
