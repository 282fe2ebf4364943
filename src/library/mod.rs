//! The public API: a thin layer over `matcher`.

mod options;
mod pattern;
mod reader;
mod set;
mod set_search;
mod stream;

pub use options::{Case, Overlap, PatternError};
pub use pattern::{FindIter, Pattern};
pub use reader::{ReaderIter, SetReaderIter};
pub use set::{PatternSet, SetFindIter};
pub use set_search::{Match, SetStream};
pub use stream::Stream;
