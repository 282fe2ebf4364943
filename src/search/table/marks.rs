//! Marks the bytes that give a table its structure, in bit masks of 64 bytes each.
//!
//! A quote opens a field only as that field's first byte. Inside the field, the next quote closes it,
//! and one that follows at once opens it again and stands for itself. Any other quote is *stray*, and
//! is an ordinary byte. Without the stray ones, a byte is quoted just if an odd number of quotes come
//! before it, and that is worked out for 64 bytes at once.

use crate::matcher::{Probe, WORD};
use crate::source::{LineRules, TableDialect};
use crate::steps;

pub const QUOTE: u8 = b'"';
/// So many masks of each kind are made at once.
const WORDS: usize = 32;

/// What the bytes so far mean for a quote that follows them.
#[derive(Clone, Copy, Debug)]
pub struct Quoting {
    pub is_inside: bool,
    /// Whether the last byte was a quote that is not stray.
    pub follows_quote: bool,
    /// Whether it was a delimiter or a line end, or there was none.
    follows_separator: bool,
}

impl Quoting {
    pub const AT_FIELD_START: Self = Self::at_line_start(false);

    /// The state at the start of a line, which `is_inside` a quoted field or starts a row.
    pub const fn at_line_start(is_inside: bool) -> Self {
        Self {
            is_inside,
            follows_quote: false,
            follows_separator: true,
        }
    }

    /// Moves on over `length` bytes, and returns their marks. The `found` ones have all the
    /// delimiters, line ends and quotes, whatever those mean.
    #[inline(always)]
    fn pass(&mut self, found: TableMarks, length: usize) -> TableMarks {
        let separators = found.delimiters | found.row_ends;
        let may_open_first = u64::from(self.follows_separator | self.follows_quote);
        let mut quotes = found.quoting;
        // This has the bits of opening quotes too, but not those of closing ones.
        let mut inside = running_parity(quotes) ^ u64::from(self.is_inside).wrapping_neg();
        loop {
            let stray = quotes & inside & !((separators | quotes) << 1 | may_open_first);
            if stray == 0 {
                break;
            }
            let first = stray & stray.wrapping_neg();
            quotes ^= first;
            inside ^= first.wrapping_neg();
        }
        let doubled = quotes & inside & (quotes << 1 | u64::from(self.follows_quote));
        let follows_closing =
            (quotes & !inside) << 1 | u64::from(self.follows_quote & !self.is_inside);
        let within_length = u64::MAX >> (WORD - length);
        let is_last = |bits: u64| bits >> (length - 1) & 1 == 1;
        *self = Self {
            is_inside: is_last(inside),
            follows_quote: is_last(quotes),
            follows_separator: is_last(separators),
        };
        TableMarks {
            delimiters: found.delimiters & !inside,
            row_ends: found.row_ends & !inside,
            quoting: quotes ^ doubled,
            opening: (quotes ^ doubled) & inside,
            resuming: follows_closing & !(separators | quotes) & within_length,
        }
    }
}

/// The structure of up to 64 bytes, with a bit for each.
#[derive(Clone, Copy)]
pub struct TableMarks {
    pub delimiters: u64,
    /// Both bytes of a CRLF are marked, as if an empty line lay between them.
    pub row_ends: u64,
    /// The quotes that are no part of a value.
    pub quoting: u64,
    /// Those of them that start a field.
    pub opening: u64,
    /// The bytes with which a value goes on after its closing quote, as `b` does in `"a"b`.
    pub resuming: u64,
}

/// Shows `visit` the marks of `bytes`, each with the index of its first byte.
#[inline(always)]
pub fn for_each_word(
    dialect: TableDialect,
    lines: &LineRules,
    bytes: &[u8],
    quoting: &mut Quoting,
    mut visit: impl FnMut(usize, TableMarks),
) {
    steps::add(bytes.len());
    let mut state = *quoting;
    let mut masks = [[0; WORDS]; 4];
    let wanted = [
        Some(dialect.delimiter),
        Some(lines.terminator),
        lines.crlf.then_some(b'\r'),
        dialect.has_quotes.then_some(QUOTE),
    ];
    for (block, block_start) in bytes.chunks(WORDS * WORD).zip((0..).step_by(WORDS * WORD)) {
        let (words, tail) = block.as_chunks::<WORD>();
        for (byte, masks) in wanted.into_iter().zip(&mut masks) {
            let Some(byte) = byte else { continue };
            let probe = [Probe::exact(0, byte)];
            lines.isa.probe(&probe, block, &mut masks[..words.len()]);
            if !tail.is_empty() {
                let mut padded = [!byte; WORD];
                padded[..tail.len()].copy_from_slice(tail);
                lines
                    .isa
                    .probe(&probe, &padded, &mut masks[words.len()..][..1]);
            }
        }
        let [delimiters, terminators, returns, quotes] = &masks;
        for word in 0..block.len().div_ceil(WORD) {
            let found = TableMarks {
                delimiters: delimiters[word],
                row_ends: terminators[word] | returns[word],
                quoting: quotes[word],
                opening: 0,
                resuming: 0,
            };
            let length = WORD.min(block.len() - word * WORD);
            visit(block_start + word * WORD, state.pass(found, length));
        }
    }
    *quoting = state;
}

/// Each bit tells whether an odd number of `bits` are set at or below it.
#[inline(always)]
fn running_parity(mut bits: u64) -> u64 {
    for distance in [1, 2, 4, 8, 16, 32] {
        bits ^= bits << distance;
    }
    bits
}
