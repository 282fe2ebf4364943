//! A list of byte strings in one allocation, since a million patterns are ordinary use.

use super::case;
use super::vector::gram_at;
use std::ops::Range;

/// Sorting compares so many bytes at a time as one number, which spares most visits to the patterns
/// themselves.
const KEY_BYTES: usize = 7;

/// No bytes have this key.
const DUPLICATE: u64 = u64::MAX;

/// A pattern's index in the list that it was given in. A match carries the id of the first of equal
/// patterns.
pub type PatternId = u32;

/// Byte strings in the order given, with less than 4 GiB in all.
#[derive(Clone, Debug, Default)]
pub struct PatternList {
    bytes: Vec<u8>,
    ends: Vec<u32>,
    bounds: ListBounds,
}

/// The least and the greatest of a list's bytes, and of its patterns' lengths. They answer most
/// questions about a list of millions, where each further pass over it would hold up all threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListBounds {
    lowest_byte: u8,
    highest_byte: u8,
    shortest: usize,
    longest: usize,
}

impl Default for ListBounds {
    fn default() -> Self {
        Self {
            lowest_byte: u8::MAX,
            highest_byte: 0,
            shortest: usize::MAX,
            longest: 0,
        }
    }
}

impl ListBounds {
    pub fn may_hold(self, byte: u8) -> bool {
        (self.lowest_byte..=self.highest_byte).contains(&byte)
    }

    pub fn is_ascii(self) -> bool {
        self.highest_byte.is_ascii()
    }

    pub fn has_empty(self) -> bool {
        self.shortest == 0
    }

    /// The length of the patterns, if they all have the same.
    pub fn only_length(self) -> Option<usize> {
        (self.shortest == self.longest).then_some(self.longest)
    }

    pub(super) fn add_bytes(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.lowest_byte = self.lowest_byte.min(byte);
            self.highest_byte = self.highest_byte.max(byte);
        }
    }

    pub(super) fn add_length(&mut self, length: usize) {
        self.shortest = self.shortest.min(length);
        self.longest = self.longest.max(length);
    }

    pub(super) fn add(&mut self, other: Self) {
        self.lowest_byte = self.lowest_byte.min(other.lowest_byte);
        self.highest_byte = self.highest_byte.max(other.highest_byte);
        self.shortest = self.shortest.min(other.shortest);
        self.longest = self.longest.max(other.longest);
    }
}

impl PatternList {
    /// The list whose patterns end at `ends` of `bytes`, and have these `bounds`.
    pub(super) fn from_parts(bytes: Vec<u8>, ends: Vec<u32>, bounds: ListBounds) -> Self {
        Self {
            bytes,
            ends,
            bounds,
        }
    }

    pub fn bounds(&self) -> ListBounds {
        self.bounds
    }

    pub fn append(&mut self, other: Self) {
        if self.ends.is_empty() {
            *self = other;
        } else {
            for pattern in other.iter() {
                self.push(pattern);
            }
        }
    }

    pub fn push(&mut self, pattern: &[u8]) {
        self.bounds.add_bytes(pattern);
        self.bounds.add_length(pattern.len());
        self.push_within_bounds(pattern);
    }

    fn push_within_bounds(&mut self, pattern: &[u8]) {
        self.bytes.extend_from_slice(pattern);
        self.ends
            .push(u32::try_from(self.bytes.len()).expect("patterns are limited to far less"));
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

    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.ends.iter().scan(0, |start, &end| {
            Some((end - std::mem::replace(start, end)) as usize)
        })
    }

    /// The indices that fall to one of several `jobs`, in ranges of up to `batch`.
    pub fn share(
        &self,
        job: usize,
        jobs: usize,
        batch: usize,
    ) -> impl Iterator<Item = Range<usize>> {
        let [start, end] =
            [job, job + 1].map(|job| (job * self.len().div_ceil(jobs)).min(self.len()));
        (start..end)
            .step_by(batch)
            .map(move |first| first..end.min(first + batch))
    }

    /// The patterns with each letter folded.
    pub fn folded(&self) -> Self {
        if self.bounds.is_ascii() {
            let bytes = self.bytes.to_ascii_uppercase();
            let mut bounds = ListBounds {
                shortest: self.bounds.shortest,
                longest: self.bounds.longest,
                ..ListBounds::default()
            };
            bounds.add_bytes(&bytes);
            Self::from_parts(bytes, self.ends.clone(), bounds)
        } else {
            self.iter().map(case::fold_letters).collect()
        }
    }

    /// All patterns with nothing between them, if each is valid UTF-8.
    pub fn as_text(&self) -> Option<&str> {
        str::from_utf8(&self.bytes).ok().filter(|text| {
            text.is_ascii()
                || self
                    .ends
                    .iter()
                    .all(|&end| text.is_char_boundary(end as usize))
        })
    }

    /// The non-empty patterns, sorted, each once. They are copied, since every later pass would
    /// miss the cache otherwise.
    pub fn sorted_and_distinct(&self) -> Self {
        self.sorted_with_ids().0
    }

    /// As [`Self::sorted_and_distinct`], with the id that each of those patterns has in this list.
    pub fn sorted_with_ids(&self) -> (Self, Vec<PatternId>) {
        let mut keyed = Vec::with_capacity(self.len());
        keyed.extend(
            (0..self.len() as u32)
                .filter(|&index| !self.get(index as usize).is_empty())
                .map(|index| (0, index)),
        );
        // Groups of patterns whose first `shared` bytes are the same.
        let mut unsorted = Vec::from_iter(Some(0..keyed.len()));
        let mut shared = 0;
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
                    } else if alike.len() > 1 {
                        alike[0].1 = alike
                            .iter()
                            .fold(PatternId::MAX, |first, &(_, id)| first.min(id));
                        alike[1..].fill((DUPLICATE, 0));
                    }
                    start += alike.len();
                }
            }
            shared += KEY_BYTES;
        }
        let mut sorted = Self {
            bytes: Vec::with_capacity(self.bytes.len()),
            ends: Vec::with_capacity(keyed.len()),
            bounds: ListBounds {
                shortest: usize::MAX,
                ..self.bounds
            },
        };
        let mut ids = Vec::with_capacity(keyed.len());
        for &(_, id) in keyed.iter().filter(|&&(key, _)| key != DUPLICATE) {
            let pattern = self.get(id as usize);
            sorted.bounds.add_length(pattern.len());
            sorted.push_within_bounds(pattern);
            ids.push(id);
        }
        (sorted, ids)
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
        for pattern in patterns {
            list.push(pattern.as_ref());
        }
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
            let list: PatternList = (0..500)
                .map(|_| [vec![0xFF; shared], ending()].concat())
                .collect();
            let expected: BTreeSet<&[u8]> =
                list.iter().filter(|pattern| !pattern.is_empty()).collect();
            let (sorted, ids) = list.sorted_with_ids();
            assert!(sorted.iter().eq(expected), "{shared}");
            for (pattern, id) in sorted.iter().zip(ids) {
                assert_eq!(
                    list.iter().position(|other| other == pattern),
                    Some(id as usize)
                );
            }
        }
    }
}
