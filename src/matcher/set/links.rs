//! Aho-Corasick: the failure function on a trie, which reads each symbol once whatever the patterns are.
//!
//! The failure chain from the current node lists the *live* alignments, those at which some pattern could
//! still start. The textbook reports matches where they end, and may have as many for a symbol as there are
//! patterns. This reports each alignment once, when it dies, with the longest pattern that starts there.
//! An alignment dies only once, so the time is linear.

use super::quiet::QuietSteps;
use super::trie::{NO_PATTERN, Node, ROOT, Shape, Trie};
use super::{PatternSet, Start};
use crate::matcher::{Chunk, Text, Want};
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug)]
struct Link {
    parent: Node,
    /// The node of the longest proper suffix that is in the trie.
    failure: Node,
    depth: u32,
    /// The longest pattern that this node's string starts with.
    longest: u32,
    /// The first node of the failure chain whose last symbol killed an alignment that has a match.
    next_with_deaths: Node,
}

#[derive(Debug)]
pub struct Links {
    links: Vec<Link>,
    quiet: Option<QuietSteps>,
}

pub fn build(trie: &Trie) -> Links {
    let root = Link { parent: ROOT, failure: ROOT, depth: 0, longest: NO_PATTERN, next_with_deaths: ROOT };
    let mut links = vec![root; trie.node_count()];
    let mut quiet = QuietSteps::new(trie);
    let mut queue = VecDeque::from([ROOT]);
    while let Some(parent) = queue.pop_front() {
        let above = links[parent as usize];
        if let Some(quiet) = quiet.as_mut().filter(|_| above.longest == NO_PATTERN) {
            quiet.inherit(parent, above.failure);
        }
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
            if let Some(quiet) = &mut quiet {
                let Link { longest, next_with_deaths, .. } = links[node as usize];
                let is_quiet = longest == NO_PATTERN && next_with_deaths == ROOT;
                quiet.set(parent, trie.class_of(label), is_quiet.then_some(node));
            }
            queue.push_back(node);
        }
    }
    Links { links, quiet }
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
    quiet: Option<&'s QuietSteps>,
    node: Node,
    dead: Graves,
}

/// The longest pattern at each dead alignment that has one, until all older alignments have died too.
#[derive(Debug)]
struct Graves {
    /// By position, as a ring. It is longer than any pattern.
    patterns: Vec<u32>,
    /// How many entries are in use, and a position that none is before.
    count: usize,
    oldest: u64,
}

impl Graves {
    /// `next` is the position of the symbol after the dead node's string.
    #[inline]
    fn bury(&mut self, dead: &Link, next: u64) {
        if dead.longest != NO_PATTERN {
            let position = next - u64::from(dead.depth);
            *self.entry(position) = dead.longest;
            self.count += 1;
        }
    }

    /// Removes the oldest entry, if it is before `live`.
    #[inline]
    fn take_before(&mut self, live: u64) -> Option<Start> {
        while self.count > 0 && self.oldest < live {
            let position = self.oldest;
            self.oldest += 1;
            let pattern = std::mem::replace(self.entry(position), NO_PATTERN);
            if pattern != NO_PATTERN {
                self.count -= 1;
                return Some(Start { position, pattern });
            }
        }
        self.oldest = live;
        None
    }

    #[inline]
    fn entry(&mut self, position: u64) -> &mut u32 {
        let index = position as usize & (self.patterns.len() - 1);
        &mut self.patterns[index]
    }
}

pub enum Progress {
    Found(Start),
    /// No alignment is live, so a filter can take over.
    Idle,
    ChunkEnded,
}

impl<'s> LinkedSearch<'s> {
    pub fn new(set: &'s PatternSet) -> Self {
        let longest = set.lengths.iter().max().map_or(0, |&length| length as usize);
        let dead =
            Graves { patterns: vec![NO_PATTERN; (longest + 2).next_power_of_two()], count: 0, oldest: 0 };
        let Links { links, quiet } = set.links();
        Self { trie: &set.trie, links, quiet: quiet.as_ref(), node: ROOT, dead }
    }

    /// Starts again at `position`.
    pub fn restart(&mut self, position: u64) {
        while self.dead.take_before(u64::MAX).is_some() {}
        (self.node, self.dead.oldest) = (ROOT, position);
    }

    pub fn is_idle(&self) -> bool {
        self.node == ROOT && self.dead.count == 0
    }

    /// Every start before this position has been reported.
    pub fn frontier(&self) -> u64 {
        self.dead.oldest
    }

    /// Goes on to the next start at or after the offset `from`.
    pub fn next(&mut self, text: &mut impl Text, chunk: Chunk, from: u64, want: Want) -> Progress {
        let mut has_read = false;
        loop {
            while self.node != ROOT && self.is_settled(text, from, want) {
                self.retire_oldest(text.position());
            }
            let live = text.position() - u64::from(self.link(self.node).depth);
            while let Some(start) = self.dead.take_before(live) {
                if text.offset_of(start.position) >= from {
                    return Progress::Found(start);
                }
            }
            text.forget(live);
            if has_read && self.is_idle() {
                return Progress::Idle;
            }
            if self.read(text, chunk) {
                has_read = true;
            } else if chunk.last && self.node != ROOT {
                self.retire_oldest(text.position());
            } else {
                return Progress::ChunkEnded;
            }
        }
    }

    #[inline]
    fn link(&self, node: Node) -> &'s Link {
        &self.links[node as usize]
    }

    /// Whether more text could no longer change what is reported for the oldest live alignment.
    #[inline]
    fn is_settled(&self, text: &impl Text, from: u64, want: Want) -> bool {
        let link = self.link(self.node);
        let is_complete = || want == Want::AnyPattern || matches!(self.trie.shape(self.node), Shape::Leaf(_));
        (link.longest != NO_PATTERN && is_complete()) || text.offset_back(link.depth as usize) < from
    }

    fn retire_oldest(&mut self, next: u64) {
        self.dead.bury(self.link(self.node), next);
        self.node = self.link(self.node).failure;
    }

    /// Reads one symbol, and more while no live alignment has a match. Returns whether there was any.
    #[inline]
    fn read(&mut self, text: &mut impl Text, chunk: Chunk) -> bool {
        let first = text.position();
        loop {
            if let Some(quiet) = self.quiet.filter(|_| self.dead.count == 0) {
                self.node = quiet.follow(self.trie, self.node, text, chunk);
            }
            let Some(symbol) = text.peek(chunk) else { break };
            let position = text.position();
            if self.dead.count == 0 {
                self.dead.oldest = position - u64::from(self.link(self.node).depth);
            }
            self.node = step(self.trie, self.links, self.node, symbol, |dead| self.dead.bury(dead, position));
            text.advance();
            // The step stopped at the oldest survivor. Younger alignments died between each survivor and the next.
            let mut survivor = self.link(self.node).next_with_deaths;
            while survivor != ROOT {
                let next_survivor = self.link(survivor).failure;
                let mut dead = self.link(self.link(survivor).parent).failure;
                while dead != self.link(next_survivor).parent {
                    self.dead.bury(self.link(dead), position);
                    dead = self.link(dead).failure;
                }
                survivor = self.link(next_survivor).next_with_deaths;
            }
            if self.node == ROOT || self.dead.count > 0 || self.link(self.node).longest != NO_PATTERN {
                break;
            }
        }
        text.position() > first
    }
}
