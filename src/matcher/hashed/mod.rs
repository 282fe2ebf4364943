//! The matcher for lists of millions, whose trie would take seconds to build and ten times their
//! memory.
//!
//! The patterns stay where they are, and a hash [`table`] indexes them. `delimited` and `starts`
//! propose the pieces of text that could be patterns, and the `set` looks those up in batches.
//! Where that stops being cheap, the trie is built after all, which keeps the time linear.

mod delimited;
mod set;
mod starts;
mod table;
#[cfg(test)]
mod tests;

pub use set::HashedSet;
