//! A list of byte strings in one allocation, since a million patterns are ordinary use.

use super::vector::{BLOCK_WORDS, Probe, WORD, gram_at, set_bits};
use super::{Isa, case};
use std::ops::Range;

/// Sorting compares so many bytes at a time as one number, which spares most visits to the patterns
/// themselves.
const KEY_BYTES: usize = 7;

/// A pattern up to this long is moved as a block of this size, which is faster than a copy of any
/// length.
const SHORT_PATTERN: usize = 32;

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
}

impl PatternList {
    /// The patterns in `text` from the index `start` on, in the memory that holds them. Each but
    /// the last ends in `separator`, and `optional_suffix` is dropped where it stands before that.
    /// `allocate` gives an empty vector with room for so many.
    pub fn split(
        mut text: Vec<u8>,
        start: usize,
        separator: u8,
        optional_suffix: Option<u8>,
        allocate: fn(usize) -> Vec<u32>,
    ) -> Self {
        let isa = Isa::best();
        let length = text.len();
        let mut ends = allocate(isa.count(separator, &text) as usize + 1);
        let (blocks, tail) = text.as_chunks::<{ BLOCK_WORDS * WORD }>();
        for (block, first) in blocks.iter().zip((0..).step_by(BLOCK_WORDS * WORD)) {
            let mut masks = [0; BLOCK_WORDS];
            isa.probe(&[Probe::exact(0, separator)], block, &mut masks);
            for (mask, first) in masks.into_iter().zip((first..).step_by(WORD)) {
                ends.extend(set_bits(mask).map(|bit| first + bit as u32));
            }
        }
        ends.extend(
            memchr::memchr_iter(separator, tail).map(|index| (length - tail.len() + index) as u32),
        );
        if length > start && text.last() != Some(&separator) {
            ends.push(length as u32);
        }

        // Each pattern moves down over the separators before it.
        let mut from = start;
        let mut kept = 0;
        for end in &mut ends {
            let separator_at = *end as usize;
            let has_suffix = (from + 1..length).contains(&separator_at)
                && Some(text[separator_at - 1]) == optional_suffix;
            let count = separator_at - from - usize::from(has_suffix);
            // A block is longer than its pattern, so it is used only where it overwrites no pattern
            // that has yet to move.
            if count <= SHORT_PATTERN
                && kept + SHORT_PATTERN <= from
                && from + SHORT_PATTERN <= length
            {
                text.copy_within(from..from + SHORT_PATTERN, kept);
            } else {
                text.copy_within(from..from + count, kept);
            }
            from = separator_at + 1;
            kept += count;
            *end = kept as u32;
        }
        text.truncate(kept);
        Self { bytes: text, ends }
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
        if self.bytes.is_ascii() {
            Self {
                bytes: self.bytes.to_ascii_uppercase(),
                ends: self.ends.clone(),
            }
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
        };
        let mut ids = Vec::with_capacity(keyed.len());
        for &(_, id) in keyed.iter().filter(|&&(key, _)| key != DUPLICATE) {
            sorted.push(self.get(id as usize));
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
    fn lines_are_cut_out_in_place() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..200 {
            let letters = *rng
                .choice(&["ab\r\n", "abcdefghijklmnopqrstuvwxyz\r\n"])
                .unwrap();
            let text = String::from_iter(
                (0..rng.usize(..10 << (round % 12)))
                    .map(|_| rng.choice(letters.chars().collect::<Vec<_>>()).unwrap()),
            );
            let list = PatternList::split(
                ["xy", &text].concat().into(),
                2,
                b'\n',
                (round % 2 == 0).then_some(b'\r'),
                Vec::with_capacity,
            );
            let expected = if round % 2 == 0 {
                Vec::from_iter(text.lines())
            } else {
                text.split_terminator('\n').collect()
            };
            assert!(
                list.iter().eq(expected.iter().map(|line| line.as_bytes())),
                "{text:?}"
            );
        }
    }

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
