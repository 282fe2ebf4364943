//! The scans that a search can run, each with all that it needs to know of the plan.
//!
//! **Invariant.** A scan reads its own variant, and never asks what kind of search this is.

use super::{Around, Context, RecordRule};

/// Which scan goes through an input.
#[derive(Debug)]
pub enum ScanKind {
    /// Tests the conditions on the input as a whole.
    WholeInput {
        is_inverted: bool,
    },
    /// Counts lines without finding their starts, which is the usual `-c`.
    LineCount {
        is_inverted: bool,
    },
    Lines(LineTask),
    Records(RecordTask),
    Occurrences(OccurrenceTask),
}

/// What is done with the lines or records that are selected.
#[derive(Clone, Copy, Debug)]
pub enum UnitGoal {
    Print(Printing),
    Count,
    /// Only whether there is one matters, so its end is not waited for.
    FindAny,
}

impl UnitGoal {
    pub fn printing(self) -> Option<Printing> {
        match self {
            Self::Print(printing) => Some(printing),
            Self::Count | Self::FindAny => None,
        }
    }
}

/// Which lines are printed with the selected ones.
#[derive(Clone, Copy, Debug)]
pub struct Printing {
    pub context: Option<Context>,
    pub keeps_header: bool,
    /// Whether a selected unit is printed once for each pattern in it.
    pub repeats_units: bool,
    /// Whether the lines of one match are printed as one.
    pub joins_lines: bool,
    /// Whether a selected line is only printed: not counted, limited, joined or given context, and
    /// with no matches shown but those of the main patterns.
    pub is_simple: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct LineTask {
    pub goal: UnitGoal,
    pub is_inverted: bool,
    pub finding: LineFinding,
}

/// How the lines that match are found.
#[derive(Clone, Copy, Debug)]
pub enum LineFinding {
    /// The empty pattern matches them all.
    EveryLine,
    /// The first match in a line decides it, and the rest of the line is skipped.
    FirstMatch,
    /// Every match is visited, since it may reach further than the one before, or is counted.
    EveryMatch {
        /// The limit, if it can be reached inside a match, which is then still taken whole.
        touched_line_limit: Option<u64>,
        /// Whether a line waits until all its matches are known, since they are shown.
        awaits_all_matches: bool,
    },
    Conditions(ConditionExtras),
}

/// What a scan needs beside conditions, since those tell only which units pass.
#[derive(Clone, Copy, Debug)]
pub struct ConditionExtras {
    /// Whether the matches in the selected units are counted.
    pub counts_matches: bool,
    /// Whether a line waits for the matches that start in it and span lines, since they are shown.
    pub awaits_all_matches: bool,
}

#[derive(Debug)]
pub struct RecordTask {
    pub rule: RecordRule,
    pub goal: UnitGoal,
    pub is_inverted: bool,
    pub extras: ConditionExtras,
}

#[derive(Clone, Copy, Debug)]
pub struct OccurrenceTask {
    pub goal: OccurrenceGoal,
    pub overlaps: bool,
    pub limit: OccurrenceLimit,
    /// A separator stands between matches whose lines are further apart than this context reaches.
    pub groups: Option<Context>,
    /// The most memory for the matches of a line that waits for its conditions. `None` if there
    /// are no conditions.
    pub held_matches: Option<u64>,
}

/// What is done with each match that is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OccurrenceGoal {
    Print(ExcerptForm),
    Count,
    Tally,
    FindAny,
}

/// What is printed of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExcerptForm {
    pub around: Around,
    /// Whether its bytes are, and not only its place.
    pub shows_bytes: bool,
    pub shows_column: bool,
    /// If patterns are shown: whether all that start there are, and not only the match's own.
    pub names_all_patterns: bool,
}

/// What the limit counts, in a scan that goes from match to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OccurrenceLimit {
    Nothing,
    Occurrences,
    /// The lines in which a match starts.
    Lines,
    /// The lines that any match touches, up to so many.
    TouchedLines(u64),
}
