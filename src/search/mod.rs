//! Searches one part of one input, which may be all of it. It knows nothing of threads, other parts
//! or colours.
//!
//! The [`Searcher`] sets up the *scan* that the task names: one from `lines`, `records`,
//! `occurrences` or `whole_input`. A window slides over the part and is fed to that. The scan reads
//! `matches`, and gives its results to a [`Sink`]. Whatever depends on the rest of the run, the
//! sink asks of a [`Coordinator`].

mod alignment;
mod coordinator;
mod header;
mod indexer;
mod limit;
mod line_numbers;
mod lines;
mod match_count;
mod matches;
mod nul_bytes;
mod occurrences;
mod part;
mod records;
mod scan;
mod searcher;
mod sink;
mod table;
mod whole_input;

pub use alignment::{Aligner, PhaseChange};
pub use coordinator::Coordinator;
pub use indexer::Indexer;
pub use part::{Boundary, Part, part_for_range};
pub use searcher::Searcher;
pub use sink::{PartFindings, Sink};
pub use table::{TableShape, find_shape};
