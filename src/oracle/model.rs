//! What the command should print, worked out with the whole text in memory and one line at a time.
//! Each record is cut out first, and then searched as an input of its own.
//!
//! **Invariant.** The model shares no code with the search.

use super::naive;
use bstr::ByteSlice;
use std::io::Write;
use std::ops::{Range, RangeInclusive};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Lines,
    Count,
    List,
    OnlyMatching,
    Around(usize),
    CountMatches,
    Offsets,
    Tally,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub mode: Mode,
    pub patterns: Vec<Vec<u8>>,
    pub ignore_case: bool,
    pub words: bool,
    /// Only together with `words`.
    pub joiners: &'static str,
    pub whole_lines: bool,
    pub invert: bool,
    pub overlap: bool,
    pub multiline: bool,
    /// Only together with `multiline`.
    pub ignore_space: bool,
    /// Each with whether a line must hold one of them, and not none.
    pub conditions: Vec<(Vec<Vec<u8>>, bool)>,
    pub keep_header: bool,
    pub line_numbers: bool,
    pub byte_offsets: bool,
    pub max_count: Option<usize>,
    /// Lines before and after.
    pub context: Option<(usize, usize)>,
    pub range: Range<usize>,
}

impl Model {
    fn fits(&self, text: &[u8], found: &Range<usize>) -> bool {
        let before = &text[..found.start];
        let after = &text[found.end..];
        let ends_line = !found.is_empty() && text[found.end - 1] == b'\n';
        if self.whole_lines {
            matches!(before, [] | [.., b'\n'])
                && (ends_line || matches!(after, [] | [b'\n', ..] | [b'\r', b'\n', ..]))
        } else {
            !self.words
                || !(naive::is_word_before(text, found.start, self.joiners)
                    || (!ends_line && naive::is_word_after(text, found.end, self.joiners)))
        }
    }

    /// An LF inside a text pattern matches CRLF too: each by itself, or all together if a pattern
    /// needs the CRs.
    fn match_end(
        &self,
        text: &[u8],
        start: usize,
        pattern: &[u8],
        list: &[Vec<u8>],
    ) -> Option<usize> {
        let exact =
            |start: usize, pattern: &[u8]| naive::match_end(text, start, pattern, self.ignore_case);
        let has_inner_lf =
            |pattern: &[u8]| pattern.get(1..).is_some_and(|rest| rest.contains(&b'\n'));
        if !has_inner_lf(pattern) || str::from_utf8(pattern).is_err() {
            return exact(start, pattern);
        }
        if list.iter().any(|other| {
            other.contains(&b'\r') || has_inner_lf(other) && str::from_utf8(other).is_err()
        }) {
            let crlf = pattern.replace("\r\n", "\n").replace("\n", "\r\n");
            return exact(start, pattern)
                .or(exact(start, &crlf[usize::from(pattern[0] == b'\n')..]));
        }
        let mut lines = pattern.split_str("\n");
        lines
            .next()
            .and_then(|first| exact(start, first))
            .and_then(|end| {
                lines.try_fold(end, |end, line| {
                    let after_crlf = if end > start {
                        exact(end, b"\r\n")
                    } else {
                        None
                    };
                    exact(exact(end, b"\n").or(after_crlf)?, line)
                })
            })
    }

    /// The lines that are selected under `-m`, and the last in which a match that is taken may
    /// start. Each match's lines come with whether the empty pattern matches before it in the first
    /// of them.
    fn apply_limit(
        &self,
        selected: &mut Vec<usize>,
        mut lines_of_matches: impl Iterator<Item = (RangeInclusive<usize>, bool)>,
    ) -> usize {
        let Some(&nth) = self.max_count.and_then(|limit| selected.get(limit - 1)) else {
            return usize::MAX;
        };
        let reaching = if !self.invert && self.conditions.is_empty() {
            lines_of_matches.find(|(lines, follows_empty)| {
                lines.contains(&nth) && !(*follows_empty && *lines.start() == nth)
            })
        } else {
            None
        };
        let last = reaching.map_or(nth, |(lines, _)| *lines.end());
        selected.retain(|&index| index <= last);
        nth
    }

