//! What is asked of a search, as one validated value.

use super::Patterns;
use crate::matcher::{PatternList, Want};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Lines,
    /// One record for each match.
    Excerpts,
    CountLines,
    CountMatches,
    /// Counts each pattern's occurrences.
    Tally,
    /// Only whether anything is selected.
    Exists,
}

impl Task {
    /// Whether it prints as it goes, and not only at an input's end.
    pub fn prints_records(self) -> bool {
        matches!(self, Self::Lines | Self::Excerpts)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryFiles {
    /// A message stands in for the text that would be printed.
    Report,
    Text,
    WithoutMatch,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    pub before: u64,
    pub after: u64,
}

/// A NUL makes the input binary if it is in a printed match's line, and this close to the match. A line is not
/// held for a match alone, so there has to be a bound; this is the one that holds for an input's start.
pub const NUL_REACH: u64 = 64 * 1024;

/// No result depends on these, and the tests hold that with tiny ones.
#[derive(Clone, Copy, Debug)]
pub struct ScanSizes {
    /// How much of an unfinished line is kept in memory, where it could be read again.
    pub held_line: u64,
    /// How far to look for the lines around a part's boundary.
    pub boundary_search: u64,
    /// Output is offered for writing in steps of this size.
    pub output_step: usize,
}

impl Default for ScanSizes {
    fn default() -> Self {
        Self {
            // Nearly every line is shorter, and it is little of the 64 MiB that a search may take.
            held_line: 1 << 20,
            // Hundreds of usual lines, yet quick to read beside the part itself.
            boundary_search: 64 << 10,
            // Still in the second-level cache when it is written.
            output_step: 128 << 10,
        }
    }
}

/// The patterns as they were written.
#[derive(Debug)]
pub struct Labels {
    pub written: PatternList,
    /// Each of the matcher's numbers with each of those that it stands for, sorted.
    pub numbered: Vec<(u32, u32)>,
}

#[derive(Debug)]
pub struct Query {
    pub patterns: Patterns,
    /// What a line must hold besides, or must not, and whether that is asked of a whole input instead.
    pub conditions: Vec<(Patterns, bool)>,
    pub per_file: bool,
    /// What is highlighted, if that is more than `patterns`.
    pub highlighted: Option<Patterns>,
    /// The names that occurrences are printed with, if any.
    pub labels: Option<Labels>,
    pub keeps_header: bool,
    pub task: Task,
    pub invert: bool,
    pub overlap: bool,
    /// Whether limits and ranges apply to occurrences, and not to lines.
    pub by_occurrence: bool,
    pub max_count: Option<u64>,
    pub context: Option<Context>,
    /// Bytes on each side of an excerpt's match, and whether lines and characters bound them.
    pub around: u64,
    pub around_is_text: bool,
    pub range: Option<Range<u64>>,

    /// What the printer reads: text at all, line numbers, columns, and the matches in a line.
    pub shows_text: bool,
    pub line_numbers: bool,
    pub columns: bool,
    pub shows_matches: bool,
    /// Whether the lines of one match are printed as one.
    pub joins_lines: bool,
    /// Whether the totals must be complete.
    pub statistics: bool,

    pub binary_files: BinaryFiles,
    pub max_line_size: u64,
    pub sizes: ScanSizes,
}

impl Query {
    /// Each with whether it is required, and not forbidden.
    pub(super) fn further_conditions(&self) -> impl Iterator<Item = (&Patterns, bool)> {
        self.conditions.iter().map(|(patterns, is_required)| (patterns, *is_required))
    }

    /// The same, after the main patterns.
    pub(super) fn all_conditions(&self) -> impl Iterator<Item = (&Patterns, bool)> {
        [(&self.patterns, true)].into_iter().chain(self.further_conditions())
    }

    pub(super) fn has_line_conditions(&self) -> bool {
        !self.conditions.is_empty() && !self.per_file
    }

    /// Whether no margin is sure to hold all that decides a match, so that a part must be free to read on.
    pub(super) fn reads_without_bound(&self) -> bool {
        self.patterns.matcher.skips_spaces() || self.has_line_conditions() && self.by_occurrence
    }

    /// Whether the bytes of an occurrence are printed.
    pub(super) fn shows_bytes(&self) -> bool {
        self.task == Task::Excerpts && (!self.by_occurrence || !self.around_is_text)
    }

    /// Whether the main search needs a match's end, or only its start.
    pub(super) fn want(&self) -> Want {
        let needs_end = match self.task {
            Task::Exists => self.is_by_line(Task::Exists) && self.patterns.multiline,
            Task::Lines | Task::CountLines => self.patterns.multiline || self.statistics,
            Task::CountMatches => !self.overlap,
            Task::Excerpts => !self.overlap || !self.by_occurrence || self.around > 0 || !self.around_is_text,
            Task::Tally => true,
        };
        if needs_end || self.labels.is_some() || !self.patterns.accepts_every_match() {
            Want::Longest
        } else {
            Want::AnyPattern
        }
    }

    /// Whether which matches are taken depends on those taken before.
    pub(super) fn has_history(&self, task: Task) -> bool {
        let skips_overlaps = match task {
            Task::Excerpts | Task::CountMatches => !self.overlap,
            Task::Lines | Task::CountLines => self.shows_matches || self.statistics,
            Task::Tally | Task::Exists => false,
        };
        let highlights_overlap = task == Task::Lines && self.highlighted.is_some();
        skips_overlaps && self.patterns.matcher.may_overlap()
            || highlights_overlap
            || self.has_line_conditions() && !self.is_by_line(task)
    }

    /// Whether `task` goes through the input line by line, and not match by match.
    pub(super) fn is_by_line(&self, task: Task) -> bool {
        // A line in the range may be selected by a match that starts before it.
        let reaches_into_range = self.patterns.multiline && self.range.is_some() && !self.by_occurrence;
        matches!(task, Task::Lines | Task::CountLines)
            || self.invert
            || (task == Task::Exists && (reaches_into_range || self.has_line_conditions()))
    }

    /// The limit, if it may be reached inside a match, which is then still taken whole.
    pub(super) fn touched_line_limit(&self) -> Option<u64> {
        self.max_count.filter(|_| {
            self.patterns.multiline
                && self.conditions.is_empty()
                && !self.by_occurrence
                && !self.invert
                && self.task != Task::Exists
        })
    }

    /// Whether text that is about to be printed is examined for a NUL.
    pub fn withholds_nul(&self) -> bool {
        self.shows_text && self.binary_files != BinaryFiles::Text
    }

    /// Whether an input can be cut into parts that, searched apart, give what the whole does.
    pub fn allows_parts(&self, task: Task) -> bool {
        let can_share_limit =
            self.context.is_none() && self.range.is_none() && self.touched_line_limit().is_none();
        let spans_parts =
            self.patterns.multiline && (self.has_history(task) || self.joins_lines || self.columns);
        (task == Task::Exists || self.max_count.is_none() || can_share_limit)
            && (self.context.is_none() || task != Task::Excerpts)
            && !spans_parts
            && !self.per_file
    }

    /// How far before a part a match can start that still selects one of its lines.
    pub(super) fn reach_back(&self, task: Task) -> u64 {
        if self.is_by_line(task) || self.has_line_conditions() { self.overhang() } else { 0 }
    }

    /// As [`Patterns::overhang`], for all conditions.
    pub(super) fn overhang(&self) -> u64 {
        self.all_conditions().map(|(patterns, _)| patterns.overhang()).max().unwrap_or(0)
    }

    /// How many bytes around a match's start decide what is done with it.
    pub fn margin(&self) -> u64 {
        let nul_reach = if self.task == Task::Excerpts && self.withholds_nul() { NUL_REACH } else { 0 };
        self.all_conditions().map(|(patterns, _)| patterns.margin()).max().unwrap_or(0)
            + self.around.max(nul_reach)
    }
}
