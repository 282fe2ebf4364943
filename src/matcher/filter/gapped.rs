//! The filter for one pattern in a text whose skipped bytes may come between any two of its own. It
//! spares the copy of all the text that is far from a match.
//!
//! It looks for four neighbours in the pattern. After the first, each byte of the text is the next
//! of those or is skipped. That makes eight layouts, which are the eight buckets of the Teddy
//! algorithm.

use crate::matcher::vector::{BLOCK_WORDS, NibbleProbe};
use crate::matcher::{Chunk, Isa, WORD, case, set_bits};

const WIDTH: usize = 4;
/// So many bytes of the text are compared before a candidate is left to the search.
const COMPARED: usize = 32;
/// The neighbours are chosen by how often their bytes are in so much of the text.
const SAMPLE: usize = 8 << 10;

#[derive(Debug)]
pub struct GappedFilter {
    /// The pattern from the four bytes on, as far as its bytes can be compared one by one.
    tail: Vec<u8>,
    /// The most bytes of the text, beside skipped ones, that a match has before those.
    before: usize,
    skipped: &'static [u8],
    ignore_case: bool,
    probes: [NibbleProbe; WIDTH],
    isa: Isa,
}

impl GappedFilter {
    /// `None` if the processor has no table look-up, or the pattern no four bytes with spellings of
    /// one length. If case is ignored, the pattern must be folded.
    pub fn new(
        pattern: &[u8],
        ignore_case: bool,
        skipped: &'static [u8],
        sample: &[u8],
        isa: Isa,
    ) -> Option<Self> {
        isa.lookup_width()?;
        let is_plain = |byte: &u8| {
            !skipped.contains(byte)
                && (!ignore_case
                    || byte.is_ascii()
                        && case::variants(char::from(*byte)).all(|other| other.is_ascii()))
        };
        let mut counts = [1u64; 256];
        for &byte in sample.iter().take(SAMPLE) {
            counts[usize::from(if ignore_case {
                byte.to_ascii_uppercase()
            } else {
                byte
            })] += 1;
        }
        let count = |byte: &u8| counts[usize::from(*byte)];
        // The first byte counts twice, since one layout has only skipped bytes after it.
        let commonness =
            |four: &[u8]| count(&four[0]).saturating_mul(four.iter().map(count).product());
        let choices = pattern
            .windows(WIDTH)
            .take(COMPARED)
            .enumerate()
            .filter(|(_, four)| four.iter().all(is_plain));
        let (first, four) = choices.min_by_key(|(_, four)| commonness(four))?;
        let mut probes = std::array::from_fn(NibbleProbe::new);
        for layout in 0..8 {
            let mut letters = four.iter();
            for (offset, probe) in probes.iter_mut().enumerate() {
                if (layout << 1) >> offset & 1 == 1 {
                    for &byte in skipped {
                        probe.admit(layout, byte, 0);
                    }
                } else if let Some(&byte) = letters.next() {
                    probe.admit(
                        layout,
                        byte,
                        if ignore_case && byte.is_ascii_alphabetic() {
                            0x20
                        } else {
                            0
                        },
                    );
                }
            }
        }
        let tail = pattern[first..]
            .iter()
            .copied()
            .take(COMPARED)
            .take_while(is_plain)
            .collect();
        Some(Self {
            tail,
            before: first * case::growth(ignore_case),
            skipped,
            ignore_case,
            probes,
            isa,
        })
    }

    /// An offset before which no match starts, of those from `from` on, and the candidate that such
    /// a match would hold.
    pub fn next_start(&self, chunk: Chunk, from: u64) -> (u64, u64) {
        let bytes = chunk.from(from);
        let candidate = self.first_candidate(bytes);
        let kept = (0..candidate)
            .rev()
            .filter(|&index| !self.skipped.contains(&bytes[index]));
        (
            from + kept.take(self.before + 1).last().unwrap_or(0) as u64,
            from + candidate as u64,
        )
    }

    /// The first index at which the tail may start. The last few are all taken to be such.
    fn first_candidate(&self, bytes: &[u8]) -> usize {
        let mut masks = [0; BLOCK_WORDS];
        let mut at = 0;
        loop {
            // The blocks grow, so that little is tested in vain where candidates are close.
            let words = (bytes.len().saturating_sub(at + WIDTH) / WORD)
                .min(BLOCK_WORDS)
                .min(4 + at / WORD);
            if words == 0 {
                return at;
            }
            if self
                .isa
                .probe_nibbles(&self.probes, &bytes[at..], &mut masks[..words])
            {
                for word in set_bits(self.isa.occupied(&masks[..words])) {
                    let mut passing = set_bits(masks[word]).map(|bit| at + word * WORD + bit);
                    if let Some(index) = passing.find(|&index| self.may_hold_tail(&bytes[index..]))
                    {
                        return index;
                    }
                }
            }
            at += words * WORD;
        }
    }

    fn may_hold_tail(&self, bytes: &[u8]) -> bool {
        let kept = bytes
            .iter()
            .take(COMPARED)
            .filter(|byte| !self.skipped.contains(byte));
        kept.zip(&self.tail).all(|(byte, expected)| {
            byte == expected || self.ignore_case && byte.eq_ignore_ascii_case(expected)
        })
    }
}
