//! Counts the lines that matches touch. With `--multiline`, `-m N` ends at the match that touches the Nth.

use crate::source::Window;
use std::ops::Range;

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
            self.open_at = window.last_line_start(at..offset).is_none().then_some(offset);
        }
    }
}
