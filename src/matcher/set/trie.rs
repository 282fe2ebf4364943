//! The patterns of a set as a trie, which is built in one pass over their sorted list. A walk
//! through a large trie takes as long as its cache misses, so the layout spares those.
//!
//! - Nodes are numbered depth first, so a node's first child is the next node. A stretch without
//!   forks is a plain run of `labels` that can be compared a word at a time.
//! - [`Forks`] are the nodes at which patterns part or end. All that a step from one needs lies
//!   together.
//! - The [`PrefixTable`] leads from a pattern's first bytes to their place. That saves a walk its
//!   first steps, which are the slow ones: near the root every node is a fork.

use crate::matcher::PatternList;
use crate::matcher::list::PatternId;
use crate::matcher::text::common_prefix;
use crate::matcher::vector::{GRAM, HASH_MULTIPLIER, gram_at};

/// Nodes are numbered depth first.
pub type Node = u32;
pub const ROOT: Node = 0;

/// A node, or for a fork a direct reference to its entry, which spares a walk one cache miss.
pub type TriePlace = u32;

/// This marks an empty slot. The root's number is free for that, since the root is no node's child.
pub const NO_PLACE: TriePlace = ROOT;

/// This stands in place of an id where there is no pattern.
pub const NO_PATTERN: PatternId = PatternId::MAX;

const TAG_SHIFT: u32 = 30;
const RUN: u32 = 0;
const LEAF: u32 = 1;
const FORK: u32 = 2;

