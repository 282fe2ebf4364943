//! Several patterns at once: for each offset at which any starts, the longest that does.
//!
//! A filter proposes alignments, and the trie is walked from each. That needs no failure links,
//! which would take longer to build than most searches take to run. If walks start to reread too
//! much text, the links are built after all, and the search goes on in linear time. If too many
//! candidates come to nothing, a second filter skips the text in which no pattern's rarest bytes
//! occur.

mod anchors;
mod compiled;
mod links;
mod quick;
mod scanner;
mod skipper;
mod trie;
mod walk;

pub use compiled::CompiledSet;
pub use quick::QuickSet;
pub use scanner::SetScanner;
