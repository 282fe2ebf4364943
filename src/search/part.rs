//! The piece of an input that one search covers.

use super::Query;
use std::ops::Range;

/// An end of `u64::MAX` is the input's, wherever that turns out to be.
#[derive(Clone, Debug)]
pub struct Part {
    /// The lines or occurrences that start here are this part's to report. So adjoining parts give, joined, what
    /// the whole input gives.
    pub own: Range<u64>,
    /// The lines that the part tests: its own, and those that decide whether its own are context.
    pub lines: Range<u64>,
    /// Where the search for matches starts.
    pub matches_from: u64,
    /// How many lines come before the part. `None` if the coordinator has to be asked.
    pub lines_before: Option<u64>,
    pub has_earlier_parts: bool,
    pub has_later_parts: bool,
}

impl Part {
    pub const WHOLE: Self = Self {
        own: 0..u64::MAX,
        lines: 0..u64::MAX,
        matches_from: 0,
        lines_before: Some(0),
        has_earlier_parts: false,
        has_later_parts: false,
    };

    #[inline]
    pub fn owns(&self, offset: u64) -> bool {
        self.own.contains(&offset)
    }

    /// The bytes that the part's search can look at.
    pub fn extent(&self, query: &Query) -> Range<u64> {
        let end = if query.reads_without_bound() {
            u64::MAX
        } else {
            self.lines.end.saturating_add(query.margin())
        };
        self.matches_from.saturating_sub(query.margin())..end
    }
}
