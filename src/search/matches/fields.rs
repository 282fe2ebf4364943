//! Steps through the matches in some fields of a table. The values of those are copied out, a text
//! cursor searches the copy, and its matches are led back to the table.
//!
//! **Invariant.** The table is read only from the start of a row on, since only there is it known
//! what a quote means. A skip jumps to the row that it leads into, and passes over the matches that
//! come too early in that. Rows whose raw bytes hold no pattern are jumped over too.

use super::record_rule::index_of;
use super::text_cursor::{MARGIN_BEFORE, TextCursor};
use crate::matcher::{AnyStart, Chunk, Finder, Span, Want};
use crate::plan::{Edge, FieldScope, Patterns};
use crate::search::table::FieldValues;
use crate::source::Window;

/// To jump over fewer bytes takes longer than to read them.
const SHORTEST_JUMP: u64 = 512;

/// Each method is given the same `inner` cursor, which searches the copy.
pub struct FieldCursor<'q> {
    values: FieldValues,
    /// Nothing that starts before this offset is wanted.
    from: u64,
    /// The match that was returned last, in the copy.
    current: Option<Span>,
    raw_finder: Option<Finder<'q>>,
    /// The raw bytes before this offset have been searched.
    raw_searched_to: u64,
}

impl<'q> FieldCursor<'q> {
    pub fn new(patterns: &'q Patterns, scope: FieldScope) -> Self {
        let raw_matcher = patterns.raw_matcher.as_ref();
        Self {
            values: FieldValues::new(scope),
            from: 0,
            current: None,
            raw_finder: raw_matcher.map(|matcher| matcher.finder(Want::Longest)),
            raw_searched_to: 0,
        }
    }

    pub fn restart(&mut self, inner: &mut TextCursor, offset: u64) {
        self.values.jump_to_row(0);
        self.from = offset;
        self.raw_searched_to = 0;
        inner.restart(0);
    }

    #[inline]
    pub fn skip_to(&mut self, offset: u64) {
        self.from = self.from.max(offset);
    }

    pub fn frontier(&self, inner: &TextCursor, window: &Window) -> u64 {
        let read_to = self.values.read_to();
        let searched_to = match self.batch(inner, window) {
            Some(batch) => self.values.start_of(inner.frontier(&batch)).min(read_to),
            None => read_to,
        };
        let skipped_to = self
            .row_to_jump_to(window)
            .unwrap_or(self.from.min(read_to));
        searched_to.max(skipped_to).min(window.chunk.end())
    }

    #[inline(never)]
    pub fn next(&mut self, inner: &mut TextCursor, window: &Window) -> Option<Span> {
        if let Some(row) = self.row_to_jump_to(window) {
            self.values.jump_to_row(row);
            inner.restart(0);
        }
        loop {
            if let Some(batch) = self.batch(inner, window) {
                while let Some(longest) = inner.next(&batch) {
                    if self.values.start_of(longest.start) < self.from {
                        inner.skip_to(self.values.position_of(self.from));
                    } else if let Some(span) = self.first_that_fits(inner, &batch, longest) {
                        let found = self.give(span);
                        self.from = found.start + 1;
                        return Some(found);
                    }
                }
                if batch.chunk.last {
                    self.values.clear();
                    inner.restart(0);
                } else {
                    let needed = inner.frontier(&batch).saturating_sub(MARGIN_BEFORE);
                    self.values.drop_before(needed);
                }
            }
            if let Some(row) = self.next_row_with_raw_match(window) {
                self.values.jump_to_row(row);
            }
            let table = index_of(window).table.as_ref();
            let table = table.expect("the index of rows has their table");
            if !self.values.read_more(table, window) {
                return None;
            }
        }
    }

    /// The next-longest match at the start of the one that was returned last.
    #[inline(never)]
    pub fn shorter(&mut self, inner: &mut TextCursor, window: &Window) -> Option<Span> {
        let batch = self.batch(inner, window)?;
        let next = inner.shorter(&batch, self.current?)?;
        let span = self.first_that_fits(inner, &batch, next)?;
        Some(self.give(span))
    }

    /// The row that holds the offset `from`, if the table has not been read so far.
    #[inline]
    fn row_to_jump_to(&self, window: &Window) -> Option<u64> {
        let read_to = self.values.read_to();
        if self.from <= read_to {
            return None;
        }
        let row = index_of(window).start_of(self.from)?;
        (row > read_to).then_some(row)
    }

    /// The next row whose raw bytes hold a pattern, or else the window's last row. `None` if the
    /// values before that row have to be read, or are too few to be worth a jump.
    fn next_row_with_raw_match(&mut self, window: &Window) -> Option<u64> {
        let finder = self.raw_finder.as_mut()?;
        let index = index_of(window);
        let read_to = self.values.read_to();
        let end = window.chunk.end();
        let is_inside_value = self.values.batch().is_some();
        // The raw bytes `"a"b` do not show that their value holds `ab`.
        let may_hide_match = read_to < index.resumed_values_end;
        if is_inside_value
            || may_hide_match
            || read_to < self.raw_searched_to
            || read_to + SHORTEST_JUMP > end
        {
            return None;
        }
        finder.restart(read_to);
        // A match that the window cuts off lies in its last row, which is never jumped over.
        let chunk = Chunk {
            last: true,
            ..window.chunk
        };
        let found = finder.next(chunk, read_to, &AnyStart);
        self.raw_searched_to = found.map_or(end, |span| span.end);
        let row = index.start_of(found.map_or(end, |span| span.start))?;
        (row >= read_to + SHORTEST_JUMP).then_some(row)
    }

    /// The batch of values, as the inner cursor is to see it.
    #[inline]
    fn batch<'b>(&'b self, inner: &TextCursor, window: &Window<'b>) -> Option<Window<'b>> {
        let mut chunk = self.values.batch()?;
        if !chunk.last && inner.patterns().edge == Edge::Line {
            // Whether a match is the whole value depends on the byte after it.
            chunk = chunk.until(chunk.end().saturating_sub(1));
        }
        Some(window.on_extract(chunk))
    }

    /// The first of `span` and the shorter matches at its start that lies in one value, or for `-x` is
    /// all of one. A value may hold line ends, so the inner cursor cannot tell.
    #[inline]
    fn first_that_fits(
        &self,
        inner: &mut TextCursor,
        batch: &Window,
        mut span: Span,
    ) -> Option<Span> {
        let patterns = inner.patterns();
        let must_be_whole = patterns.edge == Edge::Line;
        if !must_be_whole && !patterns.spans_lines {
            return Some(span);
        }
        let value = self.values.value_start(span.start);
        if must_be_whole && span.start != value {
            return None;
        }
        while self.values.value_start(span.end) != value {
            span = inner.shorter(batch, span)?;
        }
        (!must_be_whole || self.values.value_start(span.end + 1) != value).then_some(span)
    }

    /// Notes that `span` of the copy is returned, and gives it in the table's offsets.
    #[inline]
    fn give(&mut self, span: Span) -> Span {
        self.current = Some(span);
        let start = self.values.start_of(span.start);
        Span {
            start,
            end: if span.start < span.end {
                self.values.end_of(span.end)
            } else {
                start
            },
            pattern: span.pattern,
        }
    }
}
