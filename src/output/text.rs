//! Prints lines and matches as text: grep's layout, the terminal's, and Vim's.
//!
//! There are two ways to print a line. The general one asks the line for its bytes and matches in
//! pieces, so it can print any line in any layout. The *direct* one is for a line in memory, in a
//! layout that prints all of it unchanged. It is what pipes and files get, and is several times as
//! fast.
//!
//! **Invariant.** Wherever the direct way is allowed, both ways print the same bytes.

use super::buffer::put_hex;
use super::escape::put_text;
use super::palette::{Palette, Style};
use super::prefix::PrefixWriter;
use super::{Content, Excerpt, Line, MatchInLine, OutputBuffer, Position, Role, Subject};
use crate::matcher::Chunk;
use crate::matcher::unicode::{self, CharPlace, MAX_CHAR};
use crate::plan::{Layout, LineForm, Listing};
use std::io::{self, Write};
use std::ops::Range;

/// This stands at each end at which `--max-columns` has cut a line.
const ELLIPSIS: &[u8] = "…".as_bytes();

/// A layout, made ready for printing.
pub struct TextPrinter {
    pub layout: Layout,
    pub palette: Palette,
    pub prefix: PrefixWriter,
    is_colored: bool,
    asks_for_matches: bool,
}

impl TextPrinter {
    pub fn new(layout: Layout) -> Self {
        let palette = layout.colors().map(Palette::new).unwrap_or_default();
        Self {
            prefix: PrefixWriter::new(&layout, &palette),
            is_colored: layout.colors().is_some(),
            asks_for_matches: layout.asks_for_matches(),
            palette,
            layout,
        }
    }

    /// Whether selected lines may be printed by [`Self::direct_line`].
    pub fn allows_direct_lines(&self) -> bool {
        let paints_only_matches =
            self.palette.selected_line.is_empty() && !self.layout.has_matches_in_context();
        !self.layout.escapes()
            && !self.layout.is_shaped_by_matches()
            && (!self.is_colored || paints_only_matches)
    }

    /// Whether the selected lines of `subject` are printed just as they are.
    pub fn is_verbatim_for(&self, subject: &Subject) -> bool {
        self.allows_direct_lines() && !self.is_colored && self.prefix.is_empty_for(subject)
    }

    /// Prints the first `length` bytes of `text` as a selected line. If its matches are shown,
    /// `next_match` is asked for the first at or after an index.
    #[inline(always)]
    pub fn direct_line(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        position: &Position,
        text: &[u8],
        length: usize,
        next_match: impl FnMut(usize) -> io::Result<Option<Range<usize>>>,
    ) -> io::Result<()> {
        debug_assert!(self.allows_direct_lines());
        self.prefix.write(out, subject, position, length > 0)?;
        if self.is_colored {
            self.put_highlighted(out, text, length, next_match)?;
        } else {
            out.put_start(text, length)?;
        }
        self.end_result(out)
    }

    /// This is kept out of the caller's loop, which is then small enough to stay in registers.
    #[inline(never)]
    fn put_highlighted(
        &self,
        out: &mut OutputBuffer,
        text: &[u8],
        length: usize,
        mut next_match: impl FnMut(usize) -> io::Result<Option<Range<usize>>>,
    ) -> io::Result<()> {
        let mut at = 0;
        while let Some(found) = next_match(at)?
            && found.start < length
        {
            out.put_start(&text[at..], found.start - at)?;
            at = found.end.min(length);
            self.palette.selected_match.start(&mut out.bytes);
            out.put_start(&text[found.start..], at - found.start)?;
            self.palette.selected_match.end(&mut out.bytes);
            out.settle()?;
        }
        out.put_start(&text[at..], length - at)
    }