    /// The longest match of `patterns`, which are among `list`, at each offset.
    pub fn occurrences(
        &self,
        text: &[u8],
        patterns: &[Vec<u8>],
        list: &[Vec<u8>],
    ) -> Vec<Range<usize>> {
        let offsets: Vec<usize> = (0..text.len())
            .filter(|&at| !self.ignore_space || !b" \t\r\n".contains(&text[at]))
            .collect();
        let kept: Vec<u8> = offsets.iter().map(|&at| text[at]).collect();
        let longest_at = |start: usize| {
            let ends = patterns
                .iter()
                .filter_map(|pattern| self.match_end(&kept, start, pattern, list));
            ends.filter(|&end| end > start)
                .map(|end| offsets[start]..offsets[end - 1] + 1)
                .filter(|found| self.fits(text, found))
                .max_by_key(|found| found.end)
        };
        (0..kept.len()).filter_map(longest_at).collect()
    }

    /// Standard output for the file `name`, and whether anything is selected.
    pub fn run(&self, text: &[u8], name: &str) -> (Vec<u8>, bool) {
        let mut lines: Vec<Range<usize>> = Vec::new();
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let start = lines.last().map_or(0, |last| last.end);
            lines.push(start..start + line.len());
        }
        let line_of = |offset: usize| lines.partition_point(|line| line.end <= offset);
        let lines_of = |found: &Range<usize>| line_of(found.start)..=line_of(found.end - 1);
        let all = self.occurrences(text, &self.patterns, &self.patterns);
        let mut from = 0;
        let mut taken = all.clone();
        taken.retain(|found| {
            let is_taken = self.overlap || found.start >= from;
            from = if is_taken { found.end } else { from };
            is_taken
        });

        let mut passes = vec![true; lines.len()];
        for (patterns, is_required) in &self.conditions {
            let mut holds = vec![false; lines.len()];
            for found in &self.occurrences(text, patterns, patterns) {
                holds[lines_of(found)].fill(true);
            }
            for (passes, holds) in passes.iter_mut().zip(holds) {
                *passes &= holds == *is_required;
            }
        }
        taken.retain(|found| passes[line_of(found.start)]);
        let has_empty_in = |mut offsets: Range<usize>| {
            self.patterns.contains(&Vec::new())
                && offsets.any(|at| !naive::cuts_char(text, at) && self.fits(text, &(at..at)))
        };
        let matches_empty = |line: &Range<usize>| {
            let end = line.end + usize::from(text[line.end - 1] != b'\n');
            passes[line_of(line.start)] && has_empty_in(line.start..end)
        };
        let place_of = |found: &Range<usize>| {
            (
                lines_of(found),
                has_empty_in(lines[line_of(found.start)].start..found.start),
            )
        };
        let is_matched = |line: &Range<usize>| {
            matches_empty(line)
                || match self.mode {
                    Mode::Lines | Mode::Count | Mode::List => {
                        passes[line_of(line.start)]
                            && all
                                .iter()
                                .any(|found| found.start < line.end && found.end > line.start)
                    }
                    _ => taken.iter().any(|found| line.contains(&found.start)),
                }
        };
        let limit = self.max_count.unwrap_or(usize::MAX);
        let is_selected = |&index: &usize| {
            self.range.contains(&lines[index].start) && is_matched(&lines[index]) != self.invert
        };
        let mut selected: Vec<usize> = (0..lines.len()).filter(is_selected).collect();
        if self.multiline
            && self.conditions.is_empty()
            && self.max_count.is_some()
            && !matches!(
                self.mode,
                Mode::Lines | Mode::Count | Mode::List | Mode::Offsets
            )
        {
            // The limit is on the lines that `Lines` would select, and no match is taken that goes
            // beyond them.
            let own = all
                .iter()
                .filter(|found| self.range.contains(&lines[line_of(found.start)].start));
            let touches = |index: &usize| own.clone().any(|found| lines_of(found).contains(index));
            let is_touched = |index: &usize| {
                touches(index)
                    || self.range.contains(&lines[*index].start) && matches_empty(&lines[*index])
            };
            let mut touched = (0..lines.len()).filter(is_touched).collect();
            let nth = self.apply_limit(&mut touched, own.clone().map(place_of));
            let is_beyond = |found: &Range<usize>| {
                line_of(found.start) > nth || Some(lines_of(found).end()) > touched.last()
            };
            let first_beyond = taken.iter().position(|found| {
                found.start >= self.range.start
                    && own.clone().any(|own| own == found)
                    && is_beyond(found)
            });
            taken.truncate(first_beyond.unwrap_or(taken.len()));
            selected.retain(|&index| {
                index <= nth
                    && (matches_empty(&lines[index])
                        || taken.iter().any(|found| line_of(found.start) == index))
            });
        } else {
            self.apply_limit(&mut selected, all.iter().map(place_of));
        }
        let is_shown = |index: usize| {
            let (before, after) = self.context.unwrap_or_default();
            selected
                .iter()
                .any(|&chosen| (chosen.saturating_sub(before)..=chosen + after).contains(&index))
        };

