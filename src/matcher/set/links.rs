//! Aho-Corasick: the failure function on a trie, which reads each symbol once whatever the patterns are.
//!
//! The failure chain from the current node lists the *live* alignments, those at which some pattern could
//! still start. The textbook reports matches where they end, and may have as many for a symbol as there are
//! patterns. This reports each alignment once, when it dies, with the longest pattern that starts there.
//! An alignment dies only once, so the time is linear.

use super::trie::{NO_PATTERN, Node, ROOT, Shape, Trie};
use super::{PatternSet, Start};
use crate::matcher::{Chunk, Text, Want};
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug)]
pub struct Link {
    parent: Node,
    /// The node of the longest proper suffix that is in the trie.
    failure: Node,
    depth: u32,
    /// The longest pattern that this node's string starts with.
    longest: u32,
    /// The first node of the failure chain whose last symbol killed an alignment that has a match.
    next_with_deaths: Node,
}

pub fn build(trie: &Trie) -> Vec<Link> {
    let root = Link { parent: ROOT, failure: ROOT, depth: 0, longest: NO_PATTERN, next_with_deaths: ROOT };
    let mut links = vec![root; trie.node_count()];
    let mut queue = VecDeque::from([ROOT]);
    while let Some(parent) = queue.pop_front() {
        let above = links[parent as usize];
        for (label, node) in trie.children(parent) {
            let mut killed_a_match = false;
            let failure = match parent {
                ROOT => ROOT,
                _ => step(trie, &links, above.failure, label, |dead| {
                    killed_a_match |= dead.longest != NO_PATTERN
                }),
            };
            let own = trie.pattern_at(node);
            links[node as usize] = Link {
                parent,
                failure,
                depth: above.depth + 1,
                longest: if own == NO_PATTERN { above.longest } else { own },
                next_with_deaths: if killed_a_match {
                    node
                } else {
                    links[failure as usize].next_with_deaths
                },
            };
            queue.push_back(node);
        }
    }
    links
}

/// The KMP step on a trie. `bury` is told of each node that it falls back from.
#[inline]
fn step(trie: &Trie, links: &[Link], mut node: Node, symbol: u8, mut bury: impl FnMut(&Link)) -> Node {
    loop {
        if let Some(child) = trie.child(node, symbol) {
            return child;
        }
        if node == ROOT {
            return ROOT;
        }
        bury(&links[node as usize]);
        node = links[node as usize].failure;
    }
}

/// A search by failure links.
#[derive(Debug)]
pub struct LinkedSearch<'s> {
    trie: &'s Trie,
    links: &'s [Link],
    node: Node,
    /// The longest pattern at each of the last symbols read, from the first that is not yet reported.
    /// An entry is final once its alignment is dead.
    longest: VecDeque<u32>,
}

impl<'s> LinkedSearch<'s> {
    pub fn new(set: &'s PatternSet) -> Self {
        Self { trie: &set.trie, links: set.links(), node: ROOT, longest: VecDeque::new() }
    }

    pub fn clear(&mut self) {
        self.node = ROOT;
        self.longest.clear();
    }

    /// How many of the last symbols are alignments that have yet to be reported.
    pub fn unreported(&self) -> usize {
        self.longest.len()
    }

    /// The next start at or after the offset `from`. `Err` if no alignment is live, so that a filter can
    /// take over; `Ok(None)` if the chunk ends first.
    pub fn next(
        &mut self,
        text: &mut impl Text,
        chunk: Chunk,
        from: u64,
        want: Want,
    ) -> Result<Option<Start>, Idle> {
        loop {
            while self.node != ROOT && self.is_settled(text, from, want) {
                self.retire_oldest();
            }
            while self.longest.len() > self.links[self.node as usize].depth as usize {
                let position = text.position() - self.longest.len() as u64;
                text.forget(position);
                let pattern = self.longest.pop_front().unwrap_or(NO_PATTERN);
                if pattern != NO_PATTERN && text.offset_of(position) >= from {
                    return Ok(Some(Start { position, pattern }));
                }
                if self.longest.is_empty() {
                    return Err(Idle);
                }
            }
            match text.peek(chunk) {
                Some(symbol) => {
                    self.read(symbol);
                    text.advance();
                }
                None if chunk.last && self.node != ROOT => self.retire_oldest(),
                None => return Ok(None),
            }
        }
    }

    /// Whether more text could no longer change what is reported for the oldest live alignment.
    fn is_settled(&self, text: &impl Text, from: u64, want: Want) -> bool {
        let link = &self.links[self.node as usize];
        matches!(self.trie.shape(self.node), Shape::Leaf(_))
            || (want == Want::AnyPattern && link.longest != NO_PATTERN)
            || text.offset_back(link.depth as usize) < from
    }

    fn retire_oldest(&mut self) {
        let link = &self.links[self.node as usize];
        bury(&mut self.longest, link);
        self.node = link.failure;
    }

    fn read(&mut self, symbol: u8) {
        let link = |node: Node| &self.links[node as usize];
        self.node = step(self.trie, self.links, self.node, symbol, |dead| bury(&mut self.longest, dead));
        // The step stopped at the oldest survivor. Younger alignments died between each survivor and the next.
        let mut survivor = link(self.node).next_with_deaths;
        while survivor != ROOT {
            let next_survivor = link(survivor).failure;
            let mut dead = link(link(survivor).parent).failure;
            while dead != link(next_survivor).parent {
                bury(&mut self.longest, link(dead));
                dead = link(dead).failure;
            }
            survivor = link(next_survivor).next_with_deaths;
        }
        self.longest.push_back(NO_PATTERN);
    }
}

/// No alignment is live.
pub struct Idle;

#[inline]
fn bury(longest: &mut VecDeque<u32>, dead: &Link) {
    let index = longest.len() - dead.depth as usize;
    longest[index] = dead.longest;
}
