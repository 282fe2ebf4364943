//! What all text formats share: the fields before a result, and the one-line summaries.

use super::digits::put_number;
use super::escape::put_escaped;
use super::palette::{Palette, Style};
use super::{Role, Subject};

/// Which fields stand before a result, and how they look.
#[derive(Clone, Debug)]
pub struct Layout {
    pub palette: Palette,
    /// The terminal layout, which escapes what a terminal would obey.
    pub is_pretty: bool,
    pub line_numbers: bool,
    pub columns: bool,
    pub offsets: bool,
    /// Whether numbers are padded, and a tab comes before the text.
    pub initial_tab: bool,
    pub nul_after_name: bool,
    /// Whether an input's name stands above its results, and not before each.
    pub has_headings: bool,
    pub terminator: u8,
    pub group_separator: Option<Vec<u8>>,
    /// Whether an empty line stands between groups instead.
    pub has_paragraphs: bool,
}

/// Where a result is.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub role: Role,
    pub line_number: u64,
    pub column: Option<u64>,
    pub file_offset: u64,
}

impl Layout {
    #[inline]
    pub(super) fn names_records(&self, subject: &Subject) -> bool {
        subject.is_named && !self.has_headings
    }

    pub(super) fn heading(&self, out: &mut Vec<u8>, subject: &Subject, is_first: bool) {
        if self.has_headings {
            out.extend((!is_first).then_some(self.terminator));
            if subject.is_named {
                self.name_summary(out, subject);
            }
        }
    }

    fn has_prefix(&self, subject: &Subject) -> bool {
        self.names_records(subject) || self.line_numbers || self.columns || self.offsets
    }

    #[inline]
    pub(super) fn prefix(&self, out: &mut Vec<u8>, subject: &Subject, position: Position, has_text: bool) {
        let separator = if position.role == Role::Selected { b':' } else { b'-' };
        self.name_field(out, subject, separator);
        let palette = &self.palette;
        if self.line_numbers {
            self.number_field(out, subject, &palette.line_number, position.line_number, separator);
        }
        if let Some(column) = position.column.filter(|_| self.columns) {
            self.number_field(out, subject, &palette.line_number, column, separator);
        }
        if self.offsets {
            self.number_field(out, subject, &palette.offset, position.file_offset, separator);
        }
        if self.initial_tab && has_text && self.has_prefix(subject) {
            out.push(b'\t');
        }
    }

    #[inline(always)]
    pub(super) fn number_field(
        &self,
        out: &mut Vec<u8>,
        subject: &Subject,
        style: &Style,
        number: u64,
        separator: u8,
    ) {
        style.start(out);
        if self.initial_tab {
            self.pad(out, subject, number);
        }
        put_number(out, number);
        style.end(out);
        self.palette.separator.paint(out, |out| out.push(separator));
    }

    /// Pads to the width of the largest number that the input could give, as grep does.
    fn pad(&self, out: &mut Vec<u8>, subject: &Subject, number: u64) {
        let digits = |number: u64| number.checked_ilog10().unwrap_or(0) as usize + 1;
        let largest = subject.size.map_or(i64::MAX as u64, |size| size + u64::from(self.line_numbers));
        out.resize(out.len() + digits(largest).saturating_sub(digits(number)), b' ');
    }

    #[inline]
    pub(super) fn name_field(&self, out: &mut Vec<u8>, subject: &Subject, separator: u8) {
        if self.names_records(subject) {
            self.palette.name.paint(out, |out| self.put_text(out, &subject.name));
            match self.nul_after_name {
                true => out.push(0),
                false => self.palette.separator.paint(out, |out| out.push(separator)),
            }
        }
    }

    #[inline]
    pub(super) fn put_text(&self, out: &mut Vec<u8>, text: &[u8]) {
        if self.is_pretty { put_escaped(out, text) } else { out.extend_from_slice(text) }
    }

    pub fn count_summary(&self, out: &mut Vec<u8>, subject: &Subject, count: u64) {
        self.name_field(out, subject, b':');
        put_number(out, count);
        out.push(b'\n');
    }

    pub fn name_summary(&self, out: &mut Vec<u8>, subject: &Subject) {
        self.palette.name.paint(out, |out| self.put_text(out, &subject.name));
        out.push(if self.nul_after_name { 0 } else { b'\n' });
    }

    pub fn tally_row(&self, out: &mut Vec<u8>, count: u64, pattern: &[u8]) {
        put_number(out, count);
        out.push(b'\t');
        self.put_text(out, pattern);
        out.push(self.terminator);
    }
}