        let mut out = Vec::new();
        let prefix = |out: &mut Vec<u8>, offset: usize, separator: char| {
            if self.line_numbers {
                write!(out, "{}{separator}", line_of(offset) + 1).unwrap();
            }
            if self.byte_offsets {
                write!(out, "{offset}{separator}").unwrap();
            }
        };
        let in_range = |found: &&Range<usize>| self.range.contains(&found.start);
        match self.mode {
            Mode::Count => writeln!(out, "{}", selected.len()).unwrap(),
            Mode::List if selected.is_empty() => {}
            Mode::List => writeln!(out, "{name}").unwrap(),
            Mode::CountMatches => {
                writeln!(
                    out,
                    "{}",
                    taken
                        .iter()
                        .filter(|found| selected.contains(&line_of(found.start)))
                        .count()
                )
                .unwrap();
            }
            Mode::Offsets => {
                for found in taken.iter().filter(in_range).take(limit) {
                    prefix(&mut out, found.start, ':');
                    writeln!(out, "{}", found.start).unwrap();
                }
            }
            Mode::Tally => {
                for pattern in &self.patterns {
                    write!(
                        out,
                        "{}\t",
                        self.occurrences(text, std::slice::from_ref(pattern), &self.patterns)
                            .iter()
                            .filter(in_range)
                            .filter(|found| passes[line_of(found.start)])
                            .count()
                    )
                    .unwrap();
                    out.extend([pattern, &b"\n"[..]].concat());
                }
            }
            Mode::Lines | Mode::OnlyMatching | Mode::Around(_) => {
                let mut previous = None;
                if self.keep_header && !selected.is_empty() && !is_shown(0) {
                    prefix(&mut out, 0, '-');
                    out.extend(&text[lines[0].clone()]);
                }
                for (index, line) in lines
                    .iter()
                    .enumerate()
                    .filter(|&(index, _)| is_shown(index))
                {
                    if self.context.is_some()
                        && previous
                            .replace(index)
                            .is_some_and(|previous| previous + 1 != index)
                    {
                        out.extend(b"--\n");
                    }
                    let is_chosen = selected.contains(&index);
                    let separator = if is_chosen { ':' } else { '-' };
                    if self.mode == Mode::Lines {
                        prefix(&mut out, line.start, separator);
                        out.extend(
                            text[line.clone()]
                                .strip_suffix(b"\n")
                                .unwrap_or(&text[line.clone()]),
                        );
                        out.push(b'\n');
                        continue;
                    }
                    for found in taken
                        .iter()
                        .filter(|found| line.contains(&found.start) && is_chosen != self.invert)
                    {
                        prefix(&mut out, found.start, separator);
                        out.extend(&text[self.widen(text, found, line.start)]);
                        out.push(b'\n');
                    }
                }
            }
        }
        let is_found = match self.mode {
            Mode::Offsets | Mode::Tally => {
                taken.iter().any(|found| in_range(&found)) || lines.iter().any(matches_empty)
            }
            _ => !selected.is_empty(),
        };
        (out, is_found)
    }

    fn widen(&self, text: &[u8], found: &Range<usize>, line_start: usize) -> Range<usize> {
        let Mode::Around(distance) = self.mode else {
            return found.clone();
        };
        let ends_line = |&at: &usize| {
            matches!(text[at..], [] | [b'\n', ..] | [b'\r', b'\n', ..]) || text[at - 1] == b'\n'
        };
        let line_end = (found.end..).find(ends_line).unwrap_or(text.len());
        let whole = |&at: &usize| !naive::cuts_char(text, at);
        let start = (found.start.saturating_sub(distance).max(line_start)..found.start).find(whole);
        let end = (found.end..=line_end.min(found.end + distance)).rfind(whole);
        start.unwrap_or(found.start)..end.unwrap_or(found.end)
    }
}

