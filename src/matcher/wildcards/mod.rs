//! Patterns in which some bytes, or halves of bytes, may be anything.
//!
//! A pattern is a row of *runs*, each of bytes with the same free bits. A filter proposes starts: the probes for one
//! pattern, or for many a search for the best fixed run of each. The runs are then tested, the long ones by automata
//! that never read a byte twice. So the time is linear, times the number of runs.

mod finders;
mod runs;

pub use finders::wildcard_finder;
pub use runs::Wildcards;
