//! A hash table from a pattern's first bytes to their place, which saves a walk its first steps. Those are the
//! slow ones: near the root every node is a fork.

use super::node::{NO_PLACE, TriePlace};
use crate::matcher::PatternList;
use crate::matcher::vector::{GRAM, HASH_MULTIPLIER};

/// An opening is in one of so many neighbouring slots. If all were taken, its walks start at the root.
const NEIGHBOURS: usize = 4;

#[derive(Debug, Default)]
pub struct PrefixTable {
    /// How many symbols an entry covers. No pattern is shorter.
    pub depth: usize,
    shift: u32,
    /// An opening in two halves, which packs tighter, and where it leads.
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
        patterns.iter().map(|pattern| pattern.len()).min().unwrap_or(1).min(GRAM)
    }

    /// `openings` are grams, no two of which start with the same `depth` symbols, and where those symbols lead.
    pub fn new(depth: usize, openings: &[(u64, TriePlace)]) -> Self {
        let count = (openings.len() * 2).next_power_of_two().max(256);
        // Not all zeros: fresh pages of those would fault twice, when read and when written.
        let mut prefixes =
            Self { depth, shift: 64 - count.ilog2(), slots: vec![([1; 2], NO_PLACE); count + NEIGHBOURS] };
        for &(gram, place) in openings {
            let (slot, opening) = prefixes.locate(gram);
            if let Some(free) =
                prefixes.slots[slot..][..NEIGHBOURS].iter_mut().find(|slot| slot.1 == NO_PLACE)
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
