//! grep's layout with colour, as `fzf` and `less -R` get it. Like [`Plain`](super::Plain), searches call it directly.

use super::digits::{put_first, put_number};
use super::palette::Style;
use super::{Layout, OutputBuffer, Subject};
use std::io;
use std::ops::Range;

/// Text up to this long is copied as a block of this size, and cut. Most pieces of a line fit.
const SHORT_TEXT: usize = 64;

/// A few escape sequences, in a block of a fixed size, which is the fastest to copy.
struct Sequences([u8; 32], usize);

impl Sequences {
    fn of(write: impl FnOnce(&mut Vec<u8>)) -> Option<Self> {
        let (mut bytes, mut block) = (Vec::new(), [0; 32]);
        write(&mut bytes);
        block.get_mut(..bytes.len())?.copy_from_slice(&bytes);
        Some(Self(block, bytes.len()))
    }

    #[inline(always)]
    fn put(&self, out: &mut Vec<u8>) {
        put_first(out, &self.0, self.1);
    }
}

/// What stands round the numbers and the matches of selected lines.
pub struct Colored {
    layout: Layout,
    line_number: [Sequences; 2],
    offset: [Sequences; 2],
    matched: [Sequences; 2],
}

impl Colored {
    /// `None` if the layout asks for more than colours, or those are unusually long.
    pub fn new(layout: &Layout) -> Option<Self> {
        let palette = &layout.palette;
        let round = |style: &Style, is_field: bool| {
            let end = |out: &mut Vec<u8>| {
                style.end(out);
                if is_field {
                    palette.separator.paint(out, |out| out.push(b':'));
                }
            };
            Some([Sequences::of(|out| style.start(out))?, Sequences::of(end)?])
        };
        let is_adorned =
            layout.is_pretty || layout.columns || layout.initial_tab || !palette.selected_line.is_empty();
        Some(Self {
            layout: (palette.is_colored && !is_adorned).then(|| layout.clone())?,
            line_number: round(&palette.line_number, true)?,
            offset: round(&palette.offset, true)?,
            matched: round(&palette.selected_match, false)?,
        })
    }

    #[inline(always)]
    pub fn prefix(&self, out: &mut Vec<u8>, subject: &Subject, number: u64, offset: u64) {
        self.layout.name_field(out, subject, b':');
        for (is_shown, field, [start, end]) in [
            (self.layout.line_numbers, number, &self.line_number),
            (self.layout.offsets, offset, &self.offset),
        ] {
            if is_shown {
                start.put(out);
                put_number(out, field);
                end.put(out);
            }
        }
    }

    /// Prints the first `length` bytes of `text` and ends the record. `next_match` is given the index from which
    /// on it must tell the next match.
    #[inline(always)]
    pub fn line(
        &self,
        out: &mut OutputBuffer,
        text: &[u8],
        length: usize,
        mut next_match: impl FnMut(usize) -> io::Result<Option<Range<usize>>>,
    ) -> io::Result<()> {
        let put = |out: &mut OutputBuffer, range: Range<usize>| match text[range.start..]
            .first_chunk::<SHORT_TEXT>()
        {
            Some(block) if range.len() <= SHORT_TEXT => {
                put_first(&mut out.bytes, block, range.len());
                Ok(())
            }
            _ => out.put(&text[range]),
        };
        let mut at = 0;
        while let Some(found) = next_match(at)?.filter(|found| found.start < length) {
            put(out, at..found.start)?;
            at = found.end.min(length);
            self.matched[0].put(&mut out.bytes);
            put(out, found.start..at)?;
            self.matched[1].put(&mut out.bytes);
            out.settle()?;
        }
        put(out, at..length)?;
        out.bytes.push(self.layout.terminator);
        out.settle()
    }
}
