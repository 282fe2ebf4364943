//! The scan whose results are single matches. It never holds a line.

mod scan;
mod surroundings;

pub use scan::Occurrences;
