//! The nodes of a trie at which patterns part or end. All that a step from one needs lies together, since a walk
//! through a large trie takes as long as its cache misses.

use super::node::{NO_PLACE, Node, TriePlace};
use crate::matcher::list::PatternId;

/// This many labels fit in a word, and are compared at once. A fork with more children has a row with an entry for each
/// class of byte.
const PACKED: usize = 8;

/// A record has its pattern, its node and two words of labels, and then its children. Its length is a multiple of this.
const HEADER: usize = 4;

/// A fork with a row has this in place of its labels. Real labels ascend, and then repeat the first.
const HAS_ROW: u64 = 1;

#[derive(Debug)]
pub struct Forks {
    records: Vec<u32>,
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
    /// The records from this fork's children on.
    rest: &'f [TriePlace],
    forks: &'f Forks,
}

impl Forks {
    /// No forks yet, for patterns that consist of `bytes`.
    pub fn new(bytes: &[u8]) -> Self {
        let (mut classes, mut class_count) = ([0; 256], 1);
        bytes.iter().for_each(|&byte| classes[usize::from(byte)] = 1);
        for class in classes.iter_mut().filter(|class| **class != 0) {
            *class = class_count as u16;
            class_count += 1;
        }
        Self { records: Vec::new(), classes, class_count }
    }

    /// `children` come with their labels, in ascending order. Returns the fork's index.
    pub fn add(&mut self, node: Node, pattern: PatternId, children: &[(u8, TriePlace)]) -> usize {
        let (start, has_row) = (self.records.len(), children.len() > PACKED);
        let slots = if has_row { self.class_count } else { children.len() };
        self.records.resize(start + HEADER + slots.next_multiple_of(HEADER), NO_PLACE);
        let mut labels = [children[0].0; PACKED];
        for (mut slot, &(label, child)) in children.iter().enumerate() {
            if has_row {
                slot = self.class_of(label);
            } else {
                labels[slot] = label;
            }
            self.records[start + HEADER + slot] = child;
        }
        let labels = if has_row { HAS_ROW } else { u64::from_le_bytes(labels) };
        self.records[start..][..HEADER].copy_from_slice(&[
            pattern,
            node,
            labels as u32,
            (labels >> 32) as u32,
        ]);
        start / HEADER
    }

    #[inline]
    pub fn get(&self, index: usize) -> Fork<'_> {
        let (&[pattern, node, low, high], rest) =
            self.records[index * HEADER..].split_first_chunk().expect("a whole record");
        Fork { pattern, node, labels: u64::from(high) << 32 | u64::from(low), rest, forks: self }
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
            return Some(self.rest[self.forks.class_of(label)]).filter(|&child| child != NO_PLACE);
        }
        const ONES: u64 = u64::MAX / 0xFF;
        let differences = self.labels ^ (ONES * u64::from(label));
        let equal = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        (equal != 0).then(|| self.rest[equal.trailing_zeros() as usize / 8])
    }

    /// The fork's children, perhaps among [`NO_PLACE`].
    pub fn slots(self) -> &'f [TriePlace] {
        let labels = self.labels.to_le_bytes();
        let packed = 1 + labels[1..].iter().filter(|&&label| label != labels[0]).count();
        &self.rest[..if self.labels == HAS_ROW { self.forks.class_count } else { packed }]
    }
}
