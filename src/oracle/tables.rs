//! Makes tables, and reads them a byte at a time. The tests hold that reader against the `csv` crate.

use super::choices::Choices;
use super::record_model::{Record, Records, Value};
use bstr::ByteSlice;
use std::ffi::OsString;

const NAMES: [&str; 3] = ["id", "Größe", "a b"];

/// The form of a table, and the options that say what to search in it.
#[derive(Debug)]
pub struct TableCase {
    delimiter: u8,
    has_quotes: bool,
    /// The columns are counted from 0.
    columns: Vec<usize>,
    is_by_name: bool,
    has_title: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum ReaderState {
    FieldStart,
    Unquoted,
    Quoted,
    AfterQuote,
}

impl TableCase {
    pub fn pick(choices: &mut Choices) -> Self {
        let is_by_name = choices.one_in(2);
        Self {
            delimiter: choices.pick(b",,;\t|"),
            has_quotes: !choices.one_in(6),
            columns: choices
                .pick(&[&[0][..], &[1], &[2], &[0, 2], &[2, 1, 0]])
                .to_vec(),
            is_by_name,
            has_title: is_by_name && choices.one_in(3),
        }
    }

    pub fn arguments(&self) -> Vec<OsString> {
        let field = |&column: &usize| {
            if self.is_by_name {
                format!("--field={}", NAMES[column].to_lowercase())
            } else {
                format!("--field={}", column + 1)
            }
        };
        let mut words = Vec::from_iter(self.columns.iter().map(field));
        if !self.is_by_name {
            words.push(format!("--delimiter={}", char::from(self.delimiter)));
        }
        if !self.has_quotes {
            words.push("--no-quotes".to_owned());
        }
        words.into_iter().map(OsString::from).collect()
    }

    /// A header, and then rows that hold `patterns` among quotes of every kind.
    pub fn text(&self, choices: &mut Choices, patterns: &[Vec<u8>], has_nul: bool) -> Vec<u8> {
        let spelt = |template: &str| {
            let text = template.replace(',', &char::from(self.delimiter).to_string());
            text.into_bytes()
        };
        let mut templates = vec![",", ",", ",", "\n", "\n", "\r\n"];
        templates.extend(choices.pick(&[
            &[][..],
            &["\r", "\""],
            &[",\"", "\",", "\"\"", "\n\"", "\"\n"],
            &["\",\"", "\"\n\"", "\"\""],
        ]));
        if has_nul {
            templates.push("\0");
        }
        let separators = Vec::from_iter(templates.into_iter().map(spelt));
        let separators = Vec::from_iter(separators.iter().map(Vec::as_slice));
        let mut pieces = patterns.to_vec();
        for pattern in patterns {
            let doubled = pattern.replace("\"", "\"\"");
            pieces.push([&spelt(",\"")[..], &doubled, &spelt("\",")].concat());
            let (quoted, rest) = pattern.split_at(choices.below(pattern.len() + 1));
            pieces.push([&spelt(",\"")[..], quoted, b"\"", rest].concat());
        }
        let title = if self.has_title { "id\n\n" } else { "" };
        let header = spelt(&format!("{title}{}\n", NAMES.join(",")));
        [header, choices.text(&pieces, &separators, 600)].concat()
    }

    /// Puts long runs of rows into `text` after its header, so that the search can jump over them.
    pub fn add_unmatched_rows(&self, choices: &mut Choices, text: &mut Vec<u8>) {
        let row = "%%%%%%%%,\"%%%%\"\"%%%%\",%%%%%%%%\n"
            .replace(',', &char::from(self.delimiter).to_string());
        let last_name = format!("{}\n", NAMES[2]);
        let header_end = text.find(&last_name).expect("there is a header") + last_name.len();
        let mut end = text.len();
        for _ in 0..4 {
            end = header_end + choices.below(end - header_end + 1);
            text.splice(
                end..end,
                row.repeat(choices.pick(&[18, 30, 60])).into_bytes(),
            );
        }
    }

    /// The rows of `text` that can be selected, and the offset of a quote that is left open. With
    /// `keeps_header`, the table has a header even if its fields are chosen by number.
    pub fn records(&self, text: &[u8], keeps_header: bool) -> (Records, Option<usize>) {
        let (mut all, open_quote) = self.rows(text);
        let above = usize::from(self.is_by_name || keeps_header) + usize::from(self.has_title);
        let header = all.drain(..above).next_back().map(|row| row.range);
        let records = Records {
            all,
            header,
            are_printed_apart: false,
            are_rows: true,
        };
        (records, open_quote)
    }

    fn rows(&self, text: &[u8]) -> (Vec<Record>, Option<usize>) {
        use ReaderState::*;
        let value = |column: usize| Value {
            text: Vec::new(),
            places: Vec::new(),
            is_chosen: self.columns.contains(&column),
        };
        let mut rows = Vec::<Record>::new();
        let mut state = FieldStart;
        let mut is_in_row = false;
        let mut opening = 0;
        for (at, &byte) in text.iter().enumerate() {
            let ends_row = state != Quoted && matches!(byte, b'\n' | b'\r');
            if ends_row && !is_in_row {
                continue;
            }
            if !is_in_row {
                rows.push(Record {
                    range: at..at,
                    values: vec![value(0)],
                });
            }
            is_in_row = !ends_row;
            let Record { range, values } = rows.last_mut().expect("a row is open");
            range.end = at + 1 + usize::from(ends_row && text[at..].starts_with(b"\r\n"));
            let is_quote = self.has_quotes && byte == b'"';
            state = match state {
                _ if ends_row => FieldStart,
                FieldStart if is_quote => {
                    opening = at;
                    Quoted
                }
                Quoted if is_quote => AfterQuote,
                FieldStart | Unquoted | AfterQuote if byte == self.delimiter => {
                    values.push(value(values.len()));
                    FieldStart
                }
                _ => {
                    let is_doubled = state == AfterQuote && is_quote;
                    let value = values.last_mut().expect("a row has a field");
                    value.text.push(byte);
                    value.places.push(at - usize::from(is_doubled)..at + 1);
                    if state == Quoted || is_doubled {
                        Quoted
                    } else {
                        Unquoted
                    }
                }
            };
        }
        (rows, (state == Quoted).then_some(opening))
    }

    /// Panics unless the `csv` crate reads the same rows from `text`, with the same values.
    #[cfg(test)]
    pub fn compare_with_csv_crate(&self, text: &[u8]) {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(self.delimiter)
            .quoting(self.has_quotes)
            .has_headers(false)
            .flexible(true)
            .from_reader(text);
        let expected = reader
            .byte_records()
            .map(|row| Vec::from_iter(row.unwrap().iter().map(<[u8]>::to_vec)));
        let rows = self.rows(text).0.into_iter();
        let values = rows.map(|row| Vec::from_iter(row.values.into_iter().map(|value| value.text)));
        assert_eq!(
            Vec::from_iter(values),
            Vec::from_iter(expected),
            "{self:?} {:?}",
            bstr::BStr::new(text)
        );
    }
}
