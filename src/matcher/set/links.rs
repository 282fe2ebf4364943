//! Aho-Corasick: the failure function on a trie, which reads each symbol once whatever the patterns
//! are.
//!
//! The failure chain from the current node lists the *live* alignments, those at which some pattern
//! could still start. An alignment *ends* when the text stops following the trie from there. The
//! textbook reports every match, and may have as many for a symbol as there are patterns. This
//! search reports each alignment once, when it ends, with the longest pattern that starts there, so
//! the time is linear.
//!
//! A step is *plain* if no alignment gains a match in it, and none that has one ends. The
//! [`TransitionTable`] holds the plain steps, so that one look-up stands for a whole chain of
//! fall-backs.

use super::trie::{NO_PATTERN, Node, NodeShape, ROOT, Trie};
use crate::matcher::list::PatternId;
use crate::matcher::{Chunk, Text, Want};
use std::collections::VecDeque;
use std::sync::Arc;

/// Where a pattern starts, as a symbol's position.
#[derive(Clone, Copy, Debug, Default)]
pub struct MatchStart {
    pub position: u64,
    pub pattern: PatternId,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    parent: Node,
    /// The node of the longest proper suffix that is in the trie.
    failure: Node,
    depth: u32,
    /// The longest pattern that this node's string starts with.
    longest: PatternId,
    /// The first node of the failure chain whose last symbol ended an alignment that has a match.
    next_with_ended: Node,
}

#[derive(Debug)]
pub struct Links {
    links: Vec<Link>,
    table: Option<TransitionTable>,
}

impl Links {
    pub fn new(trie: &Trie) -> Self {
        let root = Link {
            parent: ROOT,
            failure: ROOT,
            depth: 0,
            longest: NO_PATTERN,
            next_with_ended: ROOT,
        };
        let mut links = vec![root; trie.node_count()];
        let mut table = TransitionTable::new(trie);
        let mut queue = VecDeque::from([ROOT]);
        while let Some(parent) = queue.pop_front() {
            let above = links[parent as usize];
            if above.longest == NO_PATTERN
                && let Some(table) = &mut table
            {
                table.inherit(parent, above.failure);
            }
            for (label, node) in trie.children(parent) {
                let mut ended_a_match = false;
                let failure = match parent {
                    ROOT => ROOT,
                    _ => step(trie, &links, above.failure, label, |ended| {
                        ended_a_match |= ended.longest != NO_PATTERN;
                    }),
                };
                let own = trie.pattern_at(node);
                links[node as usize] = Link {
                    parent,
                    failure,
                    depth: above.depth + 1,
                    longest: if own == NO_PATTERN {
                        above.longest
                    } else {
                        own
                    },
                    next_with_ended: if ended_a_match {
                        node
                    } else {
                        links[failure as usize].next_with_ended
                    },
                };
                if let Some(table) = &mut table {
                    let Link {
                        longest,
                        next_with_ended,
                        ..
                    } = links[node as usize];
                    let is_plain = longest == NO_PATTERN && next_with_ended == ROOT;
                    table.set(parent, trie.forks.class_of(label), is_plain.then_some(node));
                }
                queue.push_back(node);
            }
        }
        Self { links, table }
    }
}

/// The KMP step on a trie. `visit` is told of each node that it falls back from.
#[inline]
fn step(
    trie: &Trie,
    links: &[Link],
    mut node: Node,
    symbol: u8,
    mut visit: impl FnMut(&Link),
) -> Node {
    loop {
        if let Some(child) = trie.child(node, symbol) {
            return child;
        }
        if node == ROOT {
            return ROOT;
        }
        visit(&links[node as usize]);
        node = links[node as usize].failure;
    }
}

/// A search by failure links.
#[derive(Clone, Debug)]
pub struct LinkedSearch {
    trie: Arc<Trie>,
    links: Arc<Links>,
    node: Node,
    ended: EndedAlignments,
}

/// The longest pattern at each ended alignment that has one, until all older alignments have ended
/// too.
#[derive(Clone, Debug)]
struct EndedAlignments {
    /// A ring of patterns by position, which is longer than any pattern.
    patterns: Vec<PatternId>,
    /// How many entries are in use, and a position that none is before.
    count: usize,
    oldest: u64,
}

impl EndedAlignments {
    /// `next` is the position of the symbol after the ended node's string.
    #[inline]
    fn note(&mut self, ended: &Link, next: u64) {
        if ended.longest != NO_PATTERN {
            let position = next - u64::from(ended.depth);
            *self.entry(position) = ended.longest;
            self.count += 1;
        }
    }

    /// Removes the oldest entry, if it is before `live`.
    #[inline]
    fn take_before(&mut self, live: u64) -> Option<MatchStart> {
        while self.count > 0 && self.oldest < live {
            let position = self.oldest;
            self.oldest += 1;
            let pattern = std::mem::replace(self.entry(position), NO_PATTERN);
            if pattern != NO_PATTERN {
                self.count -= 1;
                return Some(MatchStart { position, pattern });
            }
        }
        self.oldest = live;
        None
    }

    #[inline]
    fn entry(&mut self, position: u64) -> &mut PatternId {
        let index = position as usize & (self.patterns.len() - 1);
        &mut self.patterns[index]
    }
}

pub enum LinkedStep {
    Found(MatchStart),
    /// No alignment is live, so a filter can take over.
    Idle,
    ChunkEnded,
}

