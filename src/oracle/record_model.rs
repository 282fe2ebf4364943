//! What the command should print of records. Each is cut out first, and the texts in it are then
//! searched as inputs of their own.

use super::model::{Mode, Model, put_line};
use crate::platform::os_string;
use std::ffi::OsString;
use std::io::Write;
use std::ops::Range;

/// A piece of a record that is searched by itself.
pub struct Value {
    pub text: Vec<u8>,
    /// For each byte of the text, the bytes of the input that stand for it.
    pub places: Vec<Range<usize>>,
    /// Whether the main patterns are looked for in it, and not only the conditions.
    pub is_chosen: bool,
}

pub struct Record {
    pub range: Range<usize>,
    pub values: Vec<Value>,
}

/// An input's records, and the rules for printing them.
pub struct Records {
    pub all: Vec<Record>,
    /// What `--keep-header` prints, unless it is the first of the records that are selected.
    pub header: Option<Range<usize>>,
    pub are_printed_apart: bool,
    pub are_rows: bool,
}

/// The options that divide an input into records. With none, those are paragraphs.
#[derive(Debug, Default)]
pub struct Markers {
    pub starts: Vec<Vec<u8>>,
    pub ends: Vec<Vec<u8>>,
    pub lines: Option<usize>,
}

impl Markers {
    pub fn arguments(&self) -> Vec<OsString> {
        let mut arguments = Vec::new();
        for (flag, texts) in [
            ("--record-start", &self.starts),
            ("--record-end", &self.ends),
        ] {
            for text in texts {
                arguments.extend([flag.into(), os_string(text.clone())]);
            }
        }
        arguments.extend(
            self.lines
                .map(|lines| format!("--record-lines={lines}").into()),
        );
        if arguments.is_empty() {
            arguments.push("--paragraph".into());
        }
        arguments
    }

    pub fn records(&self, text: &[u8]) -> Records {
        let has_paragraphs = self.starts.is_empty() && self.ends.is_empty() && self.lines.is_none();
        let has_both = !self.starts.is_empty() && !self.ends.is_empty();
        let mut ranges = Vec::<Range<usize>>::new();
        let mut is_open = false;
        let mut at = 0;
        for (line, number) in text.split_inclusive(|&byte| byte == b'\n').zip(1..) {
            let starts_with = |texts: &[Vec<u8>]| texts.iter().any(|text| line.starts_with(text));
            let is_start = starts_with(&self.starts) && !(has_both && is_open);
            let is_gap = has_paragraphs && matches!(line, b"\n" | b"\r\n" | b"\r")
                || has_both && !is_open && !is_start;
            let is_last = starts_with(&self.ends) && !is_start
                || self.lines.is_some_and(|lines| number % lines == 0);
            if !is_gap && (is_start || !is_open) {
                ranges.push(at..at);
            }
            at += line.len();
            if !is_gap {
                ranges.last_mut().expect("a record is open").end = at;
            }
            is_open = !is_gap && !is_last;
        }
        let record = |range: &Range<usize>| Record {
            range: range.clone(),
            values: vec![Value {
                text: text[range.clone()].to_vec(),
                places: range.clone().map(|at| at..at + 1).collect(),
                is_chosen: true,
            }],
        };
        Records {
            all: ranges.iter().map(record).collect(),
            header: ranges.first().cloned(),
            are_printed_apart: has_paragraphs,
            are_rows: false,
        }
    }
}

/// The search of some records.
pub struct RecordSearch<'a> {
    pub model: &'a Model,
    pub text: &'a [u8],
    pub records: &'a Records,
}

