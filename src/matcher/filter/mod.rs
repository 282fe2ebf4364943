//! Filters: cheap tests that rule out most alignments before an automaton looks at them. An
//! *alignment* is an offset at which a match might start.
//!
//! A filter may pass an alignment where nothing matches, but never rules out one where something
//! does.

mod candidates;
mod first_stage;
mod gapped;
mod grams;
mod length_groups;
mod long_variants;
mod probes;
mod quick;
mod sampling;
mod tails;

pub use candidates::{Candidates, Filter, Next, stretch_after};
pub use gapped::GappedFilter;
pub use length_groups::{LengthGroups, nibble_probes};
pub use long_variants::LongVariants;
pub use probes::{ProbePlan, Probes, WholeProbes};
pub use quick::{QuickFilter, QuickResult};
