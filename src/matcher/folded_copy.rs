//! The projection that folds case. A long list is searched faster in such a copy than by a filter
//! that has to allow for every spelling. It serves patterns that are valid UTF-8, since those
//! cannot match a part of a character.

use super::projection::Projection;
use super::unicode::{self, Utf8Start};
use super::{Chunk, Isa, Probe, SlidingBuffer, WORD, case, set_bits};
use std::sync::LazyLock;

/// After a letter that folds to a shorter one, the rest of a block is copied again.
const BLOCK: usize = 16 * WORD;

/// For each character of two bytes, by its code, the bytes of the folded one. They are zeros if
/// that is shorter.
static FOLDED_PAIRS: LazyLock<[[u8; 2]; 0x800]> = LazyLock::new(|| {
    std::array::from_fn(|code| {
        match char::from_u32(code as u32).map_or(0, |letter| case::fold(letter).into()) {
            ..0x80u32 => [0; 2],
            folded => [0xC0 | (folded >> 6) as u8, 0x80 | folded as u8 & 0x3F],
        }
    })
});

#[derive(Debug)]
pub struct FoldedCopy {
    isa: Isa,
    /// The position and the offset at which the copy starts, and after each letter that became
    /// shorter.
    shifts: Vec<(u64, u64)>,
}

impl FoldedCopy {
    pub fn new(isa: Isa) -> Self {
        Self {
            isa,
            shifts: Vec::new(),
        }
    }

    /// Folds `bytes` into `output`, which is a block or less. Stops after a letter that becomes
    /// shorter, and before an unfinished one. Returns how many bytes were taken, and how many
    /// written.
    #[inline(always)]
    fn fold_block(
        &self,
        bytes: &[u8],
        is_last: bool,
        output: &mut [u8],
        length: usize,
    ) -> (usize, usize) {
        for (folded, byte) in output[..length].iter_mut().zip(bytes) {
            *folded = byte.to_ascii_uppercase();
        }
        if output[..length].is_ascii() {
            return (length, length);
        }
        let mut leads = [0; BLOCK / WORD];
        let pairs = &*FOLDED_PAIRS;
        output[length..].fill(0);
        self.isa.probe(
            &[Probe {
                offset: 0,
                mask: 0xC0,
                value: 0xC0,
            }],
            output,
            &mut leads,
        );
        let mut end = length;
        for (first, &mask) in (0..).step_by(WORD).zip(&leads) {
            for at in set_bits(mask).map(|bit| first + bit) {
                if let [lead @ 0xC2..0xE0, second @ 0x80..0xC0, ..] = bytes[at..]
                    && let pair @ [0xC0..=0xFF, _] =
                        pairs[usize::from(lead & 0x1F) << 6 | usize::from(second & 0x3F)]
                {
                    output[at..at + 2].copy_from_slice(&pair);
                    end = at + 2;
                    continue;
                }
                match unicode::first_unit(&bytes[at..]) {
                    Utf8Start::Unfinished if !is_last => return (at, at),
                    Utf8Start::Char(letter) => {
                        end = at + case::fold(letter).encode_utf8(&mut output[at..]).len();
                        if end < at + letter.len_utf8() {
                            return (at + letter.len_utf8(), end);
                        }
                    }
                    Utf8Start::Unfinished | Utf8Start::Invalid => {}
                }
            }
        }
        (end.max(length), end.max(length))
    }

    fn last_shift_where(&self, holds: impl Fn(&(u64, u64)) -> bool) -> usize {
        self.shifts.partition_point(holds).saturating_sub(1)
    }
}

impl Projection for FoldedCopy {
    fn restart(&mut self, offset: u64) {
        self.shifts.clear();
        self.shifts.push((0, offset));
    }

    fn project(&mut self, piece: Chunk, copy: &mut SlidingBuffer) -> usize {
        let mut done = 0;
        loop {
            let rest = &piece.bytes[done..];
            let output = copy.room(BLOCK + WORD);
            let (taken, written) = self.isa.with_features(
                #[inline(always)]
                || self.fold_block(rest, piece.last, output, rest.len().min(BLOCK)),
            );
            copy.grow(written);
            done += taken;
            if taken == 0 {
                return done;
            } else if written < taken {
                self.shifts.push((copy.end(), piece.base + done as u64));
            }
        }
    }

    fn offset_of(&self, position: u64) -> u64 {
        let (first, offset) = self.shifts[self.last_shift_where(|shift| shift.0 <= position)];
        offset + (position - first)
    }

    fn offset_after(&self, position: u64) -> u64 {
        self.offset_of(position + 1)
    }

    fn position_of(&self, offset: u64) -> u64 {
        let index = self.last_shift_where(|shift| shift.1 <= offset);
        let (position, first) = self.shifts[index];
        let next = self.shifts.get(index + 1);
        (position + offset.saturating_sub(first)).min(next.map_or(u64::MAX, |next| next.0))
    }

    fn forget(&mut self, position: u64) {
        self.shifts
            .drain(..self.last_shift_where(|shift| shift.0 <= position));
    }
}
