//! Filters: cheap tests that rule out most alignments before an automaton looks at them.
//!
//! A filter may pass an alignment where nothing matches, but never rules out one where something does.

mod candidates;
#[cfg(feature = "cli")]
mod grams;
mod long_variants;
#[cfg(feature = "cli")]
mod nibbles;
mod probes;
#[cfg(feature = "cli")]
mod tiers;

#[cfg(feature = "cli")]
pub use candidates::stretch_after;
pub use candidates::{Candidates, Filter, Lead};
pub use long_variants::LongVariants;
pub use probes::{ProbePlan, Probes};
#[cfg(feature = "cli")]
pub use tiers::Tiers;
