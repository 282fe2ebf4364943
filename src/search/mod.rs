//! Searches one part of one input, which may be all of it. It knows nothing of threads, other parts or colours.
//!
//! A [`Searcher`] slides a window over the part, and feeds it to one *scan*: from `lines`, `records` or
//! `occurrences`.
//! The scan reads `matches`, and gives its results to a `sink`. Whatever depends on the rest of the run, the sink
//! asks of a [`Coordinator`].

mod boundary;
mod coordinator;
mod labels;
mod limit;
mod line_numbers;
mod lines;
mod matches;
mod occurrences;
mod part;
mod pattern_evidence;
mod query;
mod range;
mod records;
mod scan;
mod searcher;
mod sink;
mod whole_file;
mod writer;

pub use boundary::Boundary;
pub use coordinator::Coordinator;
pub use labels::Labels;
pub use matches::{Demand, Edge, MatchRules, Patterns, RecordRule, SPACES, is_space};
pub use part::Part;
pub use pattern_evidence::QueryEvidence;
pub use query::{Around, BinaryFiles, Context, Extras, Query, SelectionRules, Shown, Task, UnitKind};
pub use range::part_for_range;
pub use searcher::Searcher;
pub use sink::{Report, Sink};