    /// Prints any line.
    #[inline(always)]
    pub fn line(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        form: LineForm,
        line: &Line,
        content: &mut dyn Content,
    ) -> io::Result<()> {
        let has_text = !line.range.is_empty();
        if let Some(text) = line.text
            && !self.layout.escapes()
            && !self.asks_for_matches
        {
            self.prefix
                .write(out, subject, &self.position(form, line, None), has_text)?;
            out.put(text)?;
            return self.end_result(out);
        }
        let mut found = if self.asks_for_matches && line.role.may_match(&self.layout) {
            content.next_match()?
        } else {
            None
        };
        if form.listing == Listing::Line
            || form.listing == Listing::LineForEachMatch && found.is_none()
        {
            self.prefix.write(
                out,
                subject,
                &self.position(form, line, found.as_ref()),
                has_text,
            )?;
            return self.put_line(out, form, line, content, found);
        }
        while let Some(current) = found {
            let position = Position {
                pattern: content.pattern_of(&current),
                ..self.position(form, line, Some(&current))
            };
            self.prefix.write(out, subject, &position, has_text)?;
            if form.listing == Listing::EachMatch {
                let range = current.range.start..current.range.end.min(line.range.end);
                self.put_range(out, content, range, self.palette.match_style(line.role))?;
                self.end_result(out)?;
            } else {
                self.put_line(out, form, line, content, Some(current))?;
            }
            found = content.next_match()?;
        }
        Ok(())
    }

    /// The position of `line`, or of the match that was `found` in it.
    #[inline]
    fn position<'l>(
        &self,
        form: LineForm,
        line: &Line<'l>,
        found: Option<&MatchInLine>,
    ) -> Position<'l> {
        let column = match found {
            Some(found) => Some(found.range.start.saturating_sub(line.text_start) + 1),
            // A line that is selected without any match in it holds the empty pattern.
            None if line.role == Role::Selected && line.role.may_match(&self.layout) => Some(1),
            None => None,
        };
        let file_offset = match found {
            Some(found) if form.has_offset_of_match || form.listing != Listing::Line => {
                found.file_offset
            }
            _ => line.file_offset,
        };
        Position {
            role: line.role,
            line_number: line.number,
            column,
            file_offset,
            pattern: line.pattern,
        }
    }

    /// Prints the text of `line` with `found` highlighted, and the later matches too unless each
    /// gets a line of its own.
    fn put_line(
        &self,
        out: &mut OutputBuffer,
        form: LineForm,
        line: &Line,
        content: &mut dyn Content,
        found: Option<MatchInLine>,
    ) -> io::Result<()> {
        let text = line.range.start..line.range.end - u64::from(line.ends_in_crlf);
        let shown = match form.max_columns {
            Some(width) if width < text.end - text.start => shown_part(
                content,
                &text,
                found.as_ref().map(|found| &found.range),
                width,
            )?,
            _ => text.clone(),
        };
        // The CR of a CRLF is printed, unless it would be escaped.
        let end = if shown.end == text.end && !self.layout.escapes() {
            line.range.end
        } else {
            shown.end
        };
        if shown.start > text.start {
            out.bytes.extend_from_slice(ELLIPSIS);
        }
        let line_style = self.palette.line_style(line.role);
        let highlights_all = form.listing == Listing::Line || found.is_none();
        let mut highlight = if !self.is_colored {
            None
        } else if highlights_all && line.role.may_match(&self.layout) {
            content.next_highlight(found)?
        } else {
            found
        };
        let mut at = shown.start;
        while let Some(MatchInLine { range, .. }) = highlight {
            let matched = range.start.clamp(at, end)..range.end.clamp(at, end);
            self.put_range(out, content, at..matched.start, line_style)?;
            at = matched.end;
            self.put_range(out, content, matched, self.palette.match_style(line.role))?;
            highlight = if highlights_all {
                content.next_highlight(None)?
            } else {
                None
            };
        }
        self.put_range(out, content, at..end, line_style)?;
        if shown.end < text.end {
            out.bytes.extend_from_slice(ELLIPSIS);
        }
        self.end_result(out)
    }

    fn put_range(
        &self,
        out: &mut OutputBuffer,
        content: &mut dyn Content,
        range: Range<u64>,
        style: &Style,
    ) -> io::Result<()> {
        if !range.is_empty() {
            style.start(&mut out.bytes);
            content.read(0, range, &mut |piece| self.put_escaped_if_due(out, piece))?;
            style.end(&mut out.bytes);
        }
        out.settle()
    }

    /// Prints a match and its surroundings as text.
    #[inline(always)]
    pub fn excerpt(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        excerpt: &Excerpt,
    ) -> io::Result<()> {
        self.prefix.write(out, subject, &excerpt.position, true)?;
        if self.is_colored || self.layout.escapes() {
            self.put_styled(out, excerpt)?;
        } else {
            out.put(excerpt.text)?;
        }
        self.end_result(out)
    }

    fn put_styled(&self, out: &mut OutputBuffer, excerpt: &Excerpt) -> io::Result<()> {
        let [before, matched, after] = excerpt.pieces();
        let Palette {
            selected_line,
            selected_match,
            ..
        } = &self.palette;
        for (text, style) in [
            (before, selected_line),
            (matched, selected_match),
            (after, selected_line),
        ] {
            if !text.is_empty() {
                style.start(&mut out.bytes);
                self.put_escaped_if_due(out, text)?;
                style.end(&mut out.bytes);
            }
        }
        Ok(())
    }

    /// Prints where a match is. With `shows_bytes`, it and its surroundings follow in hex.
    #[inline(always)]
    pub fn offset(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        excerpt: &Excerpt,
        shows_bytes: bool,
    ) -> io::Result<()> {
        self.prefix.write(out, subject, &excerpt.position, false)?;
        if shows_bytes {
            self.put_in_hex(out, excerpt)?;
        }
        out.bytes.push(b'\n');
        out.settle()
    }

    fn put_in_hex(&self, out: &mut OutputBuffer, excerpt: &Excerpt) -> io::Result<()> {
        let in_hex = |out: &mut Vec<u8>, bytes: &[u8]| {
            for &byte in bytes {
                put_hex(out, byte);
            }
        };
        let [before, matched, after] = excerpt.pieces();
        out.put_with(before, in_hex)?;
        self.palette.selected_match.start(&mut out.bytes);
        out.put_with(matched, in_hex)?;
        self.palette.selected_match.end(&mut out.bytes);
        out.put_with(after, in_hex)
    }

    fn put_escaped_if_due(&self, out: &mut OutputBuffer, text: &[u8]) -> io::Result<()> {
        out.put_with(text, |out, text| put_text(out, text, self.layout.escapes()))
    }

    #[inline(always)]
    fn end_result(&self, out: &mut OutputBuffer) -> io::Result<()> {
        out.bytes.push(self.layout.terminator());
        out.settle()
    }
}

