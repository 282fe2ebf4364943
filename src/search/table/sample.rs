//! The *sample* of a table: its first rows, as one delimiter would divide them, and what their form
//! says of that delimiter and of the header.

use super::marks::{Quoting, TableMarks, for_each_word};
use super::rows::open_quote_error;
use crate::matcher::set_bits;
use crate::output::escaped;
use crate::source::{TableDialect, Window};
use bstr::ByteSlice;
use std::io;
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

/// A sample has so many rows, or as many as lie in so many bytes.
const SAMPLE_ROWS: usize = 100;
pub const SAMPLE_SIZE: u64 = 4 << 20;
/// The rows are marked in pieces of this size, so that little more than the sample is.
const PIECE: usize = 1024;
/// A message shows so many fields, and so many bytes of each.
const SHOWN_FIELDS: usize = 40;
const SHOWN_LENGTH: usize = 40;

/// A row of the sample.
#[derive(Clone, Default)]
pub struct SampleRow {
    /// Its bytes, with its line end.
    pub range: Range<u64>,
    /// Its values, joined, and where in them each ends.
    text: Vec<u8>,
    ends: Vec<u32>,
}

impl SampleRow {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn values(&self) -> impl Iterator<Item = &[u8]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts
            .zip(&self.ends)
            .map(|(start, &end)| &self.text[start as usize..end as usize])
    }

    /// The columns whose value is `name`.
    pub fn columns_called(&self, name: &[u8]) -> Vec<usize> {
        let trimmed = |text| {
            ByteSlice::trim_with(text, |letter| {
                letter.is_whitespace() || letter == '\u{FEFF}'
            })
        };
        let name = trimmed(name);
        let is_called = |value| match trimmed(value) {
            value if value.is_ascii() && name.is_ascii() => value.eq_ignore_ascii_case(name),
            value => in_capitals(value) == in_capitals(name),
        };
        let columns = (0..).zip(self.values());
        Vec::from_iter(columns.filter_map(|(column, value)| is_called(value).then_some(column)))
    }

    pub fn has_column(&self, name: &[u8]) -> bool {
        !self.columns_called(name).is_empty()
    }

    /// Whether only the first field has a value. A spreadsheet fills a title up with delimiters.
    pub fn looks_like_title(&self) -> bool {
        self.values().skip(1).all(<[u8]>::is_empty)
    }

    fn shown(&self) -> String {
        let shown = |value: &[u8]| match value.get(..SHOWN_LENGTH) {
            Some(start) if value.len() > SHOWN_LENGTH => format!("'{}…'", escaped(start)),
            _ => format!("'{}'", escaped(value)),
        };
        let mut fields = Vec::from_iter(self.values().take(SHOWN_FIELDS).map(shown));
        if self.width() > SHOWN_FIELDS {
            fields.push(format!("and {} more", self.width() - SHOWN_FIELDS));
        }
        fields.join(", ")
    }
}

/// The first rows of a window, in one dialect.
pub struct Sample<'w> {
    pub dialect: TableDialect,
    pub window: Window<'w>,
    pub rows: Vec<SampleRow>,
    /// Whether more text would add no row.
    pub is_complete: bool,
    /// Whether the input has no other rows.
    pub is_whole_input: bool,
    /// Whether the only row is just the start of one.
    is_cut_short: bool,
    /// The offset of a quote that is still open at the input's end.
    pub open_quote: Option<u64>,
}

impl<'w> Sample<'w> {
    pub fn new(dialect: TableDialect, window: Window<'w>) -> Self {
        let chunk = window.chunk;
        let start = window.lines.text_start;
        let mut reader = SampleReader {
            window,
            rows: Vec::new(),
            row: SampleRow::default(),
            copied_to: start,
            last_opening: 0,
        };
        let mut quoting = Quoting::AT_FIELD_START;
        let mut pieces = chunk
            .from(start)
            .chunks(PIECE)
            .zip((start..).step_by(PIECE));
        while reader.rows.len() <= SAMPLE_ROWS
            && let Some((piece, offset)) = pieces.next()
        {
            for_each_word(
                dialect,
                &window.lines,
                piece,
                &mut quoting,
                |first, marks| {
                    reader.take(offset + first as u64, marks);
                },
            );
        }
        let is_full = chunk.end() >= SAMPLE_SIZE;
        let is_cut_short = is_full && !chunk.last && reader.rows.is_empty();
        if reader.rows.len() <= SAMPLE_ROWS && chunk.last || is_cut_short {
            reader.row.text.extend(chunk.from(reader.copied_to));
            reader.end_row(chunk.end(), chunk.end());
        }
        let mut rows = reader.rows;
        let has_more_rows = rows.len() > SAMPLE_ROWS;
        let is_whole_input = chunk.last && !has_more_rows;
        rows.truncate(SAMPLE_ROWS);
        Self {
            dialect,
            window,
            rows,
            is_complete: chunk.last || has_more_rows || is_full,
            is_whole_input,
            is_cut_short,
            open_quote: (is_whole_input && quoting.is_inside).then_some(reader.last_opening),
        }
    }

