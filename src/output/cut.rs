//! Chooses the part of a long line that `--max-columns` shows.

use super::Content;
use crate::matcher::Chunk;
use crate::matcher::unicode::{self, CharPlace, MAX_CHAR};
use std::io::{self, Write};
use std::ops::Range;

pub const ELLIPSIS: &[u8] = "…".as_bytes();

/// Up to `width` bytes of `line` that cut no character: with `matched` in the middle, or from the line's start.
pub fn shown_part(
    content: &mut dyn Content,
    line: &Range<u64>,
    matched: Option<&Range<u64>>,
    width: u64,
) -> io::Result<Range<u64>> {
    let centred = matched.map_or(line.start, |matched| {
        matched
            .start
            .saturating_sub(width.saturating_sub(matched.end.min(line.end).saturating_sub(matched.start)) / 2)
    });
    let start = centred.clamp(line.start, line.end - width);
    let [first, last] =
        [(1, start), (2, start + width)].map(|(pass, offset)| character_at(content, pass, line, offset));
    let start = first?.end;
    Ok(start..last?.start.max(start))
}

/// The character that `offset` lies inside of, or an empty range there.
fn character_at(
    content: &mut dyn Content,
    pass: u8,
    line: &Range<u64>,
    offset: u64,
) -> io::Result<Range<u64>> {
    let (base, mut bytes) = (offset.saturating_sub(MAX_CHAR as u64).max(line.start), Vec::new());
    content.read(pass, base..line.end.min(offset + MAX_CHAR as u64), &mut |piece| bytes.write_all(piece))?;
    let chunk = Chunk { bytes: &bytes, base, last: true };
    Ok(match unicode::place_of(chunk, offset) {
        CharPlace::Inside(start) => start..start + bstr::decode_utf8(chunk.from(start)).1 as u64,
        CharPlace::Between | CharPlace::Undecided(_) => offset..offset,
    })
}
