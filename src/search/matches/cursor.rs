//! The one way in which a scan gets matches: those in the text itself, or in the fields of a table.

use super::CharForm;
use super::fields::FieldCursor;
use super::text_cursor::TextCursor;
use crate::matcher::{Span, Want};
use crate::plan::Patterns;
use crate::source::Window;
use std::ops::Range;

/// Steps through the matches that count. The methods are those of [`TextCursor`].
pub struct Cursor<'q> {
    text: TextCursor<'q>,
    /// With this, the text that is searched is a copy of the fields' values.
    fields: Option<Box<FieldCursor<'q>>>,
    /// Whether the finder's matches are the cursor's. The usual search then tests nothing else.
    is_plain: bool,
}

impl<'q> Cursor<'q> {
    pub fn new(patterns: &'q Patterns, want: Want) -> Self {
        // Whether a match stays in its field depends on its end.
        let needs_end = patterns.fields.is_some() && patterns.spans_lines;
        let text = TextCursor::new(patterns, if needs_end { Want::Longest } else { want });
        Self {
            is_plain: text.is_plain() && patterns.fields.is_none(),
            text,
            fields: patterns
                .fields
                .map(|scope| FieldCursor::new(patterns, scope).into()),
        }
    }

    pub fn patterns(&self) -> &'q Patterns {
        self.text.patterns()
    }

    pub fn restart(&mut self, offset: u64) {
        match &mut self.fields {
            None => self.text.restart(offset),
            Some(fields) => fields.restart(&mut self.text, offset),
        }
    }

    #[inline]
    pub fn skip_to(&mut self, offset: u64) {
        match &mut self.fields {
            None => self.text.skip_to(offset),
            Some(fields) => fields.skip_to(offset),
        }
    }

    /// The lines of a table are not counted on the way, so it must not be asked about one.
    pub fn take_line_count(
        &mut self,
        window: &Window,
        is_wanted: bool,
    ) -> Option<(Range<u64>, u64)> {
        debug_assert!(self.fields.is_none());
        self.text.take_line_count(window, is_wanted)
    }

    #[inline]
    pub fn frontier(&self, window: &Window) -> u64 {
        match &self.fields {
            None => self.text.frontier(window),
            Some(fields) => fields.frontier(&self.text, window),
        }
    }

    pub fn needs_from(&self, window: &Window, keeps_lines: bool) -> u64 {
        match self.fields {
            None => self.text.needs_from(window, keeps_lines),
            Some(_) => self.frontier(window),
        }
    }

    /// Passes over the window's matches, and returns where the first one starts that it leaves
    /// undecided.
    pub fn pass_window(&mut self, window: &Window) -> u64 {
        if self.fields.is_none() {
            self.skip_to(self.patterns().earliest_start(window, window.chunk.end()));
        }
        while self.next(window).is_some() {}
        self.frontier(window)
    }

    #[inline(always)]
    pub fn next(&mut self, window: &Window) -> Option<Span> {
        let (start, end, pattern) = if self.is_plain {
            self.text.next_plain(window)?.fields()
        } else {
            self.next_checked(window)?.fields()
        };
        Some(Span {
            start,
            end,
            pattern,
        })
    }

    #[inline]
    fn next_checked(&mut self, window: &Window) -> Option<Span> {
        match &mut self.fields {
            None => self.text.next_checked(window),
            Some(fields) => fields.next(&mut self.text, window),
        }
    }

    /// `span` must be the match that was returned last.
    #[inline]
    pub fn shorter(&mut self, window: &Window, span: Span) -> Option<Span> {
        match &mut self.fields {
            None => self.text.shorter(window, span),
            Some(fields) => fields.shorter(&mut self.text, window),
        }
    }

    pub fn form(&self) -> CharForm {
        self.text.form()
    }

    pub fn implies_shorter(&self, span: Span) -> bool {
        self.text.implies_shorter(span)
    }

    /// A match in a field is never kept waiting once the field has ended.
    pub fn is_match_certain(&self, window: &Window) -> bool {
        self.fields.is_none() && self.text.is_match_certain(window)
    }
}