/// The lines of each record. Without `starts`, records are paragraphs.
fn records(text: &[u8], starts: &[Vec<u8>]) -> Vec<Vec<(usize, Range<usize>)>> {
    let mut records = Vec::<Vec<_>>::new();
    let mut is_open = false;
    let mut at = 0;
    for (line, number) in text.split_inclusive(|&byte| byte == b'\n').zip(1..) {
        let range = at..at + line.len();
        at = range.end;
        let is_gap = starts.is_empty() && matches!(line, b"\n" | b"\r\n" | b"\r");
        is_open &= !is_gap && !starts.iter().any(|start| line.starts_with(start));
        if !is_gap {
            records.extend((!std::mem::replace(&mut is_open, true)).then(Vec::new));
            records
                .last_mut()
                .expect("a record is open")
                .push((number, range));
        }
    }
    records
}

impl Model {
    /// The main patterns, and those of the conditions.
    pub fn all_patterns(&mut self) -> impl Iterator<Item = &mut Vec<u8>> {
        self.patterns.iter_mut().chain(
            self.conditions
                .iter_mut()
                .flat_map(|condition| &mut condition.0),
        )
    }

    /// As [`Self::run`], for `--per-file`.
    pub fn run_on_input(&self, text: &[u8], name: &str) -> (Vec<u8>, bool) {
        let holds = |patterns: &[Vec<u8>]| !self.occurrences(text, patterns, patterns).is_empty();
        let passes = holds(&self.patterns)
            && self
                .conditions
                .iter()
                .all(|(patterns, is_required)| holds(patterns) == *is_required);
        if passes == self.invert {
            (Vec::new(), false)
        } else {
            (format!("{name}\n").into_bytes(), true)
        }
    }

    /// As [`Self::run`], for the records that `starts` give.
    pub fn run_on_records(&self, text: &[u8], starts: &[Vec<u8>], name: &str) -> (Vec<u8>, bool) {
        let records = records(text, starts);
        let range_of = |index: usize| {
            records[index][0].1.start..records[index][records[index].len() - 1].1.end
        };
        let taken = |index: usize, patterns: &[Vec<u8>]| {
            let mut all = self.occurrences(&text[range_of(index)], patterns, patterns);
            let mut from = 0;
            all.retain(|found| {
                found.start >= from && std::mem::replace(&mut from, found.end) < found.end
            });
            all
        };
        let passes = |index: usize| {
            !taken(index, &self.patterns).is_empty()
                && self.conditions.iter().all(|(patterns, is_required)| {
                    taken(index, patterns).is_empty() != *is_required
                })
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
                selected
                    .iter()
                    .map(|&index| taken(index, &self.patterns).len())
                    .sum::<usize>()
            )
            .unwrap(),
            Mode::List if !selected.is_empty() => writeln!(out, "{name}").unwrap(),
            _ => {}
        }
        let required = self
            .conditions
            .iter()
            .filter(|condition| condition.1)
            .flat_map(|condition| &condition.0);
        let marked = Vec::from_iter(self.patterns.iter().chain(required).cloned());
        let header = (self.keep_header && selected.first() > Some(&0)).then_some(0);
        let listed = if self.mode == Mode::Lines {
            Vec::from_iter(header.iter().chain(&selected))
        } else {
            Vec::new()
        };
        for &index in listed {
            out.extend((starts.is_empty() && !out.is_empty()).then_some(b'\n'));
            let base = range_of(index).start;
            let matches = taken(index, &marked);
            for (number, line) in &records[index] {
                let holds = header != Some(index)
                    && matches.iter().any(|found| {
                        base + found.start < line.end && base + found.end > line.start
                    });
                for (_, field) in [
                    (self.line_numbers, number),
                    (self.byte_offsets, &line.start),
                ]
                .iter()
                .filter(|field| field.0)
                {
                    write!(out, "{field}{}", if holds { ':' } else { '-' }).unwrap();
                }
                out.extend(
                    text[line.clone()]
                        .strip_suffix(b"\n")
                        .unwrap_or(&text[line.clone()]),
                );
                out.push(b'\n');
            }
        }
        (out, !selected.is_empty())
    }
}
