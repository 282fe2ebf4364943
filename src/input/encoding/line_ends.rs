//! The line ends of a block of encoded text, as a bit mask. In UTF-16 a terminator has two bytes, and counts only at
//! an even offset.

use crate::matcher::{Isa, Probe, WORD, set_bits};
use std::ops::Range;

pub struct LineEnds {
    /// A bit for the first byte of each terminator.
    masks: Vec<u64>,
    width: usize,
    isa: Isa,
}

impl LineEnds {
    /// `offset` is that of `bytes` in the text.
    pub fn new(bytes: &[u8], offset: u64, terminator: &[u8], isa: Isa) -> Self {
        let probes: Vec<Probe> =
            terminator.iter().enumerate().map(|(index, &byte)| Probe::exact(index, byte)).collect();
        let words = bytes.len().saturating_sub(1) / WORD;
        let mut masks = vec![0; words + 1];
        if words > 0 {
            isa.probe(&probes, bytes, &mut masks[..words]);
        }
        for (bit, unit) in bytes[words * WORD..].windows(terminator.len()).enumerate() {
            masks[words] |= u64::from(unit == terminator) << bit;
        }
        if terminator.len() == 2 {
            masks.iter_mut().for_each(|mask| *mask &= 0x5555_5555_5555_5555 << (offset % 2));
        }
        Self { masks, width: terminator.len(), isa }
    }

    /// The masks that cover `range`, without the bits outside it, each with the offset of its first.
    fn within(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, u64)> {
        (range.start / WORD..range.end.div_ceil(WORD)).map(move |word| {
            let first = word * WORD;
            (
                first,
                self.masks[word]
                    & u64::MAX << range.start.saturating_sub(first)
                    & u64::MAX >> (first + WORD).saturating_sub(range.end),
            )
        })
    }

    /// The offset after each terminator that starts in `range`.
    pub fn forward(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.within(range)
            .flat_map(move |(first, mask)| set_bits(mask).map(move |bit| first + bit + self.width))
    }

    /// The same, from the last one back.
    pub fn backward(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.within(range).rev().flat_map(move |(first, mask)| {
            set_bits(mask.reverse_bits()).map(move |bit| first + WORD - 1 - bit + self.width)
        })
    }

    pub fn count(&self, range: Range<usize>) -> usize {
        let before = |offset: usize| {
            (self.masks.get(offset / WORD).unwrap_or(&0) & !(u64::MAX << (offset % WORD))).count_ones()
        };
        let words = &self.masks[range.start / WORD..range.end / WORD];
        let in_words: u32 = self.isa.with_features(
            #[inline(always)]
            || words.iter().map(|mask| mask.count_ones()).sum(),
        );
        (in_words + before(range.end) - before(range.start)) as usize
    }
}
