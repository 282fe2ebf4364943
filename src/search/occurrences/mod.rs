//! The scan whose results are single matches. It never holds a line.
//!
//! `scan` finds each match and what is printed with it, and `results` counts or prints that. Between them, `held`
//! keeps the matches of a line until its conditions are decided.

mod held;
mod match_count;
mod results;
mod scan;
mod surroundings;
mod tally;

pub use match_count::WithMatchCount;
pub use scan::Occurrences;
pub use tally::Tally;
