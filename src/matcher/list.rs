//! A list of byte strings in one allocation, since a million patterns are ordinary use.

use super::vector::gram_at;
use std::ops::Range;

/// Sorting compares so many bytes at a time as one number, which spares most visits to the patterns themselves.
const KEY_BYTES: usize = 7;

/// No bytes have this key.
const DUPLICATE: u64 = u64::MAX;

/// Byte strings in the order given, with less than 4 GiB in all.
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

    /// The non-empty patterns, sorted, each once. They are copied, since every later pass would miss the cache otherwise.
    pub fn sorted_and_distinct(&self) -> Self {
        let mut keyed = Vec::with_capacity(self.len());
        keyed.extend(
            (0..self.len() as u32)
                .filter(|&index| !self.get(index as usize).is_empty())
                .map(|index| (0, index)),
        );
        // Groups of patterns whose first `shared` bytes are the same.
        let (mut unsorted, mut shared) = (Vec::from_iter(Some(0..keyed.len())), 0);
        while !unsorted.is_empty() {
            // With no sorting in between, the processor waits for many patterns at once.
            for at in unsorted.iter().cloned().flatten() {
                keyed[at].0 = sort_key(&self.get(keyed[at].1 as usize)[shared..]);
            }
            for Range { mut start, end } in std::mem::take(&mut unsorted) {
                keyed[start..end].sort_unstable_by_key(|&(key, _)| key);
                for alike in keyed[start..end].chunk_by_mut(|a, b| a.0 == b.0) {
                    if alike.len() > 1 && usize::from(alike[0].0 as u8) > KEY_BYTES {
                        unsorted.push(start..start + alike.len());
                    } else {
                        alike[1..].fill((DUPLICATE, 0));
                    }
                    start += alike.len();
                }
            }
            shared += KEY_BYTES;
        }
        let mut sorted =
            Self { bytes: Vec::with_capacity(self.bytes.len()), ends: Vec::with_capacity(keyed.len()) };
        for &(_, index) in keyed.iter().filter(|&&(key, _)| key != DUPLICATE) {
            sorted.push(self.get(index as usize));
        }
        sorted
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
            assert!(list.sorted_and_distinct().iter().eq(expected), "{shared}");
        }
    }
}