impl RecordSearch<'_> {
    /// The longest match at each start in `values`, as ranges of the input. Unless they may
    /// `overlap`, those that start inside an earlier one are left out.
    fn matches_in<'v>(
        &self,
        values: impl Iterator<Item = &'v Value>,
        patterns: &[Vec<u8>],
        list: &[Vec<u8>],
        overlap: bool,
    ) -> Vec<Range<usize>> {
        let must_be_whole = self.records.are_rows && self.model.whole_lines;
        let mut all = Vec::<Range<usize>>::new();
        for Value { text, places, .. } in values {
            for found in self.model.occurrences(text, patterns, list) {
                let fits = !must_be_whole || found.len() == text.len();
                let found = places[found.start].start..places[found.end - 1].end;
                if fits && (overlap || all.last().is_none_or(|last| last.end <= found.start)) {
                    all.push(found);
                }
            }
        }
        all
    }

    /// The matches of some of the main `patterns` in `record`.
    fn main_matches(
        &self,
        record: &Record,
        patterns: &[Vec<u8>],
        overlap: bool,
    ) -> Vec<Range<usize>> {
        let chosen = record.values.iter().filter(|value| value.is_chosen);
        self.matches_in(chosen, patterns, &self.model.patterns, overlap)
    }

    fn passes(&self, record: &Record) -> bool {
        let model = self.model;
        // The empty pattern comes only with rows, and not with `-w`.
        let holds_empty =
            |value: &Value| value.is_chosen && (value.text.is_empty() || !model.whole_lines);
        let holds_pattern = !self.main_matches(record, &model.patterns, false).is_empty()
            || model.patterns.contains(&Vec::new()) && record.values.iter().any(holds_empty);
        holds_pattern
            && model.conditions.iter().all(|(patterns, is_required)| {
                let matches = self.matches_in(record.values.iter(), patterns, patterns, false);
                matches.is_empty() != *is_required
            })
    }

    /// As [`Model::run`].
    pub fn run(&self, name: &str) -> (Vec<u8>, bool) {
        let model = self.model;
        let limit = model.max_count.unwrap_or(usize::MAX);
        let all = self.records.all.iter();
        let selected = Vec::from_iter(
            all.filter(|record| self.passes(record) != model.invert)
                .take(limit),
        );
        let taken = |patterns: &[Vec<u8>]| {
            let each = selected
                .iter()
                .map(|record| self.main_matches(record, patterns, model.overlap));
            Vec::from_iter(each.flatten())
        };
        let mut out = Vec::new();
        match model.mode {
            Mode::Count => writeln!(out, "{}", selected.len()).unwrap(),
            Mode::CountMatches => writeln!(out, "{}", taken(&model.patterns).len()).unwrap(),
            Mode::List if selected.is_empty() => {}
            Mode::List => writeln!(out, "{name}").unwrap(),
            Mode::Lines => self.put_records(&mut out, &selected),
            Mode::Offsets => {
                for found in taken(&model.patterns).iter().take(limit) {
                    self.put_place(&mut out, found.start, ':');
                    writeln!(out, "{}", found.start).unwrap();
                }
            }
            Mode::Tally => {
                for alone in model.patterns.chunks(1) {
                    model.put_tally_row(&mut out, name, taken(alone).len(), &alone[0]);
                }
            }
            Mode::OnlyMatching | Mode::Around(_) => {
                for record in &selected {
                    self.put_matches(&mut out, record);
                }
            }
        }
        (out, !selected.is_empty())
    }

    fn put_matches(&self, out: &mut Vec<u8>, record: &Record) {
        let Self { model, text, .. } = *self;
        for found in self.main_matches(record, &model.patterns, model.overlap) {
            self.put_place(out, found.start, ':');
            let labels =
                model.labels(|alone| self.main_matches(record, alone, true).contains(&found));
            model.put_label(out, &labels[0], ':');
            let line_start = text[..found.start].iter().rposition(|&byte| byte == b'\n');
            out.extend(&text[model.widen(text, &found, line_start.map_or(0, |end| end + 1))]);
            out.push(b'\n');
        }
    }

    fn put_records(&self, out: &mut Vec<u8>, selected: &[&Record]) {
        let Self { model, records, .. } = *self;
        if model.keep_header
            && let (Some(header), Some(first)) = (&records.header, selected.first())
            && *header != first.range
        {
            self.put_lines(out, header, &[], None);
        }
        let mut marked = model.patterns.clone();
        for (patterns, is_required) in &model.conditions {
            if *is_required && !records.are_rows {
                marked.extend_from_slice(patterns);
            }
        }
        for record in selected {
            let chosen = record.values.iter().filter(|value| value.is_chosen);
            let marks = self.matches_in(chosen, &marked, &marked, false);
            for label in model.labels(|alone| !self.main_matches(record, alone, false).is_empty()) {
                if records.are_printed_apart && !out.is_empty() {
                    out.push(b'\n');
                }
                self.put_lines(out, &record.range, &marks, Some(&label));
            }
        }
    }

    /// Prints the lines of `range`, those that one of `marks` touches as selected.
    fn put_lines(
        &self,
        out: &mut Vec<u8>,
        range: &Range<usize>,
        marks: &[Range<usize>],
        label: Option<&[u8]>,
    ) {
        let mut start = range.start;
        for line in self.text[range.clone()].split_inclusive(|&byte| byte == b'\n') {
            let end = start + line.len();
            let is_marked = marks
                .iter()
                .any(|mark| mark.start < end && mark.end > start);
            let separator = if is_marked { ':' } else { '-' };
            self.put_place(out, start, separator);
            if let Some(label) = label {
                self.model.put_label(out, label, separator);
            }
            put_line(out, line);
            start = end;
        }
    }

    fn put_place(&self, out: &mut Vec<u8>, offset: usize, separator: char) {
        if self.model.line_numbers {
            write!(out, "{}{separator}", line_number(self.text, offset)).unwrap();
        }
        if self.model.byte_offsets {
            write!(out, "{offset}{separator}").unwrap();
        }
    }
}

/// The number of the line that holds `offset`.
pub fn line_number(text: &[u8], offset: usize) -> usize {
    text[..offset].split(|&byte| byte == b'\n').count()
}
