//! The scans whose results are lines.
//!
//! `select` turns matches into runs of selected and rejected lines, and gives them to a consumer: `listing` prints
//! them, and `count` counts them. `dense` is a faster way for both where matches are frequent.

mod content;
mod count;
mod dense;
mod inspect;
mod line_matches;
mod listing;
mod select;
mod size_limit;

pub use content::Highlighter;
pub use count::{LineCount, RunCount};
pub use dense::LineMasks;
pub use line_matches::{LineMatches, PassingLines};
pub use listing::{Lister, Presentation};
pub use select::Selection;
pub use size_limit::LineSizeLimit;
