//! Finds patterns in a stream of bytes. It knows nothing of files, lines or flags.
//!
//! Start with `automaton`, which is Knuth-Morris-Pratt itself. `scanner` puts a `filter` in front
//! of it, and `set` does the same for many patterns. [`Literals`] chooses among them, and a
//! [`Finder`] runs its choice. [`Matcher`] adds the kinds of search that are built on those.

mod automaton;
pub mod case;
mod chunk;
mod compiled;
mod filter;
mod finder;
mod folded_copy;
mod hashed;
mod list;
mod literals;
mod projection;
mod scanner;
mod set;
mod setup;
mod skipping;
mod span;
mod split;
#[cfg(test)]
mod tests;
mod text;
pub mod unicode;
mod unicode_data;
mod vector;
mod wide;
mod wildcards;

pub use automaton::Automaton;
pub use chunk::{Chunk, SlidingBuffer};
pub use compiled::{Comparison, Matcher, Variant};
pub use filter::{ProbePlan, QuickFilter, QuickResult, stretch_after};
pub use finder::Finder;
pub use list::{PatternId, PatternList};
pub use literals::Literals;
pub use scanner::Scanner;
pub use set::QuickSet;
pub use setup::{Delimiters, KnownEdges, Setup};
pub use skipping::Skipped;
pub use span::{AnyStart, Span, StartRule, Want};
pub use split::{PatternEnd, split_patterns};
pub use text::{Exact, Text};
pub use vector::{BLOCK_WORDS, Isa, Probe, WORD, set_bits};
