//! The scan whose results are records. The conditions find those that pass, as they do lines. `select` turns that
//! into the selected ones, and `listing` prints their lines.

mod header;
mod listing;
mod select;

pub use listing::RecordLister;
pub use select::{RecordSelection, WithDecidedStarts};
