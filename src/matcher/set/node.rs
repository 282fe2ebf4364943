//! The numbers by which the parts of a trie refer to each other.

/// Nodes are numbered depth first.
pub type Node = u32;
pub const ROOT: Node = 0;

/// A node, or for a fork a direct reference to its record, which spares a walk one cache miss.
pub type TriePlace = u32;

/// The root is nobody's child.
pub const NO_PLACE: TriePlace = ROOT;

/// This stands for a pattern's number where there is no pattern.
pub const NO_PATTERN: u32 = u32::MAX;
