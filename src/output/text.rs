//! Prints lines and matches as text: grep's layout, the terminal's, and Vim's.

use super::cut::{ELLIPSIS, shown_part};
use super::palette::Style;
use super::prefix::{Layout, Position};
use super::{
    Colored, Content, Excerpt, Line, Listing, MatchInLine, OutputBuffer, Plain, Printer, Role, Subject,
};
use std::io;
use std::ops::Range;

/// The printer for lines and matches as text.
pub struct TextPrinter {
    pub layout: Layout,
    pub listing: Listing,
    pub inverted: bool,
    /// Whether a line's offset is that of its first match, and not of its start.
    pub offset_of_match: bool,
    /// A longer line is cut.
    pub max_columns: Option<u64>,
    pub colored: Option<Colored>,
}

impl TextPrinter {
    /// Whether the printer asks a line for its matches.
    pub fn uses_matches(&self) -> bool {
        self.layout.palette.is_colored
            || self.layout.columns
            || self.offset_of_match
            || self.listing != Listing::Line
            || self.max_columns.is_some()
    }

    fn styles(&self, role: Role) -> (&Style, &Style) {
        let palette = &self.layout.palette;
        match role {
            Role::Selected => (&palette.selected_line, &palette.selected_match),
            Role::Context => (&palette.context_line, &palette.context_match),
        }
    }

    #[inline]
    fn prefix(&self, out: &mut OutputBuffer, subject: &Subject, line: &Line, found: Option<&MatchInLine>) {
        let points_at_match = self.offset_of_match || self.listing != Listing::Line;
        let position = Position {
            role: line.role,
            line_number: line.number,
            // A line that is selected without any match in it holds the empty pattern.
            column: found
                .map(|found| found.range.start.saturating_sub(line.text_start) + 1)
                .or((line.role == Role::Selected && !self.inverted).then_some(1)),
            file_offset: found
                .filter(|_| points_at_match)
                .map_or(line.file_offset, |found| found.file_offset),
        };
        self.layout.prefix(&mut out.bytes, subject, position, !line.range.is_empty());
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
            content.read(0, range, &mut |piece| {
                out.put_with(piece, |out, text| self.layout.put_text(out, text))
            })?;
            style.end(&mut out.bytes);
        }
        out.settle()
    }

    /// The line's text, with `found` highlighted, and the later matches too if `all`.
    fn body(
        &self,
        out: &mut OutputBuffer,
        line: &Line,
        content: &mut dyn Content,
        mut found: Option<MatchInLine>,
        all: bool,
    ) -> io::Result<()> {
        let (line_style, match_style) = self.styles(line.role);
        let text = line.range.start..line.range.end - u64::from(line.ends_in_crlf);
        let shown = match self.max_columns.filter(|&width| width < text.end - text.start) {
            Some(width) => shown_part(content, &text, found.as_ref().map(|found| &found.range), width)?,
            None => text.clone(),
        };
        let (mut at, end) = (
            shown.start,
            if shown.end == text.end && !self.layout.is_pretty { line.range.end } else { shown.end },
        );
        if shown.start > text.start {
            out.bytes.extend_from_slice(ELLIPSIS);
        }
        if all && self.layout.palette.is_colored && line.role.may_match(self.inverted) {
            found = content.next_highlight(found)?;
        }
        while let Some(MatchInLine { range, .. }) = found.filter(|_| self.layout.palette.is_colored) {
            let (start, stop) = (range.start.clamp(at, end), range.end.clamp(at, end));
            self.put_range(out, content, at..start, line_style)?;
            self.put_range(out, content, start..stop, match_style)?;
            at = stop;
            found = if all { content.next_highlight(None)? } else { None };
        }
        self.put_range(out, content, at..end, line_style)?;
        if shown.end < text.end {
            out.bytes.extend_from_slice(ELLIPSIS);
        }
        self.end_record(out)
    }

    fn end_record(&self, out: &mut OutputBuffer) -> io::Result<()> {
        out.bytes.push(self.layout.terminator);
        out.settle()
    }
}

impl Printer for TextPrinter {
    fn line(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        line: &Line,
        content: &mut dyn Content,
    ) -> io::Result<()> {
        if let Some(text) = line.text.filter(|_| !self.layout.is_pretty && !self.uses_matches()) {
            self.prefix(out, subject, line, None);
            out.put(text)?;
            return self.end_record(out);
        }
        let may_match = line.role.may_match(self.inverted);
        let mut found = if may_match && self.uses_matches() { content.next_match()? } else { None };
        if self.listing == Listing::Line || (found.is_none() && self.listing == Listing::LineForEachMatch) {
            self.prefix(out, subject, line, found.as_ref());
            return self.body(out, line, content, found, true);
        }
        while let Some(current) = found {
            self.prefix(out, subject, line, Some(&current));
            if self.listing == Listing::EachMatch {
                let range = current.range.start..current.range.end.min(line.range.end);
                self.put_range(out, content, range, self.styles(line.role).1)?;
                self.end_record(out)?;
            } else {
                self.body(out, line, content, Some(current), false)?;
            }
            found = content.next_match()?;
        }
        Ok(())
    }

    fn excerpt(&self, out: &mut OutputBuffer, subject: &Subject, excerpt: &Excerpt) -> io::Result<()> {
        let &Excerpt { line_number, column, file_offset, before, matched, after, .. } = excerpt;
        let position = Position { role: Role::Selected, line_number, column: Some(column), file_offset };
        self.layout.prefix(&mut out.bytes, subject, position, true);
        let (line_style, match_style) = self.styles(Role::Selected);
        for (text, style) in [(before, line_style), (matched, match_style), (after, line_style)] {
            if !text.is_empty() {
                style.start(&mut out.bytes);
                out.put_with(text, |out, text| self.layout.put_text(out, text))?;
                style.end(&mut out.bytes);
            }
        }
        self.end_record(out)
    }

    fn plain<'a>(&self, subject: &'a Subject, listing: Listing) -> Option<Plain<'a>> {
        let Layout { is_pretty, columns, initial_tab, line_numbers, offsets, terminator, .. } = self.layout;
        let is_adorned = is_pretty || columns || initial_tab || self.layout.palette.is_colored;
        let name = self
            .layout
            .names_records(subject)
            .then(|| (&*subject.name, if self.layout.nul_after_name { 0 } else { b':' }));
        let is_plain =
            !is_adorned && self.max_columns.is_none() && !self.offset_of_match && self.listing == listing;
        is_plain.then_some(Plain { name, line_numbers, offsets, terminator })
    }

    fn colored(&self) -> Option<&Colored> {
        self.colored
            .as_ref()
            .filter(|_| self.max_columns.is_none() && !self.offset_of_match && self.listing == Listing::Line)
    }

    fn open(&self, out: &mut Vec<u8>, subject: &Subject, is_first: bool) {
        self.layout.heading(out, subject, is_first);
    }

    fn separator(&self, out: &mut Vec<u8>) {
        if self.layout.has_paragraphs {
            out.push(self.layout.terminator);
        } else if let Some(separator) = &self.layout.group_separator {
            self.layout.palette.separator.paint(out, |out| out.extend_from_slice(separator));
            out.push(b'\n');
        }
    }
}
