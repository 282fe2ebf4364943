//! The scans whose results are lines.
//!
//! `select` turns matches into runs of selected and rejected lines, and gives them to a consumer:
//! `listing` prints them, and `count` counts them. `dense` is a faster way for both where matches
//! are frequent. `content` gives the printer the bytes and matches of a line, and `occurring`
//! the patterns in it.

mod content;
mod count;
mod dense;
mod listing;
mod occurring;
mod select;

pub use content::LineMatchFinder;
pub use count::{LineCount, RunCount};
pub use dense::LineMasks;
pub use listing::{LineFinders, Lister, Presentation};
pub use occurring::OccurringPatterns;
pub use select::{Consumer, LineSelection, MatchSource, PassingLines};
