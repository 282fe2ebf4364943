//! A test that can go before sampling: a row starts only where all its width is filled with bytes that some row has.
//! For a list of words or numbers that rules out most of a text, in a few instructions for a whole mask.

use super::rows::Rows;
use crate::matcher::Isa;
use crate::matcher::vector::{NibbleProbe, WORD};

/// One vector of alignments takes about as long as this many look-ups of a gram.
const VECTOR_COST: f64 = 1.5;

/// As in a row's hash, bytes that differ only in this bit are alike when case is ignored.
const CASE_BIT: u8 = 0x20;

#[derive(Clone, Copy, Debug)]
pub struct Alphabet {
    letters: NibbleProbe,
    width: usize,
    isa: Isa,
    /// The test's cost, in look-ups for each byte of text.
    pub cost: f64,
}

impl Alphabet {
    /// `None` without a table look-up.
    pub fn of(rows: &Rows, isa: Isa) -> Option<Self> {
        let cost = VECTOR_COST / isa.lookup_width()? as f64;
        let (mut occurs, mut letters) = ([false; 256], NibbleProbe::new(0));
        rows.joined().iter().for_each(|&byte| occurs[usize::from(byte)] = true);
        for byte in (0..=u8::MAX).filter(|&byte| occurs[usize::from(byte)]) {
            letters.admit(usize::from(byte >> 4) % 8, byte, if rows.ignore_case { CASE_BIT } else { 0 });
        }
        Some(Self { letters, width: rows.width, isa, cost })
    }

    /// Sets a bit for each of the first alignments of `bytes` at which a row may start.
    #[inline(always)]
    pub fn probe(&self, bytes: &[u8], masks: &mut [u64]) {
        self.isa.probe_nibbles(&[self.letters], bytes, masks);
        let Some(last) = masks.len().checked_sub(1) else { return };
        // A bit stands for a run of `length` letters. The bytes after the last mask count as letters.
        let mut length = 1;
        while length < self.width {
            let step = length.min(self.width - length);
            for word in 0..last {
                masks[word] &= masks[word] >> step | masks[word + 1] << (WORD - step);
            }
            masks[last] &= !(!masks[last] >> step);
            length += step;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_just_the_runs_that_are_long_enough() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (width, isa) in (1..=32).flat_map(|width| Isa::available().map(move |isa| (width, isa))) {
            let letters = b"aZ7\xd0";
            let rows = Rows::at(&Vec::from_iter(letters.repeat(width).chunks(width)), 0, width, false);
            let Some(alphabet) = Alphabet::of(&rows, isa) else { continue };
            let text = Vec::from_iter((0..20 * WORD).map(|_| {
                let kind = if rng.usize(..=width) == 0 { b" bz\n" } else { letters };
                *rng.choice(kind).unwrap()
            }));
            let mut masks = [0; 20];
            alphabet.probe(&text, &mut masks);
            for at in 0..text.len() {
                let is_run = text[at..].iter().take(width).all(|byte| letters.contains(byte));
                assert_eq!(masks[at / WORD] >> (at % WORD) & 1 == 1, is_run, "{width} {isa:?} {at}");
            }
        }
    }
}