    /// The first of the rows with the most fields.
    pub fn widest_row(&self) -> Option<&SampleRow> {
        self.rows.iter().rev().max_by_key(|row| row.width())
    }

    pub fn row_after(&self, row: &SampleRow) -> Option<&SampleRow> {
        self.rows
            .iter()
            .find(|next| next.range.start > row.range.start)
    }

    /// The width of two or more that most rows have, and how many have it.
    fn usual_width(&self) -> Option<(usize, usize)> {
        let mut widths = Vec::from_iter(self.rows.iter().map(SampleRow::width));
        widths.retain(|&width| width > 1);
        widths.sort_unstable();
        let groups = widths.chunk_by(|a, b| a == b);
        let largest = groups.max_by_key(|group| group.len())?;
        Some((largest[0], largest.len()))
    }

    /// How many rows the delimiter cuts into the same number of fields.
    pub fn evenly_cut(&self) -> usize {
        self.usual_width().map_or(0, |(_, count)| count)
    }

    /// The rows that can be the header, which a row of one field can only if all are such.
    pub fn possible_headers(&self) -> impl Iterator<Item = &SampleRow> {
        let has_one_column = self.usual_width().is_none();
        self.rows
            .iter()
            .filter(move |row| !self.is_cut_short && (has_one_column || row.width() > 1))
    }

    /// The row that is most likely the header, going by its form alone.
    pub fn likely_header(&self) -> Option<&SampleRow> {
        let mut untitled = self
            .possible_headers()
            .filter(|row| !row.looks_like_title());
        untitled.next().or(self.possible_headers().next())
    }

    /// The error for a table that lacks something, which `message` tells of.
    pub fn lacking(&self, message: String) -> io::Error {
        match self.open_quote {
            Some(offset) => open_quote_error(self.window.count_terminators(0..offset) + 1),
            None => io::Error::other(message),
        }
    }

    /// Words that show the fields of `row`, and what separates them.
    pub fn fields_of(&self, row: &SampleRow) -> String {
        let mut fields = row.shown();
        if !row.text.is_utf8() {
            fields.push_str(", which is not UTF-8; try --encoding auto");
        }
        match row.width() {
            1 => format!("its only field is {fields}; --delimiter names what separates fields"),
            width => {
                let delimiter = shown_delimiter(self.dialect.delimiter);
                format!("its {width} fields, separated by {delimiter}, are {fields}")
            }
        }
    }
}

/// Gathers the rows of a sample from their marks.
struct SampleReader<'w> {
    window: Window<'w>,
    rows: Vec<SampleRow>,
    /// The row that has not ended, and how far its bytes have been copied.
    row: SampleRow,
    copied_to: u64,
    last_opening: u64,
}

impl SampleReader<'_> {
    /// Takes the `marks` of the bytes from the offset `first` on.
    fn take(&mut self, first: u64, marks: TableMarks) {
        let chunk = self.window.chunk;
        for bit in set_bits(marks.delimiters | marks.row_ends | marks.quoting) {
            let offset = first + bit as u64;
            let is_marked = |bits: u64| bits >> bit & 1 == 1;
            self.row.text.extend(chunk.slice(self.copied_to..offset));
            self.copied_to = offset + 1;
            if is_marked(marks.opening) {
                self.last_opening = offset;
            } else if is_marked(marks.delimiters) {
                self.row.ends.push(self.row.text.len() as u32);
            } else if is_marked(marks.row_ends) {
                match chunk.from(offset) {
                    b"\r" if !chunk.last => {}
                    [b'\r', b'\n', ..] => self.end_row(offset, offset + 2),
                    _ => self.end_row(offset, offset + 1),
                }
            }
        }
    }

    /// Ends the row whose values end at `text_end`, and whose line end does at `end`.
    fn end_row(&mut self, text_end: u64, end: u64) {
        let row = &mut self.row;
        if text_end > row.range.start.max(self.window.lines.text_start) {
            row.ends.push(row.text.len() as u32);
            row.range.end = end;
            // A copy takes one allocation for each vector, where a new row would grow in many steps.
            self.rows.push(row.clone());
        }
        row.range = end..end;
        row.text.clear();
        row.ends.clear();
    }
}

/// A name in a form that neither its case nor the spelling of its accents changes. `ß` becomes `SS`.
fn in_capitals(name: &[u8]) -> Vec<u8> {
    match str::from_utf8(name) {
        Ok(name) => String::from_iter(name.to_lowercase().to_uppercase().nfd()).into(),
        Err(_) => name.to_ascii_uppercase(),
    }
}

pub fn shown_delimiter(delimiter: u8) -> String {
    match delimiter {
        b'\t' => "tabs".to_owned(),
        _ => format!("'{}'", escaped(&[delimiter])),
    }
}
