//! The projection that leaves bytes out. The kernels mark them, and the masks serve as the map
//! back.

use super::filter::GappedFilter;
use super::projection::Projection;
use super::{Chunk, Isa, Literals, Probe, SlidingBuffer, WORD, set_bits};
use crate::debug;

/// The bytes of the text that a search passes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skipped {
    /// The first of these two bytes, wherever the second follows it.
    FirstOf(&'static [u8; 2]),
    /// Each of these bytes, wherever it stands.
    AnyOf(&'static [u8]),
}

impl Skipped {
    /// The bytes that may be skipped.
    fn bytes(self) -> &'static [u8] {
        match self {
            Self::FirstOf(pair) => &pair[..1],
            Self::AnyOf(bytes) => bytes,
        }
    }

    /// A byte is skipped if it passes all probes of any of these.
    fn tests(self) -> Vec<Vec<Probe>> {
        let bytes = match self {
            Self::FirstOf(&[first, second]) => {
                return vec![vec![Probe::exact(0, first), Probe::exact(1, second)]];
            }
            Self::AnyOf(bytes) => bytes,
        };
        // Two bytes that differ in one bit share a probe, which spares a pass over the text.
        let mut probes: Vec<Probe> = Vec::new();
        for &byte in bytes {
            let is_partner = |probe: &&mut Probe| {
                probe.mask == u8::MAX && (probe.value ^ byte).is_power_of_two()
            };
            match probes.iter_mut().find(is_partner) {
                Some(probe) => {
                    probe.mask = !(probe.value ^ byte);
                    probe.value &= byte;
                }
                None => probes.push(Probe::exact(0, byte)),
            }
        }
        probes.into_iter().map(|probe| vec![probe]).collect()
    }
}

/// 64 bytes of the stream, with a bit for each that is skipped. No byte is skipped between one such
/// word and the next.
#[derive(Clone, Copy, Debug)]
struct Word {
    offset: u64,
    position: u64,
    skipped: u64,
}

#[derive(Debug)]
pub struct SkippingCopy<'m> {
    literals: &'m Literals,
    /// The filter, once a sample of the text has been seen, if one serves.
    filter: Option<Option<GappedFilter>>,
    skipped: Skipped,
    tests: Vec<Vec<Probe>>,
    isa: Isa,
    /// There is at least one word once a copy has begun.
    words: Vec<Word>,
    /// For the piece at hand: its bytes with padding, and their masks.
    padded: Vec<u8>,
    masks: [Vec<u64>; 2],
}

impl<'m> SkippingCopy<'m> {
    pub fn new(literals: &'m Literals, skipped: Skipped, isa: Isa) -> Self {
        Self {
            literals,
            filter: None,
            skipped,
            tests: skipped.tests(),
            isa,
            words: Vec::new(),
            padded: Vec::new(),
            masks: Default::default(),
        }
    }

    /// Marks the skipped bytes of `padded`, in the first of `masks`.
    fn mark(&mut self, words: usize) {
        let [all, more] = &mut self.masks;
        all.clear();
        all.resize(words, 0);
        more.resize(words, 0);
        for probes in &self.tests {
            if self.isa.probe(probes, &self.padded, more) {
                for (mask, more) in all.iter_mut().zip(&*more) {
                    *mask |= more;
                }
            }
        }
    }

    fn last_word_where(&self, holds: impl Fn(&Word) -> bool) -> Word {
        self.words[self.words.partition_point(holds).saturating_sub(1)]
    }
}

impl Projection for SkippingCopy<'_> {
    fn restart(&mut self, offset: u64) {
        self.words.clear();
        self.words.push(Word {
            offset,
            position: 0,
            skipped: 0,
        });
    }

    fn project(&mut self, piece: Chunk, copy: &mut SlidingBuffer) -> usize {
        let is_undecided = match self.skipped {
            Skipped::FirstOf([first, _]) => !piece.last && piece.bytes.last() == Some(first),
            Skipped::AnyOf(_) => false,
        };
        let length = piece.bytes.len() - usize::from(is_undecided);
        self.padded.clear();
        self.padded.extend_from_slice(&piece.bytes[..length]);
        self.padded.resize(length + 2 * WORD, 0);
        self.mark(length.div_ceil(WORD));

        let position = copy.end();
        let output = copy.room(length + 2 * WORD);
        let mut dropped = 0;
        for (first, &skipped) in (0..).step_by(WORD).zip(&self.masks[0]) {
            if skipped != 0 {
                let word = Word {
                    offset: piece.base + first as u64,
                    position: position + (first - dropped) as u64,
                    skipped,
                };
                // A word that kept nothing is of no use, and a long run of them must not take
                // memory.
                self.words
                    .pop_if(|last| last.position == word.position && last.skipped != 0);
                self.words.push(word);
            }
            // A whole word is copied each time, since a fixed size is fastest. The copy after each
            // skipped byte then overwrites that byte and all that followed it.
            output[first - dropped..][..WORD].copy_from_slice(&self.padded[first..][..WORD]);
            for after in set_bits(skipped).map(|bit| first + bit + 1) {
                dropped += 1;
                output[after - dropped..][..WORD].copy_from_slice(&self.padded[after..][..WORD]);
            }
        }
        copy.grow(length - dropped);
        length
    }

    fn offset_of(&self, position: u64) -> u64 {
        let word = self.last_word_where(|word| word.position <= position);
        let index = position - word.position;
        word.offset + set_bits(word.skipped).fold(index, |at, bit| at + u64::from(bit as u64 <= at))
    }

    fn next_start(&mut self, chunk: Chunk, from: u64) -> Option<(u64, u64)> {
        let filter = self.filter.get_or_insert_with(|| {
            let (pattern, ignore_case) = self.literals.only_pattern()?;
            let filter = GappedFilter::new(
                pattern,
                ignore_case,
                self.skipped.bytes(),
                chunk.from(from),
                self.isa,
            )?;
            debug::note!(
                "filter: only the text near a candidate is copied without its skipped bytes"
            );
            Some(filter)
        });
        filter.as_ref().map(|filter| filter.next_start(chunk, from))
    }

    fn position_of(&self, offset: u64) -> u64 {
        let word = self.last_word_where(|word| word.offset <= offset);
        let distance = offset.saturating_sub(word.offset);
        let before = if distance < WORD as u64 {
            word.skipped & !(u64::MAX << distance)
        } else {
            word.skipped
        };
        let next = self
            .words
            .get(self.words.partition_point(|word| word.offset <= offset));
        // The offset may lie in words that kept nothing.
        (word.position + distance - u64::from(before.count_ones()))
            .min(next.map_or(u64::MAX, |next| next.position))
    }

    fn forget(&mut self, position: u64) {
        self.words.drain(
            ..self
                .words
                .partition_point(|word| word.position <= position)
                .saturating_sub(1),
        );
    }
}
