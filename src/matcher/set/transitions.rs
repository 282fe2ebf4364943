//! A table of the *plain* steps of a search by failure links: those in which no alignment gains a match, and none
//! that has one ends. One look-up then stands for a whole chain of fall-backs.

use super::node::{Node, ROOT};
use super::trie::Trie;
use crate::matcher::{Chunk, Text};

/// A larger table would miss the caches as often as the links do.
const MOST_ENTRIES: usize = 1 << 20;

#[derive(Debug)]
pub struct TransitionTable {
    /// A row of `1 << shift` classes for each node. An entry is where the next row starts, or zero if the step
    /// is not plain or leads to the root.
    entries: Vec<u32>,
    shift: u32,
}

impl TransitionTable {
    /// A table without any step yet, if the trie is small enough to have one.
    pub fn new(trie: &Trie) -> Option<Self> {
        let shift = trie.forks.class_count.next_power_of_two().ilog2();
        (trie.node_count() <= MOST_ENTRIES >> shift)
            .then(|| Self { entries: vec![0; trie.node_count() << shift], shift })
    }

    /// Lets `node` step as its `failure` does, whose row must be complete.
    pub fn inherit(&mut self, node: Node, failure: Node) {
        let [row, from] = [node, failure].map(|node| (node as usize) << self.shift);
        self.entries.copy_within(from..from + (1 << self.shift), row);
    }

    pub fn set(&mut self, node: Node, class: usize, plain_child: Option<Node>) {
        self.entries[((node as usize) << self.shift) + class] = plain_child.unwrap_or(ROOT) << self.shift;
    }

    /// Reads while the steps are plain, and returns the node that they lead to.
    #[inline]
    pub fn follow(&self, trie: &Trie, node: Node, text: &mut impl Text, chunk: Chunk) -> Node {
        let mut row = node << self.shift;
        while let Some(symbol) = text.peek(chunk) {
            match self.entries[row as usize + trie.forks.class_of(symbol)] {
                0 => break,
                next => row = next,
            }
            text.advance();
        }
        row >> self.shift
    }
}
