//! What the command should print, worked out with the whole text in memory and one line at a time.
//!
//! **Invariant.** The model shares no code with the search.

use super::naive;
use bstr::ByteSlice;
use std::collections::HashMap;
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
    /// Not together with an empty pattern.
    pub shows_pattern: bool,
    pub tallies_by_input: bool,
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

    /// What stands before the text, for each time that a unit is printed. `is_in_unit` tells whether
    /// a pattern occurs in that.
    pub fn labels(&self, is_in_unit: impl Fn(&[Vec<u8>]) -> bool) -> Vec<Vec<u8>> {
        if !self.shows_pattern {
            return vec![Vec::new()];
        }
        let each = self.patterns.chunks(1).filter(|alone| is_in_unit(alone));
        each.map(|alone| alone[0].clone()).collect()
    }

    /// Prints `label` and its `separator`, if patterns are shown.
    pub fn put_label(&self, out: &mut Vec<u8>, label: &[u8], separator: char) {
        if self.shows_pattern {
            out.extend(label);
            out.push(separator as u8);
        }
    }

    pub fn put_tally_row(&self, out: &mut Vec<u8>, name: &str, count: usize, pattern: &[u8]) {
        if self.tallies_by_input {
            if count == 0 {
                return;
            }
            write!(out, "{name}:").unwrap();
        }
        write!(out, "{count}\t").unwrap();
        out.extend([pattern, b"\n"].concat());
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
                    let count = self
                        .occurrences(text, std::slice::from_ref(pattern), &self.patterns)
                        .iter()
                        .filter(in_range)
                        .filter(|found| passes[line_of(found.start)])
                        .count();
                    self.put_tally_row(&mut out, name, count, pattern);
                }
            }
            Mode::Lines | Mode::OnlyMatching | Mode::Around(_) => {
                let mut previous = None;
                let shown_patterns = if self.shows_pattern {
                    &self.patterns[..]
                } else {
                    &[]
                };
                let by_pattern = HashMap::<_, _>::from_iter(
                    shown_patterns
                        .chunks(1)
                        .map(|alone| (alone, self.occurrences(text, alone, &self.patterns))),
                );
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
                        let touches = |found: &Range<usize>| lines_of(found).contains(&index);
                        let labels = if is_chosen {
                            self.labels(|alone| by_pattern[alone].iter().any(touches))
                        } else {
                            vec![Vec::new()]
                        };
                        for label in labels {
                            prefix(&mut out, line.start, separator);
                            if is_chosen {
                                self.put_label(&mut out, &label, ':');
                            }
                            put_line(&mut out, &text[line.clone()]);
                        }
                        continue;
                    }
                    for found in taken
                        .iter()
                        .filter(|found| line.contains(&found.start) && is_chosen != self.invert)
                    {
                        prefix(&mut out, found.start, separator);
                        let labels = self.labels(|alone| by_pattern[alone].contains(found));
                        self.put_label(&mut out, &labels[0], separator);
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

    pub fn widen(&self, text: &[u8], found: &Range<usize>, line_start: usize) -> Range<usize> {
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
}

/// Prints `line` with an LF, whether or not it has one.
pub fn put_line(out: &mut Vec<u8>, line: &[u8]) {
    out.extend(line.strip_suffix(b"\n").unwrap_or(line));
    out.push(b'\n');
}
