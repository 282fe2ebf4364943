//! The public API: a thin layer over `matcher`.

mod found;
mod options;
mod pattern;
mod reader;
mod set;
mod set_search;
mod set_stream;
mod stream;

pub use found::Match;
pub use options::{Case, Overlap, PatternError};
pub use pattern::{FindIter, Pattern};
pub use reader::{ReaderIter, SetReaderIter};
pub use set::{PatternSet, SetFindIter};
pub use set_stream::SetStream;
pub use stream::Stream;
