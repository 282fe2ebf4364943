//! Finds where records start, if that depends on all the text before them.
//!
//! What the text before a line's start has left open is the *phase* there: how many lines of a
//! counted record have passed, or else 1 inside a record and 0 outside. A row goes on in the next
//! line only inside a quoted field.
//!
//! **Invariant.** A unit starts just where the phase is 0. So a part that starts with a unit needs
//! nothing of the earlier ones.

use super::matches::starts_with_any;
use super::table::{RowReader, TableShape};
use crate::plan::RecordRule;
use crate::source::{RecordIndex, Window};

/// Builds the index of one stretch of an input, window by window.
pub struct Indexer<'q> {
    rule: &'q RecordRule,
    index: RecordIndex,
    /// The text before this offset has been read, and the index decides it.
    at: u64,
    /// The phase at the end of the line that goes on at `at`, or at `at` if that starts a line.
    phase: u64,
    is_at_line_start: bool,
    /// For a table, this goes through the text in place of the two above.
    rows: Option<RowReader>,
}

impl<'q> Indexer<'q> {
    /// For the text from the line at `start` on, where the phase is `phase`. Rows need the `shape`
    /// of their table.
    pub fn new(rule: &'q RecordRule, shape: Option<&TableShape>, start: u64, phase: u64) -> Self {
        let mut index = RecordIndex::new(shape.map(|shape| shape.table.clone()));
        if phase == 0 {
            index.push(start);
        }
        Self {
            rule,
            index,
            at: start,
            phase,
            is_at_line_start: true,
            rows: shape.map(|shape| {
                let sought_width = shape.unseen_width.as_ref().map(|&(width, _)| width);
                RowReader::new(shape.table.dialect, phase == 1, sought_width)
            }),
        }
    }

    pub fn index(&self) -> &RecordIndex {
        &self.index
    }

    /// The next window must hold the text from this offset on.
    pub fn frontier(&self) -> u64 {
        self.at
    }

    /// The phase at the frontier, which must be the start of a line.
    pub(super) fn phase(&self) -> u64 {
        match &self.rows {
            Some(rows) => rows.is_inside_quotes().into(),
            None => self.phase,
        }
    }

    pub(super) fn rows(&self) -> Option<&RowReader> {
        self.rows.as_ref()
    }

    /// As much of `window` as the index decides, with the index.
    pub fn indexed<'w>(&'w self, window: &Window<'w>) -> Window<'w> {
        window.until(self.at).with_records(Some(&self.index))
    }

    /// Forgets the units before the one that holds `offset`.
    pub fn drop_before(&mut self, offset: u64) {
        self.index.drop_before(offset);
    }

    /// Adds the units that start in `window`.
    pub fn extend(&mut self, window: &Window) {
        if let Some(rows) = &mut self.rows {
            self.at = self.at.max(rows.read(window, self.at, &mut self.index));
            return;
        }
        while self.at < window.chunk.end() {
            if self.is_at_line_start && self.start_line(window).is_none() {
                return;
            }
            let line_end = window.line_end(self.at);
            self.at = line_end.unwrap_or(window.chunk.end());
            self.is_at_line_start = line_end.is_some();
            if self.is_at_line_start && self.phase == 0 {
                self.index.push(self.at);
            }
        }
    }

    /// Moves on through `window`, for a caller that wants only the phase after it.
    pub(super) fn skim(&mut self, window: &Window) {
        if let &RecordRule::Counted(lines) = self.rule {
            let end = window.chunk.end().max(self.at);
            self.phase = (self.phase + window.count_terminators(self.at..end)) % lines;
            self.at = end;
        } else {
            if let Some(rows) = &mut self.rows {
                self.at = rows.pass_unquoted_lines(window, self.at);
            }
            self.extend(window);
            self.drop_before(self.at);
        }
    }

    /// Moves the phase on over the line at the frontier. `None` if the bytes that decide have yet to
    /// come.
    #[inline]
    fn start_line(&mut self, window: &Window) -> Option<()> {
        self.phase = match self.rule {
            &RecordRule::Counted(lines) if self.phase + 1 == lines => 0,
            RecordRule::Counted(_) => self.phase + 1,
            RecordRule::EndingWith { starts, ends } => {
                let text_start = self.at.max(window.lines.text_start);
                let is_start = starts_with_any(window, text_start, starts)?;
                let is_end = starts_with_any(window, text_start, ends)?;
                if self.phase == 1 || starts.is_empty() {
                    u64::from(!is_end)
                } else {
                    if !is_start {
                        self.index.mark_gap(self.at);
                    }
                    u64::from(is_start)
                }
            }
            RecordRule::Paragraphs | RecordRule::StartingWith(_) | RecordRule::Rows => {
                unreachable!("these records are not indexed line by line")
            }
        };
        Some(())
    }
}
