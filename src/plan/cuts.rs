//! Where an input may be cut into parts, and which bytes each part then needs.
//!
//! **Invariant.** Whoever cuts a part and whoever reads it get its extent from the same
//! [`Margins`]. No other code adds a margin to a part's ends.

use super::Context;
use std::ops::Range;

/// A NUL makes the input binary if it is in a printed match's line, and this close to the match. A
/// line is not held for a match alone, so there has to be a bound. This is the size of the head.
pub const NUL_MARGIN: u64 = 64 * 1024;

/// How an input can be reached, which decides how it can be cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// Each thread reads its own part, at any offset.
    File,
    /// One thread reads the text in order, and hands out copies.
    Stream,
    /// A stream that is decoded from a pipe. Its decoder may wait although the pipe was ready.
    DecodedPipe,
}

/// Where an input may be cut so that its parts, searched apart, give what the whole does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cuts {
    /// Nowhere, for this reason.
    Never(&'static str),
    Anywhere,
    BetweenUnits,
}

/// How far the search of a part looks beyond the part's own ends.
#[derive(Clone, Copy, Debug)]
pub struct Margins {
    /// How many bytes on each side of a match's start decide what is done with it.
    pub(super) round_match: u64,
    /// How far outside a line the matches that touch it can reach.
    pub(super) round_line: u64,
    /// How far before a part's first line a match can start and still select that.
    pub(super) before_part: u64,
    /// How many bytes after its last line a copy of a part must hold.
    pub(super) after_copy: u64,
    /// Whether `round_match` is sure to hold all that decides a match. If not, a part reads on.
    pub(super) is_bounded: bool,
    /// The context of the lines that are printed.
    pub(super) context: Option<Context>,
    /// If matches skip spaces: how many other bytes `before_part` must hold for it to be enough.
    pub(super) letters_before_part: Option<usize>,
}

impl Margins {
    /// Where the search for matches starts, for a part whose first line is at `line_start`.
    pub fn matches_from(&self, line_start: u64) -> u64 {
        line_start.saturating_sub(self.before_part)
    }

    /// The bytes that the search of a part can look at, if its lines end at `lines_end`.
    pub fn extent(&self, matches_from: u64, lines_end: u64) -> Range<u64> {
        let end = if self.is_bounded {
            lines_end.saturating_add(self.round_match)
        } else {
            u64::MAX
        };
        matches_from.saturating_sub(self.round_match)..end
    }

    /// The extent of such a part, if it is searched in a copy of just those bytes.
    pub fn extent_of_copy(&self, matches_from: u64, lines_end: u64) -> Range<u64> {
        self.extent(matches_from, lines_end).start..lines_end + self.after_copy
    }

    /// The last offset at which the lines of a part may end, if the text is there up to `end`.
    pub fn last_end(&self, end: u64) -> u64 {
        end.saturating_sub(self.round_match)
    }

    /// The same for a part that is copied.
    pub fn last_end_of_copy(&self, end: u64) -> u64 {
        end.saturating_sub(self.after_copy)
    }

    /// Whether nothing after a copy's last line matters to it, so that it may end like an input.
    pub fn is_copy_complete(&self) -> bool {
        self.after_copy == 0
    }

    /// How far outside a line the matches that touch it can reach.
    pub fn round_line(&self) -> u64 {
        self.round_line
    }

    /// How many lines before a cut decide whether those after it are context.
    pub fn lines_before_cut(&self) -> u64 {
        self.context
            .map_or(0, |context| context.after.saturating_add(1))
    }

    /// How many lines after a cut decide whether those before it are context.
    pub fn lines_after_cut(&self) -> u64 {
        self.context.map_or(0, |context| context.before)
    }

    /// How many bytes other than spaces must lie between [`Self::matches_from`] and the line, so
    /// that no match comes from further back. `None` if no match can be that long.
    pub fn letters_before_part(&self) -> Option<usize> {
        self.letters_before_part
    }
}

/// How `--range` is turned into a part.
#[derive(Debug)]
pub struct RangeRule {
    /// The range, in the bytes of the file.
    pub bytes: Range<u64>,
    /// Whether each end moves on to the start of a line.
    pub has_whole_lines: bool,
    /// Whether each end then moves on until no match runs over it.
    pub has_whole_matches: bool,
    pub search_start: SearchStart,
}

/// Where the search for matches must start, for those in a range to be the right ones.
#[derive(Clone, Copy, Debug)]
pub enum SearchStart {
    Input,
    /// At the start of the line in which the range starts.
    Line,
    /// As for any other part.
    Margin,
}
