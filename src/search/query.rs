//! What is asked of a search, as one validated value.

use super::labels::Labels;
use super::{Demand, Patterns, RecordRule};
use crate::matcher::Want;
use crate::plan::ScanSizes;
use std::ops::Range;

/// What a search is to find out about each input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Lines,
    /// Prints an excerpt for each match.
    Excerpts,
    CountLines,
    CountMatches,
    /// Counts each pattern's occurrences.
    Tally,
    /// Finds out only whether anything is selected.
    Exists,
}

impl Task {
    /// Whether the task prints as it goes, and not only at an input's end.
    pub fn prints_records(self) -> bool {
        matches!(self, Self::Lines | Self::Excerpts)
    }
}

/// What is done with an input that holds a NUL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryFiles {
    /// A message stands in for the text that would be printed.
    Report,
    Text,
    WithoutMatch,
}

/// How many lines are printed on each side of a selected one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    pub before: u64,
    pub after: u64,
}

/// A NUL makes the input binary if it is in a printed match's line, and this close to the match. A line is not
/// held for a match alone, so there has to be a bound; this is the one that holds for an input's start.
pub const NUL_MARGIN: u64 = 64 * 1024;

/// The piece of an input that the patterns and conditions select.
#[derive(Debug)]
pub enum UnitKind {
    Line,
    Record(RecordRule),
    Input,
}

/// What decides whether something is selected, beside the patterns.
#[derive(Debug)]
pub struct SelectionRules {
    pub unit: UnitKind,
    pub conditions: Vec<(Patterns, Demand)>,
    pub invert: bool,
    pub overlap: bool,
    /// Whether limits and ranges apply to occurrences, and not to lines.
    pub by_occurrence: bool,
    pub max_count: Option<u64>,
    pub range: Option<Range<u64>>,
}

/// What is printed on each side of an excerpt's match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Around {
    /// Up to so many bytes of the line, with no character cut.
    Text(u64),
    Bytes(u64),
}

impl Around {
    pub fn distance(self) -> u64 {
        let (Self::Text(distance) | Self::Bytes(distance)) = self;
        distance
    }
}

/// What is reported together with each selection.
#[derive(Debug)]
pub struct Extras {
    pub context: Option<Context>,
    pub around: Around,
    pub keeps_header: bool,
    /// The names that occurrences are printed with, if any.
    pub labels: Option<Labels>,
    /// Whether the totals must be complete.
    pub statistics: bool,
}

/// What the printer reads, and the search must therefore work out.
#[derive(Debug)]
pub struct Shown {
    pub text: bool,
    pub line_numbers: bool,
    pub columns: bool,
    pub matches: bool,
    /// Whether the lines of one match are printed as one.
    pub joined_lines: bool,
    /// The patterns that are highlighted, if those are more than the main ones.
    pub highlights: Option<Patterns>,
}

/// All that is asked of the search of each input.
#[derive(Debug)]
pub struct Query {
    pub patterns: Patterns,
    pub task: Task,
    pub selects: SelectionRules,
    pub extras: Extras,
    pub shows: Shown,
    pub binary_files: BinaryFiles,
    pub max_line_size: u64,
    pub sizes: ScanSizes,
}

impl Query {
    pub(super) fn further_conditions(&self) -> impl Iterator<Item = (&Patterns, Demand)> {
        self.selects.conditions.iter().map(|(patterns, demand)| (patterns, *demand))
    }

    /// The main patterns, and then the further conditions.
    pub(super) fn all_conditions(&self) -> impl Iterator<Item = (&Patterns, Demand)> {
        [(&self.patterns, Demand::Required)].into_iter().chain(self.further_conditions())
    }

    /// Whether the conditions are on a whole input.
    pub fn is_per_input(&self) -> bool {
        matches!(self.selects.unit, UnitKind::Input)
    }

    pub fn records(&self) -> Option<&RecordRule> {
        if let UnitKind::Record(rule) = &self.selects.unit { Some(rule) } else { None }
    }

    pub(super) fn has_line_conditions(&self) -> bool {
        !self.selects.conditions.is_empty() && !self.is_per_input()
    }

    /// Whether no margin is sure to hold all that decides a match, so that a part must be free to read on.
    pub(super) fn reads_without_bound(&self) -> bool {
        self.patterns.matcher.skips_runs() || self.has_line_conditions() && self.selects.by_occurrence
    }

    /// Whether the bytes of an occurrence are printed.
    pub(super) fn shows_bytes(&self) -> bool {
        self.task == Task::Excerpts
            && (!self.selects.by_occurrence || matches!(self.extras.around, Around::Bytes(_)))
    }

