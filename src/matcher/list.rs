//! A list of byte strings in one allocation, since a million patterns are ordinary use.

use super::vector::gram_at;
use std::ops::Range;

/// Sorting compares so many bytes at a time as one number, which spares most visits to the patterns themselves.
const KEY_BYTES: usize = 7;

/// No bytes have this key.
const DUPLICATE: u64 = u64::MAX;

/// Holds less than 4 GiB in all.
#[derive(Clone, Debug, Default)]
pub struct PatternList {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl PatternList {
    pub fn push(&mut self, pattern: &[u8]) {
        self.bytes.extend_from_slice(pattern);
        self.ends.push(u32::try_from(self.bytes.len()).expect("patterns are limited to far less"));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.bytes[start as usize..self.ends[index] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The non-empty patterns, sorted, each once.
    pub fn sorted_and_distinct(&self) -> Vec<&[u8]> {
        let mut keyed: Vec<(u64, u32)> = (0..self.len() as u32)
            .filter(|&index| !self.get(index as usize).is_empty())
            .map(|index| (0, index))
            .collect();
        // Groups of patterns that start alike, with how many bytes they share.
        let mut unsorted = vec![(0..keyed.len(), 0)];
        while let Some((Range { mut start, end }, shared)) = unsorted.pop() {
            let group = &mut keyed[start..end];
            group.iter_mut().for_each(|(key, index)| *key = sort_key(&self.get(*index as usize)[shared..]));
            group.sort_unstable_by_key(|&(key, _)| key);
            for alike in group.chunk_by_mut(|a, b| a.0 == b.0) {
                if alike.len() > 1 && usize::from(alike[0].0 as u8) > KEY_BYTES {
                    unsorted.push((start..start + alike.len(), shared + KEY_BYTES));
                } else {
                    alike[1..].fill((DUPLICATE, 0));
                }
                start += alike.len();
            }
        }
        keyed
            .iter()
            .filter(|&&(key, _)| key != DUPLICATE)
            .map(|&(_, index)| self.get(index as usize))
            .collect()
    }

    /// All patterns, with nothing between them.
    pub fn joined(&self) -> &[u8] {
        &self.bytes
    }
}

/// The first bytes, and after them their number, or one more if others follow.
fn sort_key(bytes: &[u8]) -> u64 {
    gram_at(bytes, 0).swap_bytes() & !0xFF | bytes.len().min(KEY_BYTES + 1) as u64
}

impl<P: AsRef<[u8]>> FromIterator<P> for PatternList {
    fn from_iter<I: IntoIterator<Item = P>>(patterns: I) -> Self {
        let mut list = Self::default();
        patterns.into_iter().for_each(|pattern| list.push(pattern.as_ref()));
        list
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn sorting_agrees_with_a_sorted_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        for shared in 0..24 {
            let mut ending =
                || Vec::from_iter((0..rng.usize(..10)).map(|_| *rng.choice(b"\0\0a\xFF").unwrap()));
            let list: PatternList = (0..500).map(|_| [vec![0xFF; shared], ending()].concat()).collect();
            let expected: BTreeSet<&[u8]> = list.iter().filter(|pattern| !pattern.is_empty()).collect();
            assert_eq!(list.sorted_and_distinct(), Vec::from_iter(expected));
        }
    }
}
