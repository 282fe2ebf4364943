//! The scan whose results are single matches. It never holds a line.
//!
//! `scan` finds each match, `surroundings` finds what is printed with it, and `results` counts or
//! prints that.

mod results;
mod scan;
mod surroundings;
mod tally;

pub use results::OccurrenceResults;
pub use scan::Occurrences;
pub use surroundings::Surroundings;
pub use tally::Tally;
