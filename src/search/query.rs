//! What is asked of a search, as one validated value.

use super::Patterns;
use crate::input::sys::FileId;
use crate::matcher::Want;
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

/// What is printed for an input once it has been searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Summary {
    Nothing,
    Count,
    NameIfFound,
    NameIfNotFound,
    /// Nothing, and the first selection ends the run.
    Quiet,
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

/// How work is cut up. No result depends on these, and the tests hold that with tiny ones.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// How much of an unfinished line is kept in memory, where it could be read again.
    pub held_line: u64,
    /// A smaller file is not shared among threads.
    pub split_from: u64,
    pub smallest_part: u64,
    pub largest_part: u64,
    /// How far to look for the lines around a part's boundary.
    pub boundary_search: usize,
    /// Output is offered for writing in steps of this size.
    pub output_step: usize,
    /// A part whose turn has not come waits when it has this much output.
    pub output_limit: usize,
}

impl Default for Sizes {
    fn default() -> Self {
        Self {
            held_line: 1 << 20,
            split_from: 3 << 20,
            smallest_part: 256 << 10,
            largest_part: 8 << 20,
            boundary_search: 64 << 10,
            output_step: 128 << 10,
            output_limit: 3 << 20,
        }
    }
}

#[derive(Debug)]
pub struct Query {
    pub patterns: Patterns,
    pub task: Task,
    pub summary: Summary,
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
    pub announces_binary: bool,
    pub max_line_size: u64,
    /// Whether results carry their input's name. `None`: only inside a directory.
    pub named: Option<bool>,
    pub stdin_name: Vec<u8>,
    /// The file that standard output goes to, if searching it would feed on itself.
    pub output_file: Option<FileId>,
    /// Whether output is written as soon as there is any.
    pub eager: bool,
    pub reports_file_errors: bool,
    pub threads: Option<usize>,
    pub sizes: Sizes,
}

impl Query {
    /// Whether the main search needs a match's end, or only its start.
    pub(super) fn want(&self) -> Want {
        let needs_end = match self.task {
            Task::Exists => self.is_by_line(Task::Exists) && self.patterns.multiline,
            Task::Lines | Task::CountLines => self.patterns.multiline || self.statistics,
            Task::CountMatches => !self.overlap,
            Task::Excerpts => !self.overlap || !self.by_occurrence || self.around > 0 || !self.around_is_text,
            Task::Tally => true,
        };
        if needs_end || !self.patterns.accepts_every_match() { Want::Longest } else { Want::AnyPattern }
    }

    /// Whether which matches are taken depends on those taken before.
    pub(super) fn has_history(&self, task: Task) -> bool {
        let skips_overlaps = match task {
            Task::Excerpts | Task::CountMatches => !self.overlap,
            Task::Lines | Task::CountLines => self.shows_matches || self.statistics,
            Task::Tally | Task::Exists => false,
        };
        skips_overlaps && self.patterns.matcher.may_overlap()
    }

    /// Whether `task` goes through the input line by line, and not match by match.
    pub(super) fn is_by_line(&self, task: Task) -> bool {
        // A line in the range may be selected by a match that starts before it.
        let reaches_into_range = self.patterns.multiline && self.range.is_some() && !self.by_occurrence;
        matches!(task, Task::Lines | Task::CountLines)
            || self.invert
            || (task == Task::Exists && reaches_into_range)
    }

    /// Whether text that is about to be printed is examined for a NUL.
    pub(super) fn withholds_nul(&self) -> bool {
        self.shows_text && self.binary_files != BinaryFiles::Text
    }

    /// How many bytes around a match's start decide what is done with it.
    pub(super) fn margin(&self) -> u64 {
        let nul_reach = if self.task == Task::Excerpts && self.withholds_nul() {
            super::surroundings::NUL_REACH
        } else {
            0
        };
        self.patterns.margin() + self.around.max(nul_reach)
    }
}