/// Up to `width` bytes of `line` that cut no character: with `matched` in the middle, or from the
/// line's start.
fn shown_part(
    content: &mut dyn Content,
    line: &Range<u64>,
    matched: Option<&Range<u64>>,
    width: u64,
) -> io::Result<Range<u64>> {
    let centred = match matched {
        Some(matched) => {
            let length = matched.end.min(line.end).saturating_sub(matched.start);
            matched
                .start
                .saturating_sub(width.saturating_sub(length) / 2)
        }
        None => line.start,
    };
    let start = centred.clamp(line.start, line.end - width);
    // Each end is read in a pass of its own, so that neither pass has to go back.
    let first = character_at(content, 1, line, start)?;
    let last = character_at(content, 2, line, start + width)?;
    Ok(first.end..last.start.max(first.end))
}

/// The character that `offset` lies inside of, or an empty range there.
fn character_at(
    content: &mut dyn Content,
    pass: u8,
    line: &Range<u64>,
    offset: u64,
) -> io::Result<Range<u64>> {
    let base = offset.saturating_sub(MAX_CHAR as u64).max(line.start);
    let mut bytes = Vec::new();
    content.read(
        pass,
        base..line.end.min(offset + MAX_CHAR as u64),
        &mut |piece| bytes.write_all(piece),
    )?;
    let chunk = Chunk {
        bytes: &bytes,
        base,
        last: true,
    };
    Ok(match unicode::place_of(chunk, offset) {
        CharPlace::Inside(start) => start..start + bstr::decode_utf8(chunk.from(start)).1 as u64,
        CharPlace::Between | CharPlace::Undecided(_) => offset..offset,
    })
}
