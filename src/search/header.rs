//! For `--keep-header`: finds an input's first line or record, and keeps the means to print it
//! later.
//!
//! **Invariant.** A stream's window holds the header until it is whole, and a copy is kept from
//! then on. A file is simply read again.

use crate::plan::RecordRule;
use crate::source::{View, Window};
use std::io;
use std::ops::Range;

/// The first unit of an input, or what is known of it.
pub struct KeptHeader<'q> {
    /// Without a rule the header is the first line, which any part of a file can find.
    rule: Option<&'q RecordRule>,
    lines: HeaderLines,
    is_whole: bool,
}

/// A header that is ready to be printed.
#[derive(Default)]
pub struct HeaderLines {
    pub text: Range<u64>,
    /// How many empty lines come before it.
    pub lines_before: u64,
    /// Where its lines stand in the file, if a decoder's map will have forgotten that.
    pub file_offsets: Vec<u64>,
}

impl<'q> KeptHeader<'q> {
    pub fn new(rule: Option<&'q RecordRule>) -> Self {
        Self {
            rule,
            lines: HeaderLines::default(),
            is_whole: false,
        }
    }

    /// Looks for the header's end. The caller must show each window before that is searched.
    pub fn look_at(&mut self, view: &mut View) {
        match self.rule {
            None => view.replay.keep_first_line(&view.window),
            Some(rule) => self.look_for_record(rule, view),
        }
    }

    fn look_for_record(&mut self, rule: &RecordRule, view: &mut View) {
        let window = view.window;
        let text = &mut self.lines.text;
        while !self.is_whole {
            let next = rule.next_start(&window, text.end.saturating_sub(1).max(text.start));
            text.end = next.unwrap_or(window.chunk.end());
            if next.is_none() && !window.chunk.last {
                return;
            }
            if next.is_some() && rule.is_gap_at(&window, text.start) {
                text.start = text.end;
                self.lines.lines_before += 1;
            } else {
                text.end = rule.text_end(&window, text.end);
                self.is_whole = true;
                view.replay.keep_front(&window, text.end);
            }
        }
    }

    /// Whether the window must go on holding the input from its start, for a record that has not
    /// ended.
    pub fn is_unfinished_record(&self) -> bool {
        self.rule.is_some() && !self.is_whole
    }

    /// Notes that the search has moved on to the record at `start`. If that is a later one, the
    /// header's file offsets must be taken now.
    pub fn pass(&mut self, window: &Window, start: u64) {
        let HeaderLines {
            text, file_offsets, ..
        } = &mut self.lines;
        let is_passed = self.is_whole && text.start < start;
        if is_passed && window.decoded && file_offsets.is_empty() && window.chunk.base <= text.start
        {
            let starts = std::iter::successors(Some(text.start), |&start| window.line_end(start));
            *file_offsets = starts
                .take_while(|&start| start < text.end)
                .map(|start| window.file_offset(start))
                .collect();
        }
    }

    /// The lines to print before the unit at `start`. `None` if that unit is the header itself.
    pub fn lines_before(mut self, view: &mut View, start: u64) -> io::Result<Option<HeaderLines>> {
        if start <= self.lines.text.start {
            return Ok(None);
        }
        if self.rule.is_none() {
            self.lines.text.end = view.line_end(0, start)?;
            self.lines.file_offsets.push(view.window.first_file_offset);
        }
        Ok(Some(self.lines))
    }
}