/// What follows a node.
pub enum NodeShape<'t> {
    /// No pattern ends here, and these labels lead to the next node that is not a run. Its place is
    /// its node.
    Run(&'t [u8]),
    /// This pattern ends here, and none goes on.
    Leaf(PatternId),
    Fork(Fork<'t>),
}

#[derive(Debug)]
pub struct Trie {
    /// The byte that leads to each node.
    labels: Vec<u8>,
    /// Each node's [`NodeShape`]: a tag, and below it a length or an index. That of a fork is also
    /// its place.
    shapes: Vec<u32>,
    pub forks: Forks,
    pub prefixes: PrefixTable,
}

/// Where a pattern leaves the one before it. The nodes from `child` on are its own.
#[derive(Clone, Copy)]
struct Branch {
    /// The depth of the parent.
    depth: usize,
    parent: Node,
    child: Node,
}

impl Trie {
    /// `sorted` are distinct, non-empty and under 1 GiB in all. `ids` has the id of each.
    pub fn new(sorted: &PatternList, ids: &[PatternId]) -> Self {
        debug_assert!(sorted.len() == ids.len() && sorted.iter().is_sorted_by(|a, b| a < b));
        let most_nodes = 1 + sorted.joined().len();
        let skipped = PrefixTable::depth_for(sorted);
        let mut labels = Vec::with_capacity(most_nodes);
        let mut shapes = Vec::with_capacity(most_nodes);
        labels.push(0);
        shapes.push(RUN);
        let mut trie = Self {
            labels,
            shapes,
            forks: Forks::new(sorted.joined()),
            prefixes: PrefixTable::default(),
        };
        // The branches from the nodes on the way to the previous pattern's end.
        let mut branches: Vec<Branch> = Vec::new();
        let mut previous = &[][..];
        let mut openings = Vec::new();
        let mut children = Vec::new();
        for (pattern, &id) in sorted.iter().zip(ids) {
            let depth = common_prefix(previous, pattern);
            let child = trie.labels.len() as Node;
            trie.add_forks(&mut branches, depth + 1, &mut children);
            let parent = match branches.last() {
                None => ROOT,
                Some(last) if last.depth == depth => last.parent,
                Some(last) => last.child + (depth - last.depth - 1) as Node,
            };
            branches.push(Branch {
                depth,
                parent,
                child,
            });
            if depth < skipped {
                openings.push((gram_at(pattern, 0), child + (skipped - depth - 1) as Node));
            }
            trie.labels.extend_from_slice(&pattern[depth..]);
            trie.shapes.resize(trie.labels.len() - 1, RUN);
            trie.shapes.push(LEAF << TAG_SHIFT | id);
            previous = pattern;
        }
        trie.add_forks(&mut branches, 0, &mut children);
        for (_, node) in &mut openings {
            *node = trie.place_of(*node);
        }
        Self {
            prefixes: PrefixTable::new(skipped, &openings),
            ..trie
        }
    }

    /// Turns the `branches` at `depth` or below into forks, the deepest first. No later pattern
    /// passes through them.
    #[inline]
    fn add_forks(
        &mut self,
        branches: &mut Vec<Branch>,
        depth: usize,
        children: &mut Vec<(u8, TriePlace)>,
    ) {
        while let Some(&Branch { parent, .. }) = branches.last().filter(|last| last.depth >= depth)
        {
            let first = branches
                .iter()
                .rposition(|branch| branch.parent != parent)
                .map_or(0, |other| other + 1);
            let next_node = (branches[first].child != parent + 1).then_some(parent + 1);
            children.clear();
            for child in next_node
                .into_iter()
                .chain(branches.drain(first..).map(|branch| branch.child))
            {
                self.measure_run(child);
                children.push((self.labels[child as usize], self.place_of(child)));
            }
            let pattern = if let NodeShape::Leaf(pattern) = self.shape(parent) {
                pattern
            } else {
                NO_PATTERN
            };
            let index = self.forks.add(parent, pattern, children);
            assert!(index < 1 << TAG_SHIFT, "the forks take more than 16 GiB");
            self.shapes[parent as usize] = FORK << TAG_SHIFT | index as u32;
        }
    }

    /// Gives each node of the run that starts at `first` the length that is left.
    fn measure_run(&mut self, first: Node) {
        let shapes = &mut self.shapes[first as usize..];
        let length = shapes.iter().take_while(|&&shape| shape == RUN).count();
        for (shape, passed) in shapes[..length].iter_mut().zip(0..) {
            *shape = length as u32 - passed;
        }
    }

    pub fn node_count(&self) -> usize {
        self.labels.len()
    }

    fn place_of(&self, node: Node) -> TriePlace {
        let shape = self.shapes[node as usize];
        if shape >> TAG_SHIFT == FORK {
            shape
        } else {
            node
        }
    }

    #[inline]
    fn node_at(&self, place: TriePlace) -> Node {
        if place >> TAG_SHIFT == FORK {
            self.forks.get(untagged(place)).node
        } else {
            place
        }
    }

    #[inline(always)]
    pub fn shape(&self, place: TriePlace) -> NodeShape<'_> {
        let shape = if place >> TAG_SHIFT == FORK {
            place
        } else {
            self.shapes[place as usize]
        };
        match shape >> TAG_SHIFT {
            RUN => NodeShape::Run(&self.labels[place as usize + 1..][..shape as usize]),
            LEAF => NodeShape::Leaf(untagged(shape) as u32),
            _ => NodeShape::Fork(self.forks.get(untagged(shape))),
        }
    }

    /// The pattern that ends at `node`, or [`NO_PATTERN`].
    pub fn pattern_at(&self, node: Node) -> PatternId {
        match self.shape(node) {
            NodeShape::Run(_) => NO_PATTERN,
            NodeShape::Leaf(pattern) => pattern,
            NodeShape::Fork(fork) => fork.pattern,
        }
    }

    #[inline(always)]
    pub fn child(&self, node: Node, label: u8) -> Option<Node> {
        match self.shape(node) {
            NodeShape::Run(labels) => (labels.first() == Some(&label)).then_some(node + 1),
            NodeShape::Leaf(_) => None,
            NodeShape::Fork(fork) => fork.child(label).map(|child| self.node_at(child)),
        }
    }

    /// Visits each pattern that does not start with another.
    pub fn visit_shortest_patterns(&self, mut visit: impl FnMut(&[u8])) {
        let mut spelling = Vec::new();
        let mut unvisited = Vec::new();
        unvisited.extend(self.children(ROOT).map(|child| (0, child)));
        while let Some((depth, (label, node))) = unvisited.pop() {
            spelling.truncate(depth);
            spelling.push(label);
            match self.pattern_at(node) {
                NO_PATTERN => unvisited.extend(self.children(node).map(|child| (depth + 1, child))),
                _ => visit(&spelling),
            }
        }
    }

    /// Each child of `node`, with its label.
    pub fn children(&self, node: Node) -> impl Iterator<Item = (u8, Node)> {
        let (only, slots): (_, &[TriePlace]) = match self.shape(node) {
            NodeShape::Run(_) => (Some(node + 1), &[]),
            NodeShape::Leaf(_) => (None, &[]),
            NodeShape::Fork(fork) => (None, fork.slots()),
        };
        let listed = slots
            .iter()
            .filter(|&&child| child != NO_PLACE)
            .map(|&child| self.node_at(child));
        only.into_iter()
            .chain(listed)
            .map(|child| (self.labels[child as usize], child))
    }
}

