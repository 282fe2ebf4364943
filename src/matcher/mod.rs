//! Finds patterns in a stream of bytes. It knows nothing of files, lines or flags.
//!
//! Start with `automaton`, which is Knuth-Morris-Pratt itself. `scanner` puts a `filter` in front of it,
//! and `set` does the same for many patterns.

// The library alone uses only the search for one exact pattern.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod automaton;
mod chunk;
mod filter;
#[cfg(feature = "cli")]
mod finder;
#[cfg(feature = "cli")]
mod folded;
#[cfg(feature = "cli")]
mod list;
mod scanner;
#[cfg(feature = "cli")]
mod set;
#[cfg(test)]
mod tests;
mod text;
#[cfg(feature = "cli")]
pub mod unicode;
mod vector;
#[cfg(feature = "cli")]
mod whole;

pub use automaton::Automaton;
pub use chunk::Chunk;
pub use filter::ProbePlan;
#[cfg(feature = "cli")]
pub use filter::stretch_after;
#[cfg(feature = "cli")]
pub use finder::{Finder, Gate, Matcher, NoGate, Span, Want};
#[cfg(feature = "cli")]
pub use list::PatternList;
pub use scanner::Scanner;
pub use text::{Exact, Text};
pub use vector::{BLOCK_WORDS, Isa, Probe, WORD, find_near, rfind_near, set_bits};
