//! The same services on Windows.

mod directory;
mod files;
mod process;
mod signals;
mod streams;

pub use directory::*;
pub use files::*;
pub use process::*;
pub use signals::*;
pub use streams::*;