    /// Whether the main search needs a match's end, or only its start.
    pub(super) fn want(&self) -> Want {
        let needs_end = match self.task {
            Task::Exists => self.is_by_line(Task::Exists) && self.patterns.multiline,
            Task::Lines | Task::CountLines => self.patterns.multiline || self.extras.statistics,
            Task::CountMatches => !self.selects.overlap,
            Task::Excerpts => {
                !self.selects.overlap || !self.selects.by_occurrence || self.extras.around != Around::Text(0)
            }
            Task::Tally => true,
        };
        if needs_end || self.extras.labels.is_some() || !self.patterns.accepts_every_match() {
            Want::Longest
        } else {
            Want::AnyPattern
        }
    }

    /// Whether which matches are taken depends on those taken before.
    pub(super) fn has_history(&self, task: Task) -> bool {
        let skips_overlaps = match task {
            Task::Excerpts | Task::CountMatches => !self.selects.overlap,
            Task::Lines | Task::CountLines => self.shows.matches || self.extras.statistics,
            Task::Tally | Task::Exists => false,
        };
        let highlights_overlap = task == Task::Lines && self.shows.highlights.is_some();
        skips_overlaps && self.patterns.matcher.may_overlap()
            || highlights_overlap
            || self.has_line_conditions() && !self.is_by_line(task)
    }

    /// Whether `task` goes through the input line by line, and not match by match.
    pub(super) fn is_by_line(&self, task: Task) -> bool {
        // A line in the range may be selected by a match that starts before it.
        let reaches_into_range =
            self.patterns.multiline && self.selects.range.is_some() && !self.selects.by_occurrence;
        matches!(task, Task::Lines | Task::CountLines)
            || self.records().is_some()
            || self.selects.invert
            || (task == Task::Exists && (reaches_into_range || self.has_line_conditions()))
    }

    /// The limit, if it may be reached inside a match, which is then still taken whole.
    pub(super) fn touched_line_limit(&self) -> Option<u64> {
        self.selects.max_count.filter(|_| {
            self.patterns.multiline
                && self.selects.conditions.is_empty()
                && self.records().is_none()
                && !self.selects.by_occurrence
                && !self.selects.invert
                && self.task != Task::Exists
        })
    }

    /// Whether text that is about to be printed is examined for a NUL.
    pub fn withholds_nul(&self) -> bool {
        self.shows.text && self.binary_files != BinaryFiles::Text
    }

    /// Whether an input can be cut into parts that, searched apart, give what the whole does.
    pub fn allows_parts(&self, task: Task) -> bool {
        let can_share_limit = self.extras.context.is_none()
            && self.selects.range.is_none()
            && self.touched_line_limit().is_none();
        let spans_parts = match self.records() {
            Some(_) => self.extras.keeps_header,
            None => {
                self.patterns.multiline
                    && (self.has_history(task) || self.shows.joined_lines || self.shows.columns)
            }
        };
        (task == Task::Exists || self.selects.max_count.is_none() || can_share_limit)
            && (self.extras.context.is_none() || task != Task::Excerpts)
            && !spans_parts
            && !self.is_per_input()
    }

    /// How many bytes past its last line a copied part must hold. `None` if a stream cannot be cut into such parts.
    pub fn margin_of_copies(&self, task: Task) -> Option<u64> {
        let is_bounded = self.allows_parts(task)
            && (self.records().is_some() || !self.reads_without_bound())
            && !self.extras.keeps_header;
        is_bounded
            .then(|| if self.usual_line_margin() > 0 && self.records().is_none() { self.margin() } else { 0 })
    }

    /// How far before a part a match can start that still selects one of its lines.
    pub(super) fn line_margin(&self, task: Task) -> u64 {
        let is_by_line = self.is_by_line(task) || self.has_line_conditions();
        if is_by_line && self.records().is_none() { self.usual_line_margin() } else { 0 }
    }

    /// The widest [`Patterns::usual_line_margin`] of all conditions.
    pub(super) fn usual_line_margin(&self) -> u64 {
        self.all_conditions().map(|(patterns, _)| patterns.usual_line_margin()).max().unwrap_or(0)
    }

    /// How many bytes around a match's start decide what is done with it.
    pub fn margin(&self) -> u64 {
        let nul_reach = if self.task == Task::Excerpts && self.withholds_nul() { NUL_MARGIN } else { 0 };
        self.all_conditions().map(|(patterns, _)| patterns.margin()).max().unwrap_or(0)
            + self.extras.around.distance().max(nul_reach)
            + self.records().map_or(0, |records| records.margin_after() as u64)
    }
}
