//! System calls, signals, the allocator and the entry point: everything that differs between operating systems.
#![allow(unsafe_code)]

mod allocator;
mod kind;
pub mod lock;
mod placement;
#[cfg(unix)]
mod unix;
#[cfg(unix)]
mod unix_directory;
#[cfg(unix)]
mod unix_signals;
#[cfg(windows)]
mod windows;

pub use allocator::Allocator;
pub use kind::{FileId, Kind, Opening};
pub use placement::Core;
#[cfg(windows)]
pub use windows::*;
#[cfg(unix)]
pub use {unix::*, unix_directory::*, unix_signals::*};