#[inline]
fn untagged(shape: u32) -> usize {
    (shape & ((1 << TAG_SHIFT) - 1)) as usize
}

/// This many labels fit in a word, and are compared at once. A fork with more children has a row
/// with an entry for each class of byte.
const PACKED: usize = 8;

/// A fork's entry has its pattern, its node and two words of labels, and then its children. Its
/// length is a multiple of this.
const HEADER: usize = 4;

/// A fork with a row has this in place of its labels. Real labels ascend, and then repeat the
/// first.
const HAS_ROW: u64 = 1;

#[derive(Debug)]
pub struct Forks {
    entries: Vec<u32>,
    /// Bytes that occur in no pattern share class zero.
    classes: [u16; 256],
    pub class_count: usize,
}

#[derive(Clone, Copy)]
pub struct Fork<'f> {
    /// The pattern that ends here, if any.
    pub pattern: PatternId,
    pub node: Node,
    labels: u64,
    /// The entries from this fork's children on.
    rest: &'f [TriePlace],
    forks: &'f Forks,
}

impl Forks {
    /// No forks yet, for patterns that consist of `bytes`.
    pub fn new(bytes: &[u8]) -> Self {
        let mut classes = [0; 256];
        let mut class_count = 1;
        for &byte in bytes {
            classes[usize::from(byte)] = 1;
        }
        for class in classes.iter_mut().filter(|class| **class != 0) {
            *class = class_count as u16;
            class_count += 1;
        }
        Self {
            entries: Vec::new(),
            classes,
            class_count,
        }
    }

    /// `children` come with their labels, in ascending order. Returns the fork's index.
    pub fn add(&mut self, node: Node, pattern: PatternId, children: &[(u8, TriePlace)]) -> usize {
        let start = self.entries.len();
        let has_row = children.len() > PACKED;
        let slots = if has_row {
            self.class_count
        } else {
            children.len()
        };
        self.entries
            .resize(start + HEADER + slots.next_multiple_of(HEADER), NO_PLACE);
        let mut labels = [children[0].0; PACKED];
        for (mut slot, &(label, child)) in children.iter().enumerate() {
            if has_row {
                slot = self.class_of(label);
            } else {
                labels[slot] = label;
            }
            self.entries[start + HEADER + slot] = child;
        }
        let labels = if has_row {
            HAS_ROW
        } else {
            u64::from_le_bytes(labels)
        };
        self.entries[start..][..HEADER].copy_from_slice(&[
            pattern,
            node,
            labels as u32,
            (labels >> 32) as u32,
        ]);
        start / HEADER
    }

    #[inline]
    pub fn get(&self, index: usize) -> Fork<'_> {
        let (&[pattern, node, low, high], rest) = self.entries[index * HEADER..]
            .split_first_chunk()
            .expect("a whole entry");
        Fork {
            pattern,
            node,
            labels: u64::from(high) << 32 | u64::from(low),
            rest,
            forks: self,
        }
    }

    #[inline]
    pub fn class_of(&self, label: u8) -> usize {
        self.classes[usize::from(label)].into()
    }
}

impl<'f> Fork<'f> {
    #[inline]
    pub fn child(self, label: u8) -> Option<TriePlace> {
        if self.labels == HAS_ROW {
            let child = self.rest[self.forks.class_of(label)];
            return (child != NO_PLACE).then_some(child);
        }
        const ONES: u64 = u64::MAX / 0xFF;
        let differences = self.labels ^ (ONES * u64::from(label));
        let equal = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        (equal != 0).then(|| self.rest[equal.trailing_zeros() as usize / 8])
    }

