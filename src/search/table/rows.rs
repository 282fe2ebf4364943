//! Finds where the rows of a table start, and whether it ends inside a quoted field.

use super::marks::{QUOTE, Quoting, TableMarks, for_each_word};
use crate::matcher::{WORD, set_bits};
use crate::source::{RecordIndex, TableDialect, Window};
use std::io;

/// Goes through a table in order.
pub struct RowReader {
    dialect: TableDialect,
    quoting: Quoting,
    /// While a field is open: how many lines have ended since its quote.
    lines_since_quote: u64,
    /// How many fields the current row has so far, and how many a row is looked for with.
    width: usize,
    sought_width: Option<usize>,
}

impl RowReader {
    /// For a line that `is_inside` a quoted field, or starts a row. With a `sought_width`, the reader
    /// watches for a row of at least so many fields.
    pub fn new(dialect: TableDialect, is_inside: bool, sought_width: Option<usize>) -> Self {
        Self {
            dialect,
            quoting: Quoting::at_line_start(is_inside),
            lines_since_quote: 0,
            width: 1,
            sought_width,
        }
    }

    pub fn is_inside_quotes(&self) -> bool {
        self.quoting.is_inside
    }

    /// How many lines have ended since the quote that is still open, if one is.
    pub fn lines_since_open_quote(&self) -> Option<u64> {
        self.quoting.is_inside.then_some(self.lines_since_quote)
    }

    /// Whether no row so far has had the width that is sought.
    pub fn lacks_sought_width(&self) -> bool {
        self.sought_width.is_some()
    }

    /// Adds to `index` the starts of the rows and empty lines after the offset `from`. Returns how
    /// far that has read: to the window's end, or to a last CR that an LF may follow.
    pub fn read(&mut self, window: &Window, from: u64, index: &mut RecordIndex) -> u64 {
        let chunk = window.chunk;
        let from = from.max(window.lines.text_start).min(chunk.end());
        let mut bytes = chunk.from(from);
        if window.lines.crlf && !chunk.last {
            bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
        }
        let mut quoting = self.quoting;
        let mut last_opening = None;
        window.lines.isa.with_features(
            #[inline(always)]
            || {
                for_each_word(
                    self.dialect,
                    &window.lines,
                    bytes,
                    &mut quoting,
                    #[inline(always)]
                    |first, marks| {
                        for bit in set_bits(marks.row_ends) {
                            if !bytes[first + bit..].starts_with(b"\r\n") {
                                index.push(from + (first + bit + 1) as u64);
                            }
                        }
                        if marks.opening != 0 {
                            last_opening =
                                Some(first + WORD - marks.opening.leading_zeros() as usize);
                        }
                        if marks.resuming != 0 {
                            index.resumed_values_end = from + (first + WORD) as u64;
                        }
                        if self.sought_width.is_some() {
                            self.measure_rows(marks);
                        }
                    },
                );
            },
        );
        self.quoting = quoting;
        if last_opening.is_some() {
            self.lines_since_quote = 0;
        }
        // A quote at the end may turn out to be the first of two.
        if quoting.is_inside || quoting.follows_quote {
            self.lines_since_quote += window.lines.count(&bytes[last_opening.unwrap_or(0)..]);
        }
        from + bytes.len() as u64
    }

    /// Passes the whole lines after `from` if they have no quote, and returns where they end.
    pub fn pass_unquoted_lines(&mut self, window: &Window, from: u64) -> u64 {
        let Some(end) = window.last_line_start(from..window.chunk.end()) else {
            return from;
        };
        if self.dialect.has_quotes && memchr::memchr(QUOTE, window.chunk.slice(from..end)).is_some()
        {
            return from;
        }
        self.quoting = Quoting::at_line_start(self.quoting.is_inside);
        end
    }

    #[cold]
    fn measure_rows(&mut self, marks: TableMarks) {
        for bit in set_bits(marks.delimiters | marks.row_ends) {
            self.width = if marks.row_ends >> bit & 1 == 1 {
                1
            } else {
                self.width + 1
            };
            if self.sought_width == Some(self.width) {
                self.sought_width = None;
            }
        }
    }
}

/// The error for a table that ends inside the field whose quote stands on the line `number`.
pub fn open_quote_error(number: u64) -> io::Error {
    io::Error::other(format!(
        "the quote that opens a field on line {number} is never closed; if quotes mean nothing in \
         this table, use --no-quotes"
    ))
}
