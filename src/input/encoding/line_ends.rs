//! The line ends of a block of encoded text, as a bit mask. In UTF-16 a terminator has two bytes, and counts only at
//! an even offset.

use crate::matcher::{Isa, Probe, WORD, set_bits};
use std::ops::Range;

pub struct LineEnds {
    probes: Vec<Probe>,
    isa: Isa,
    /// A bit for each place where a terminator's bytes start, and the bits of a mask at which a character can.
    masks: Vec<u64>,
    aligned: u64,
}

impl LineEnds {
    pub fn new(terminator: &[u8], isa: Isa) -> Self {
        let probes = terminator.iter().enumerate().map(|(index, &byte)| Probe::exact(index, byte)).collect();
        Self { probes, isa, masks: Vec::new(), aligned: 0 }
    }

    /// Goes on to the block `bytes`, which stands at `offset` in the text.
    pub fn find_in(&mut self, bytes: &[u8], offset: u64) {
        let words = bytes.len().saturating_sub(1) / WORD;
        self.masks.resize(words, 0);
        if words > 0 {
            self.isa.probe(&self.probes, bytes, &mut self.masks);
        }
        let is_terminator = |unit: &[u8]| self.probes.iter().all(|probe| probe.passes(unit[probe.offset]));
        let rest = bytes[words * WORD..].windows(self.probes.len());
        self.masks.push(rest.rev().fold(0, |mask, unit| mask << 1 | u64::from(is_terminator(unit))));
        self.aligned = if self.probes.len() == 2 { 0x5555_5555_5555_5555 << (offset % 2) } else { u64::MAX };
    }

    /// The masks that cover `range`, without the bits outside it, each with the offset of its first.
    fn within(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, u64)> {
        (range.start / WORD..range.end.div_ceil(WORD)).map(move |word| {
            let first = word * WORD;
            (
                first,
                self.masks[word]
                    & self.aligned
                    & u64::MAX << range.start.saturating_sub(first)
                    & u64::MAX >> (first + WORD).saturating_sub(range.end),
            )
        })
    }

    /// The offset after each terminator that starts in `range`.
    pub fn forward(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.within(range)
            .flat_map(move |(first, mask)| set_bits(mask).map(move |bit| first + bit + self.probes.len()))
    }

    /// The same, from the last one back.
    pub fn backward(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.within(range).rev().flat_map(move |(first, mask)| {
            set_bits(mask.reverse_bits()).map(move |bit| first + WORD - 1 - bit + self.probes.len())
        })
    }

    pub fn count(&self, range: Range<usize>) -> usize {
        let before = |offset: usize| {
            (self.masks.get(offset / WORD).unwrap_or(&0) & self.aligned & !(u64::MAX << (offset % WORD)))
                .count_ones()
        };
        let words = &self.masks[range.start / WORD..range.end / WORD];
        let in_words: u32 = self.isa.with_features(
            #[inline(always)]
            || words.iter().map(|mask| (mask & self.aligned).count_ones()).sum(),
        );
        (in_words + before(range.end) - before(range.start)) as usize
    }
}
