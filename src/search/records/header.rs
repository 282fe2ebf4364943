//! Finds an input's first record, and keeps the means to print it later.

use crate::search::matches::RecordRule;
use crate::source::{View, Window};
use std::ops::Range;

/// The first record, or what is known of it.
#[derive(Default)]
pub struct HeaderRecord {
    pub text: Range<u64>,
    pub is_whole: bool,
    /// How many empty lines come before it.
    pub lines_before: u64,
    /// Where its lines stand in the file, if a decoder's map will have forgotten that.
    pub file_offsets: Vec<u64>,
}

impl HeaderRecord {
    /// Must be shown each window until the record is whole. A stream's window must hold all of it by then.
    pub fn look_at(&mut self, rule: &RecordRule, view: &mut View) {
        let window = &{ view.window };
        while !self.is_whole {
            let next = rule.next_start(window, self.text.end.saturating_sub(1).max(self.text.start));
            self.text.end = next.unwrap_or(window.chunk.end());
            if next.is_none() && !window.chunk.last {
                return;
            } else if next.is_some() && rule.is_gap_at(window, self.text.start) {
                (self.text.start, self.lines_before) = (self.text.end, self.lines_before + 1);
                continue;
            }
            (self.text.end, self.is_whole) = (rule.text_end(window, self.text.end), true);
            view.replay.keep_front(window, self.text.end);
        }
    }

    /// Notes the file offsets, now that the record is known not to be printed in its turn.
    pub fn note_offsets(&mut self, window: &Window) {
        if window.decoded && self.file_offsets.is_empty() && window.chunk.base <= self.text.start {
            let starts = std::iter::successors(Some(self.text.start), |&start| window.line_end(start));
            self.file_offsets = starts
                .take_while(|&start| start < self.text.end)
                .map(|start| window.file_offset(start))
                .collect();
        }
    }
}
