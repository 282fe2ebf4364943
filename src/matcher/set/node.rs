//! The numbers by which the parts of a trie refer to each other.

use crate::matcher::list::PatternId;

/// Nodes are numbered depth first.
pub type Node = u32;
pub const ROOT: Node = 0;

/// A node, or for a fork a direct reference to its record, which spares a walk one cache miss.
pub type TriePlace = u32;

/// The root is nobody's child.
pub const NO_PLACE: TriePlace = ROOT;

/// This stands in place of an id where there is no pattern.
pub const NO_PATTERN: PatternId = PatternId::MAX;
