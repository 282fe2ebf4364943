//! What is left of `-m`, which the parts of an input share.
//!
//! **Invariant.** Nothing is taken from the limit before the earlier parts' share has been
//! subtracted. Learning that share means waiting for them, so it is put off until this part selects
//! something.

use super::Coordinator;
use crate::source::Window;
use std::io;
use std::ops::Range;

/// How many more units or occurrences a part may select.
pub struct Limit {
    total: u64,
    remaining: u64,
    is_claimed: bool,
}

impl Limit {
    pub fn new(total: Option<u64>, has_earlier_parts: bool) -> Self {
        // An earlier part that reaches a limit of one ends the search, and this part's results are
        // dropped.
        let is_claimed = !has_earlier_parts || total.is_none_or(|total| total == 1);
        let total = total.unwrap_or(u64::MAX);
        Self {
            total,
            remaining: total,
            is_claimed,
        }
    }

    /// Subtracts the earlier parts' share.
    #[inline]
    pub fn claim(&mut self, coordinator: &dyn Coordinator) -> io::Result<()> {
        if !self.is_claimed {
            self.is_claimed = true;
            self.remaining -= coordinator.limit_used_before()?;
        }
        Ok(())
    }

    #[inline]
    pub fn remaining(&self) -> u64 {
        self.remaining
    }

    /// Takes `count` from the limit, and returns whether none is left.
    #[inline]
    pub fn take(&mut self, count: u64) -> bool {
        debug_assert!(self.is_claimed);
        self.remaining -= count;
        self.remaining == 0
    }

    pub fn extend(&mut self, count: u64) {
        self.total += count;
        self.remaining += count;
    }

    pub fn used(&self) -> u64 {
        self.total - self.remaining
    }
}

/// Counts the lines that matches touch. With `--multiline`, `-m N` ends at the match that touches
/// the Nth.
#[derive(Default)]
pub struct TouchedLines {
    count: u64,
    /// An offset in the last of them, unless that line has ended.
    open_at: Option<u64>,
}

impl TouchedLines {
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Adds a match that starts no earlier than those before.
    pub fn add(&mut self, window: &Window, matched: Range<u64>) {
        self.pass(window, matched.start);
        self.count += u64::from(self.open_at.is_none());
        let from = self.open_at.unwrap_or(matched.start);
        let last = matched.end.saturating_sub(1).max(from);
        self.count += window.count_terminators(from..last);
        self.open_at = Some(last);
    }

    /// Lets the window drop what comes before `offset`.
    pub fn pass(&mut self, window: &Window, offset: u64) {
        if let Some(at) = self.open_at.filter(|&at| at < offset) {
            self.open_at = window
                .last_line_start(at..offset)
                .is_none()
                .then_some(offset);
        }
    }
}
