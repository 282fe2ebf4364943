//! Prints each kind of result in the run's format.
//!
//! **Invariant.** Every method names every format. So a new format or kind of result does not
//! compile until each pair has been decided, and none prints nothing by default.

use super::buffer::{Undrained, put_number};
use super::escape::put_text;
use super::results::Unmatched;
use super::text::TextPrinter;
use super::{
    Content, Excerpt, Line, OutputBuffer, Position, Role, Subject, TableHeader, Totals, json,
};
use crate::plan::{GroupSeparator, Layout, OutputFormat};
use std::ops::Range;
use std::time::Duration;
use std::{io, mem};

/// Turns results into bytes. All threads share one.
pub struct Printer {
    format: OutputFormat,
    text: TextPrinter,
}

impl Printer {
    pub fn new(layout: Layout) -> Self {
        Self {
            format: layout.format(),
            text: TextPrinter::new(layout),
        }
    }

    #[inline(always)]
    pub fn line(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        line: &Line,
        content: &mut dyn Content,
    ) -> io::Result<()> {
        match self.format {
            OutputFormat::Text(form) => self.text.line(out, subject, form, line, content),
            OutputFormat::Json => json::line(
                out,
                subject,
                line,
                content,
                line.role.may_match(&self.text.layout),
            ),
            OutputFormat::Offsets { .. } => unreachable!("no plan lists lines as offsets"),
        }
    }

    #[inline(always)]
    pub fn excerpt(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        excerpt: &Excerpt,
    ) -> io::Result<()> {
        match self.format {
            OutputFormat::Text(_) => self.text.excerpt(out, subject, excerpt),
            OutputFormat::Offsets { shows_bytes } => {
                self.text.offset(out, subject, excerpt, shows_bytes)
            }
            OutputFormat::Json => unreachable!("no plan lists single matches as JSON"),
        }
    }

    /// Whether selected lines that are in memory may be printed by [`Self::direct_line`].
    pub fn allows_direct_lines(&self) -> bool {
        match self.format {
            OutputFormat::Text(_) => self.text.allows_direct_lines(),
            OutputFormat::Offsets { .. } | OutputFormat::Json => false,
        }
    }

    /// Whether the selected lines of `subject` are printed as they are, so that many can be copied
    /// at once.
    pub fn is_verbatim_for(&self, subject: &Subject) -> bool {
        self.allows_direct_lines() && self.text.is_verbatim_for(subject)
    }

    /// Prints the first `length` bytes of `text` as a selected line, faster than [`Self::line`].
    /// If its matches are shown, `next_match` is asked for the first at or after an index.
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
        self.text
            .direct_line(out, subject, position, text, length, next_match)
    }

    /// Prints what stands between groups of lines that are not adjacent.
    pub fn separator(&self, out: &mut Vec<u8>) {
        match self.text.layout.group_separator() {
            GroupSeparator::Nothing => {}
            GroupSeparator::EmptyLine => out.push(self.text.layout.terminator()),
            GroupSeparator::Text(text) => {
                self.text
                    .palette
                    .separator
                    .paint(out, |out| out.extend_from_slice(text));
                out.push(b'\n');
            }
        }
    }

    /// Prints what comes before an input's first result, which may be the first of the run.
    pub fn open(&self, out: &mut Vec<u8>, subject: &Subject, is_first: bool) {
        match self.format {
            OutputFormat::Text(_) | OutputFormat::Offsets { .. } => {
                self.heading(out, subject, is_first);
            }
            OutputFormat::Json => json::begin(out, subject),
        }
    }

    /// Whether nothing shows where the results of an input like `subject` start.
    pub fn joins_inputs_like(&self, subject: &Subject) -> bool {
        match self.format {
            OutputFormat::Text(_) | OutputFormat::Offsets { .. } => !subject.is_named,
            OutputFormat::Json => false,
        }
    }

    /// Prints the `header` of a table, as context.
    pub fn header(&self, out: &mut Vec<u8>, subject: &Subject, header: &TableHeader) {
        let mut buffer = OutputBuffer::new(mem::take(out), &Undrained, usize::MAX);
        for ((file_offset, bytes), number) in header.lines.iter().zip(header.first_number..) {
            let unterminated = bytes.strip_suffix(&[self.text.layout.terminator()]);
            let text = unterminated.unwrap_or(bytes);
            let line = Line {
                role: Role::Context,
                number,
                file_offset: *file_offset,
                range: 0..text.len() as u64,
                text: Some(text),
                text_start: 0,
                is_terminated: unterminated.is_some(),
                ends_in_crlf: bytes.ends_with(b"\r\n"),
                pattern: None,
            };
            self.line(&mut buffer, subject, &line, &mut Unmatched(bytes))
                .expect("the line is in memory, and is written to memory");
        }
        *out = buffer.bytes;
    }

    /// Prints what comes after the last result of an input that had any.
    pub fn close(
        &self,
        out: &mut Vec<u8>,
        subject: &Subject,
        totals: &Totals,
        first_nul: Option<u64>,
    ) {
        match self.format {
            OutputFormat::Text(_) | OutputFormat::Offsets { .. } => {}
            OutputFormat::Json => json::end(out, subject, totals, first_nul),
        }
    }

    /// Prints what comes after all inputs.
    pub fn finish(&self, out: &mut Vec<u8>, totals: &Totals, elapsed: Duration) {
        match self.format {
            OutputFormat::Text(_) | OutputFormat::Offsets { .. } => {}
            OutputFormat::Json => json::summary(out, totals, elapsed),
        }
    }

    pub fn count(&self, out: &mut Vec<u8>, subject: &Subject, count: u64) {
        self.text.prefix.write_name(out, subject);
        put_number(out, count);
        out.push(b'\n');
    }

    /// Prints the name of `subject` on a line of its own.
    pub fn name(&self, out: &mut Vec<u8>, subject: &Subject) {
        let TextPrinter {
            layout, palette, ..
        } = &self.text;
        palette
            .name
            .paint(out, |out| put_text(out, &subject.name, layout.escapes()));
        out.push(if layout.has_nul_after_name() {
            0
        } else {
            b'\n'
        });
    }

    /// Prints how often `pattern` occurs in `subject`, or without one in all inputs.
    pub fn tally_row(
        &self,
        out: &mut Vec<u8>,
        subject: Option<&Subject>,
        count: u64,
        pattern: &[u8],
    ) {
        if let Some(subject) = subject {
            self.text.prefix.write_name(out, subject);
        }
        put_number(out, count);
        out.push(b'\t');
        put_text(out, pattern, self.text.layout.escapes());
        out.push(self.text.layout.terminator());
    }

    fn heading(&self, out: &mut Vec<u8>, subject: &Subject, is_first: bool) {
        if self.text.layout.has_headings() {
            if !is_first {
                out.push(self.text.layout.terminator());
            }
            if subject.is_named {
                self.name(out, subject);
            }
        }
    }
}
