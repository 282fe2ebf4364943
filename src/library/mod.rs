//! The public API: a thin layer over `matcher`.

mod options;
mod pattern;
mod reader;
mod set;

pub use options::{Case, Overlap, PatternError};
pub use pattern::{Pattern, Stream};
pub use set::{Match, PatternSet, SetStream};
