//! What the command should print of records. Each is cut out first, and then searched as an input of its own.

use super::model::{Mode, Model};
use std::io::Write;
use std::ops::Range;

/// The lines of each record. Without `starts`, records are paragraphs.
fn records(text: &[u8], starts: &[Vec<u8>]) -> Vec<Vec<(usize, Range<usize>)>> {
    let (mut records, mut is_open, mut at) = (Vec::<Vec<_>>::new(), false, 0);
    for (line, number) in text.split_inclusive(|&byte| byte == b'\n').zip(1..) {
        let range = at..at + line.len();
        at = range.end;
        let is_gap = starts.is_empty() && matches!(line, b"\n" | b"\r\n" | b"\r");
        is_open &= !is_gap && !starts.iter().any(|start| line.starts_with(start));
        if !is_gap {
            records.extend((!std::mem::replace(&mut is_open, true)).then(Vec::new));
            records.last_mut().expect("a record is open").push((number, range));
        }
    }
    records
}

impl Model {
    /// As [`Self::run`], for the records that `starts` give.
    pub fn run_on_records(&self, text: &[u8], starts: &[Vec<u8>], name: &str) -> (Vec<u8>, bool) {
        let records = records(text, starts);
        let range_of =
            |index: usize| records[index][0].1.start..records[index][records[index].len() - 1].1.end;
        let taken = |index: usize, patterns: &[Vec<u8>]| {
            let (mut all, mut from) = (self.occurrences(&text[range_of(index)], patterns, patterns), 0);
            all.retain(|found| found.start >= from && std::mem::replace(&mut from, found.end) < found.end);
            all
        };
        let passes = |index: usize| {
            !taken(index, &self.patterns).is_empty()
                && self
                    .conditions
                    .iter()
                    .all(|(patterns, is_required)| taken(index, patterns).is_empty() != *is_required)
        };
        let selected = Vec::from_iter(
            (0..records.len())
                .filter(|&index| passes(index) != self.invert)
                .take(self.max_count.unwrap_or(usize::MAX)),
        );
        let mut out = Vec::new();
        match self.mode {
            Mode::Count => writeln!(out, "{}", selected.len()).unwrap(),
            Mode::CountMatches => writeln!(
                out,
                "{}",
                selected.iter().map(|&index| taken(index, &self.patterns).len()).sum::<usize>()
            )
            .unwrap(),
            Mode::List if !selected.is_empty() => writeln!(out, "{name}").unwrap(),
            _ => {}
        }
        let required =
            self.conditions.iter().filter(|condition| condition.1).flat_map(|condition| &condition.0);
        let marked = Vec::from_iter(self.patterns.iter().chain(required).cloned());
        let header = (self.keep_header && selected.first() > Some(&0)).then_some(0);
        for &index in header.iter().chain(&selected).filter(|_| self.mode == Mode::Lines) {
            out.extend((starts.is_empty() && !out.is_empty()).then_some(b'\n'));
            let (base, matches) = (range_of(index).start, taken(index, &marked));
            for (number, line) in &records[index] {
                let holds = header != Some(index)
                    && matches
                        .iter()
                        .any(|found| base + found.start < line.end && base + found.end > line.start);
                for (_, field) in [(self.line_numbers, number), (self.byte_offsets, &line.start)]
                    .iter()
                    .filter(|field| field.0)
                {
                    write!(out, "{field}{}", if holds { ':' } else { '-' }).unwrap();
                }
                out.extend(text[line.clone()].strip_suffix(b"\n").unwrap_or(&text[line.clone()]));
                out.push(b'\n');
            }
        }
        (out, !selected.is_empty())
    }
}