    /// The fork's children, perhaps among [`NO_PLACE`].
    pub fn slots(self) -> &'f [TriePlace] {
        let labels = self.labels.to_le_bytes();
        let packed = 1 + labels[1..]
            .iter()
            .filter(|&&label| label != labels[0])
            .count();
        &self.rest[..if self.labels == HAS_ROW {
            self.forks.class_count
        } else {
            packed
        }]
    }
}

/// An opening is in one of so many neighbouring slots. If all were taken, its walks start at the
/// root.
const NEIGHBOURS: usize = 4;

#[derive(Debug, Default)]
pub struct PrefixTable {
    /// How many symbols an entry covers. No pattern is shorter.
    pub depth: usize,
    shift: u32,
    /// Each slot has an opening and the place that it leads to. The opening is kept in two halves,
    /// so that a slot takes twelve bytes and not sixteen.
    slots: Vec<([u32; 2], TriePlace)>,
}

pub enum Prefix {
    To(TriePlace),
    NoPattern,
    Unknown,
}

impl PrefixTable {
    /// How many symbols the entries for `patterns` cover.
    pub fn depth_for(patterns: &PatternList) -> usize {
        patterns
            .iter()
            .map(|pattern| pattern.len())
            .min()
            .unwrap_or(1)
            .min(GRAM)
    }

    /// `openings` are grams, no two of which start with the same `depth` symbols, and where those
    /// symbols lead.
    pub fn new(depth: usize, openings: &[(u64, TriePlace)]) -> Self {
        let count = (openings.len() * 2).next_power_of_two().max(256);
        // Empty slots are not all zeros, because fresh zero pages would fault twice: when read and
        // when written.
        let mut prefixes = Self {
            depth,
            shift: 64 - count.ilog2(),
            slots: vec![([1; 2], NO_PLACE); count + NEIGHBOURS],
        };
        for &(gram, place) in openings {
            let (slot, opening) = prefixes.locate(gram);
            if let Some(free) = prefixes.slots[slot..][..NEIGHBOURS]
                .iter_mut()
                .find(|slot| slot.1 == NO_PLACE)
            {
                *free = (opening, place);
            }
        }
        prefixes
    }

    /// For the next eight symbols, the first one lowest.
    #[inline]
    pub fn find(&self, gram: u64) -> Prefix {
        let (slot, opening) = self.locate(gram);
        for &(known, place) in &self.slots[slot..][..NEIGHBOURS] {
            if place == NO_PLACE {
                return Prefix::NoPattern;
            } else if known == opening {
                return Prefix::To(place);
            }
        }
        Prefix::Unknown
    }

    #[inline]
    fn locate(&self, gram: u64) -> (usize, [u32; 2]) {
        let opening = gram << (8 * (GRAM - self.depth));
        (
            (opening.wrapping_mul(HASH_MULTIPLIER) >> self.shift) as usize,
            [opening as u32, (opening >> 32) as u32],
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spells_just_its_patterns_whatever_the_width_of_its_forks() {
        let mut rng = fastrand::Rng::with_seed(1);
        for letters in (1..=12).chain([255, 256]) {
            let mut word =
                || Vec::from_iter((0..rng.usize(1..6)).map(|_| rng.usize(..letters) as u8));
            let sorted = PatternList::from_iter((0..2000).map(|_| word())).sorted_and_distinct();
            let ids = Vec::from_iter(0..sorted.len() as PatternId);
            let trie = Trie::new(&sorted, &ids);
            let mut spelt = Vec::new();
            let mut unvisited = vec![(ROOT, Vec::new())];
            while let Some((node, spelling)) = unvisited.pop() {
                let children = Vec::from_iter(trie.children(node));
                let stepped =
                    (0..=u8::MAX).filter_map(|label| Some((label, trie.child(node, label)?)));
                assert!(
                    stepped.eq(children.iter().copied()),
                    "{letters} {spelling:?}"
                );
                unvisited.extend(
                    children
                        .iter()
                        .rev()
                        .map(|&(label, child)| (child, [&spelling, &[label][..]].concat())),
                );
                if trie.pattern_at(node) != NO_PATTERN {
                    assert_eq!(trie.pattern_at(node) as usize, spelt.len());
                    spelt.push(spelling);
                }
            }
            assert!(sorted.iter().eq(spelt), "{letters}");
        }
    }
}
