//! The patterns of a set as a trie, which is built in one pass over their sorted list.
//!
//! Nodes are numbered depth first, so a node's first child is the next node, and a stretch without forks is
//! a plain run of `labels` that can be compared a word at a time.

use super::prefixes::PrefixTable;
pub use super::prefixes::{Node, ROOT};
use crate::matcher::text::common_prefix;
use crate::matcher::vector::gram_at;

/// In place of a pattern's number.
pub const NO_PATTERN: u32 = u32::MAX;

/// This many labels fit in a word, and are compared at once. A fork with more children than this has a row with an entry for each class of byte.
const PACKED: usize = 8;
const TAG_SHIFT: u32 = 30;
const RUN: u32 = 0;
const LEAF: u32 = 1;
const FORK: u32 = 2;

/// What follows a node.
pub enum Shape<'t> {
    /// No pattern ends here, and these labels lead to the next node that is not a run.
    Run(&'t [u8]),
    /// This pattern ends here, and none goes on.
    Leaf(u32),
    Fork(&'t Fork),
}

#[derive(Debug)]
pub struct Fork {
    /// The pattern that ends here, if any.
    pub pattern: u32,
    count: u32,
    /// Where the children start in `Trie::children`.
    first: usize,
    labels: [u8; PACKED],
}

#[derive(Debug)]
pub struct Trie {
    /// The byte that leads to each node.
    labels: Vec<u8>,
    /// Each node's [`Shape`]: a tag, and below it a length or an index.
    shapes: Vec<u32>,
    forks: Vec<Fork>,
    children: Vec<Node>,
    /// Bytes that occur in no pattern share class zero.
    classes: [u16; 256],
    pub class_count: usize,
    pub prefixes: PrefixTable,
}

impl Trie {
    /// `sorted` are distinct, non-empty and under 1 GiB in all. A pattern's number is its index.
    pub fn new(sorted: &[&[u8]]) -> Self {
        let most_nodes = 1 + sorted.iter().map(|pattern| pattern.len()).sum::<usize>();
        let (mut labels, mut shapes) = (Vec::with_capacity(most_nodes), Vec::with_capacity(most_nodes));
        labels.push(0);
        shapes.push(RUN);
        let mut edges: Vec<(Node, Node)> = Vec::with_capacity(sorted.len());
        // The way to the previous pattern's end: the depth and node at which each straight stretch starts.
        let mut path: Vec<(usize, Node)> = vec![(0, ROOT)];
        let mut previous: &[u8] = &[];
        let (skipped, mut openings) = (PrefixTable::depth_for(sorted), Vec::with_capacity(sorted.len()));
        for (number, &pattern) in sorted.iter().enumerate() {
            let shared = common_prefix(previous, pattern);
            path.truncate(path.partition_point(|&(depth, _)| depth <= shared));
            let (depth, node) = path[path.len() - 1];
            edges.push((node + (shared - depth) as Node, labels.len() as Node));
            path.push((shared + 1, labels.len() as Node));
            if shared < skipped {
                openings.push((gram_at(pattern, 0), (labels.len() + skipped - shared - 1) as Node));
            }
            labels.extend_from_slice(&pattern[shared..]);
            shapes.resize(labels.len() - 1, RUN);
            shapes.push(LEAF << TAG_SHIFT | number as u32);
            previous = pattern;
        }
        let prefixes = PrefixTable::new(skipped, &openings);
        drop(openings);

        let mut classes = [0; 256];
        labels[1..].iter().for_each(|&label| classes[usize::from(label)] = 1);
        let mut class_count = 1;
        for class in classes.iter_mut().filter(|class| **class != 0) {
            *class = class_count as u16;
            class_count += 1;
        }
        let mut trie =
            Self { labels, shapes, forks: Vec::new(), children: Vec::new(), classes, class_count, prefixes };
        edges.sort_unstable_by_key(|&(parent, child)| u64::from(parent) << 32 | u64::from(child));
        edges.chunk_by(|a, b| a.0 == b.0).for_each(|siblings| trie.add_fork(siblings));

        let mut run = 0;
        for shape in trie.shapes.iter_mut().rev() {
            run = if *shape == RUN { run + 1 } else { 0 };
            *shape |= run;
        }
        trie
    }

    fn add_fork(&mut self, edges: &[(Node, Node)]) {
        let parent = edges[0].0;
        let next_node = (edges[0].1 != parent + 1).then_some(parent + 1);
        let count = edges.len() + usize::from(next_node.is_some());
        let pattern = if let Shape::Leaf(pattern) = self.shape(parent) { pattern } else { NO_PATTERN };
        let mut fork = Fork { pattern, count: count as u32, first: self.children.len(), labels: [0; PACKED] };
        self.children.resize(fork.first + if count > PACKED { self.class_count } else { count }, ROOT);
        for (mut slot, child) in next_node.into_iter().chain(edges.iter().map(|edge| edge.1)).enumerate() {
            let label = self.labels[child as usize];
            if count > PACKED {
                slot = self.class_of(label);
            } else {
                fork.labels[slot] = label;
            }
            self.children[fork.first + slot] = child;
        }
        self.shapes[parent as usize] = FORK << TAG_SHIFT | self.forks.len() as u32;
        self.forks.push(fork);
    }

    pub fn node_count(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub fn class_of(&self, label: u8) -> usize {
        self.classes[usize::from(label)].into()
    }

    #[inline]
    pub fn shape(&self, node: Node) -> Shape<'_> {
        let shape = self.shapes[node as usize];
        let value = shape & ((1 << TAG_SHIFT) - 1);
        match shape >> TAG_SHIFT {
            RUN => Shape::Run(&self.labels[node as usize + 1..][..value as usize]),
            LEAF => Shape::Leaf(value),
            _ => Shape::Fork(&self.forks[value as usize]),
        }
    }

    /// The pattern that ends at `node`, or [`NO_PATTERN`].
    pub fn pattern_at(&self, node: Node) -> u32 {
        match self.shape(node) {
            Shape::Run(_) => NO_PATTERN,
            Shape::Leaf(pattern) => pattern,
            Shape::Fork(fork) => fork.pattern,
        }
    }

    #[inline]
    pub fn child_of_fork(&self, fork: &Fork, label: u8) -> Option<Node> {
        if fork.count as usize > PACKED {
            let child = self.children[fork.first + self.class_of(label)];
            return (child != ROOT).then_some(child);
        }
        const ONES: u64 = u64::MAX / 0xFF;
        let differences = u64::from_le_bytes(fork.labels) ^ (ONES * u64::from(label));
        let first_equal = (differences.wrapping_sub(ONES) & !differences & (ONES << 7)).trailing_zeros() / 8;
        (first_equal < fork.count).then(|| self.children[fork.first + first_equal as usize])
    }

    #[inline(always)]
    pub fn child(&self, node: Node, label: u8) -> Option<Node> {
        match self.shape(node) {
            Shape::Run(labels) => (labels.first() == Some(&label)).then_some(node + 1),
            Shape::Leaf(_) => None,
            Shape::Fork(fork) => self.child_of_fork(fork, label),
        }
    }

    /// Visits each pattern that does not start with another.
    pub fn visit_shortest_patterns(&self, mut visit: impl FnMut(&[u8])) {
        let (mut spelling, mut unvisited) = (Vec::new(), Vec::new());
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
        let (only, listed): (_, &[Node]) = match self.shape(node) {
            Shape::Run(_) => (Some(node + 1), &[]),
            Shape::Leaf(_) => (None, &[]),
            Shape::Fork(fork) => {
                let slots = if fork.count as usize > PACKED { self.class_count } else { fork.count as usize };
                (None, &self.children[fork.first..][..slots])
            }
        };
        let nodes = only.into_iter().chain(listed.iter().copied().filter(|&child| child != ROOT));
        nodes.map(|child| (self.labels[child as usize], child))
    }
}