impl LinkedSearch {
    /// No pattern has more than `longest` symbols.
    pub fn new(trie: Arc<Trie>, links: Arc<Links>, longest: usize) -> Self {
        let ended = EndedAlignments {
            patterns: vec![NO_PATTERN; (longest + 2).next_power_of_two()],
            count: 0,
            oldest: 0,
        };
        Self {
            trie,
            links,
            node: ROOT,
            ended,
        }
    }

    /// Starts again at `position`.
    pub fn restart(&mut self, position: u64) {
        while self.ended.take_before(u64::MAX).is_some() {}
        self.node = ROOT;
        self.ended.oldest = position;
    }

    pub fn is_idle(&self) -> bool {
        self.node == ROOT && self.ended.count == 0
    }

    /// Every start before this position has been reported.
    pub fn frontier(&self) -> u64 {
        self.ended.oldest
    }

    /// Goes on to the next start at or after the offset `from`.
    pub fn next(
        &mut self,
        text: &mut impl Text,
        chunk: Chunk,
        from: u64,
        want: Want,
    ) -> LinkedStep {
        let mut has_read = false;
        loop {
            while self.node != ROOT && self.is_settled(text, from, want) {
                self.retire_oldest(text.position());
            }
            let live = text.position() - u64::from(self.link(self.node).depth);
            while let Some(start) = self.ended.take_before(live) {
                if text.offset_of(start.position) >= from {
                    return LinkedStep::Found(start);
                }
            }
            text.forget(live);
            if has_read && self.is_idle() {
                return LinkedStep::Idle;
            }
            if self.read(text, chunk) {
                has_read = true;
            } else if chunk.last && self.node != ROOT {
                self.retire_oldest(text.position());
            } else {
                return LinkedStep::ChunkEnded;
            }
        }
    }

    #[inline]
    fn link(&self, node: Node) -> &Link {
        &self.links.links[node as usize]
    }

    /// Whether more text could no longer change what is reported for the oldest live alignment.
    #[inline]
    fn is_settled(&self, text: &impl Text, from: u64, want: Want) -> bool {
        let link = self.link(self.node);
        let is_complete =
            || want == Want::AnyPattern || matches!(self.trie.shape(self.node), NodeShape::Leaf(_));
        (link.longest != NO_PATTERN && is_complete())
            || text.offset_back(link.depth as usize) < from
    }

    fn retire_oldest(&mut self, next: u64) {
        self.ended.note(&self.links.links[self.node as usize], next);
        self.node = self.link(self.node).failure;
    }

    /// Reads one symbol, and more while no live alignment has a match. Returns whether there was
    /// any.
    #[inline]
    fn read(&mut self, text: &mut impl Text, chunk: Chunk) -> bool {
        let first = text.position();
        let trie = &*self.trie;
        let Links { links, table } = &*self.links;
        let link = |node: Node| &links[node as usize];
        loop {
            if self.ended.count == 0
                && let Some(table) = table
            {
                self.node = table.follow(trie, self.node, text, chunk);
            }
            let Some(symbol) = text.peek(chunk) else {
                break;
            };
            let position = text.position();
            if self.ended.count == 0 {
                self.ended.oldest = position - u64::from(link(self.node).depth);
            }
            self.node = step(trie, links, self.node, symbol, |ended| {
                self.ended.note(ended, position);
            });
            text.advance();
            // An alignment *survives* if the symbol extends it. The step stopped at the oldest that
            // does, so it has not seen the younger ones that ended. Those lie between each survivor
            // and the next.
            let mut survivor = link(self.node).next_with_ended;
            while survivor != ROOT {
                let next_survivor = link(survivor).failure;
                let mut ended = link(link(survivor).parent).failure;
                while ended != link(next_survivor).parent {
                    self.ended.note(link(ended), position);
                    ended = link(ended).failure;
                }
                survivor = link(next_survivor).next_with_ended;
            }
            if self.node == ROOT || self.ended.count > 0 || link(self.node).longest != NO_PATTERN {
                break;
            }
        }
        text.position() > first
    }
}

/// A larger table would miss the caches as often as the links do.
const MOST_ENTRIES: usize = 1 << 20;

#[derive(Debug)]
pub struct TransitionTable {
    /// A row of `1 << shift` classes for each node. An entry is where the next row starts, or zero
    /// if the step is not plain or leads to the root.
    entries: Vec<u32>,
    shift: u32,
}

impl TransitionTable {
    /// A table without any step yet, if the trie is small enough to have one.
    pub fn new(trie: &Trie) -> Option<Self> {
        let shift = trie.forks.class_count.next_power_of_two().ilog2();
        (trie.node_count() <= MOST_ENTRIES >> shift).then(|| Self {
            entries: vec![0; trie.node_count() << shift],
            shift,
        })
    }

    /// Lets `node` step as its `failure` does, whose row must be complete.
    pub fn inherit(&mut self, node: Node, failure: Node) {
        let [row, from] = [node, failure].map(|node| (node as usize) << self.shift);
        self.entries
            .copy_within(from..from + (1 << self.shift), row);
    }

    pub fn set(&mut self, node: Node, class: usize, plain_child: Option<Node>) {
        self.entries[((node as usize) << self.shift) + class] =
            plain_child.unwrap_or(ROOT) << self.shift;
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
