//! Steps through the matches that count in a text, in order of their start. At each start it gives
//! the longest match whose edges fit, and waits for the next window if the bytes that decide that have
//! yet to come.
//!
//! The empty pattern gives an empty span, at most one for each line.

use super::record_rule::Confinement;
use super::{CharForm, Edges};
use crate::matcher::unicode::{self, MAX_CHAR};
use crate::matcher::{AnyStart, Chunk, Finder, Span, StartRule, Want};
use crate::plan::Patterns;
use crate::source::Window;
use std::ops::Range;

/// A window must hold this many bytes before a cursor's frontier: a character that joins words, and
/// one more.
pub const MARGIN_BEFORE: u64 = 2 * MAX_CHAR as u64;

pub struct TextCursor<'q> {
    patterns: &'q Patterns,
    finder: Finder<'q>,
    /// Whether the finder's matches need no second look.
    is_plain: bool,
    /// Nothing that starts before this is wanted.
    from: u64,
    /// A match that waits for the bytes after it, or for empty ones before it.
    held: Option<Span>,
    /// Where the empty pattern is tried next, and whether the rest of that line is to be skipped.
    empty_from: u64,
    line_is_taken: bool,
    confinement: Confinement,
}

impl<'q> TextCursor<'q> {
    pub fn new(patterns: &'q Patterns, want: Want) -> Self {
        let is_plain = patterns.accepts_every_match() && !patterns.has_empty;
        let finder = patterns.matcher.finder(want);
        Self {
            patterns,
            finder,
            is_plain,
            from: 0,
            held: None,
            empty_from: 0,
            line_is_taken: false,
            confinement: Confinement::default(),
        }
    }

    pub fn patterns(&self) -> &'q Patterns {
        self.patterns
    }

    /// Starts on another input, or another part of one.
    pub fn restart(&mut self, offset: u64) {
        self.finder.restart(offset);
        self.from = offset;
        self.held = None;
        self.empty_from = offset;
        self.line_is_taken = false;
        self.confinement = Confinement::default();
    }

    /// Passes over whatever starts before `offset`.
    #[inline]
    pub fn skip_to(&mut self, offset: u64) {
        self.from = self.from.max(offset);
    }

    /// A stretch whose terminators the filter has counted on its way, and their number. Asking
    /// keeps it counting.
    pub fn take_line_count(
        &mut self,
        window: &Window,
        is_wanted: bool,
    ) -> Option<(Range<u64>, u64)> {
        let counted = self
            .finder
            .take_count(is_wanted.then_some(window.lines.terminator));
        // The filter counts one byte, so its count misses the lines that end in a NUL.
        if window.lines.nul_terminates {
            None
        } else {
            counted
        }
    }

    /// Everything that starts before this offset has been returned.
    pub fn frontier(&self, window: &Window) -> u64 {
        let mut frontier = self.held.map_or(self.finder.frontier(), |span| span.start);
        if self.patterns.has_empty {
            frontier = frontier.min(self.empty_from);
        }
        frontier.max(self.from).min(window.chunk.end())
    }

    /// The frontier, or a later offset if the finder has its own copy of what lies between. That
    /// lets a window drop any amount of white space inside a match, for a caller that will not look
    /// at it. With `keeps_lines`, no terminator is passed.
    pub fn needs_from(&self, window: &Window, keeps_lines: bool) -> u64 {
        let frontier = self.frontier(window);
        if !self.patterns.matcher.skips_runs() || !self.is_plain || window.decoded {
            return frontier;
        }
        let line_end = if keeps_lines {
            window.line_end(frontier)
        } else {
            None
        };
        self.finder
            .needs_from()
            .min(line_end.map_or(window.chunk.end(), |end| end - 1))
            .max(frontier)
    }

    /// Whether [`Self::next_plain`] may take the place of [`Self::next`].
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// The next match that the window decides.
    #[inline(always)]
    pub fn next(&mut self, window: &Window) -> Option<Span> {
        if self.is_plain {
            self.next_plain(window)
        } else {
            self.next_checked(window)
        }
    }

    #[inline(always)]
    pub fn next_plain(&mut self, window: &Window) -> Option<Span> {
        let span = self.finder.next(window.chunk, self.from, &AnyStart)?;
        self.from = span.start + 1;
        Some(span)
    }

    /// The next-longest match at the start of the one that `next` returned last.
    pub fn shorter(&mut self, window: &Window, mut span: Span) -> Option<Span> {
        loop {
            span = self.finder.shorter(span)?;
            if self.may_end(
                Edges {
                    patterns: self.patterns,
                    window,
                },
                span,
            ) == Some(true)
            {
                return Some(span);
            }
        }
    }

    /// How the match that was returned last is encoded.
    pub fn form(&self) -> CharForm {
        if self.finder.is_wide() {
            CharForm::Utf16
        } else {
            CharForm::Utf8
        }
    }

    /// Whether the matches that [`Self::shorter`] gives after `span` follow from its pattern alone.
    pub fn implies_shorter(&self, span: Span) -> bool {
        self.finder.has_only_prefixes() && self.patterns.decides_its_prefixes(span.pattern)
    }

    /// Whether the window holds a match that is waiting only for an earlier or longer rival to be
    /// decided.
    pub fn is_match_certain(&self, window: &Window) -> bool {
        let from = self.frontier(window);
        let chunk = Chunk {
            bytes: unicode::without_unfinished(window.chunk.bytes),
            last: true,
            ..window.chunk
        };
        let mut rival = Self::new(self.patterns, Want::Longest);
        rival.restart(from);
        let edges = Edges {
            patterns: self.patterns,
            window,
        };
        while let Some(span) = rival.finder.next(chunk, rival.from, &edges) {
            if edges.may_start(span.start)
                && (rival.may_end(edges, span) == Some(true)
                    || rival.shorter(window, span).is_some())
            {
                return true;
            }
            rival.from = span.start + 1;
        }
        false
    }

    /// As [`Self::next`], for matches that may need a second look.
    pub fn next_checked(&mut self, window: &Window) -> Option<Span> {
        let edges = Edges {
            patterns: self.patterns,
            window,
        };
        let span = self.next_that_fits(edges);
        if self.patterns.has_empty {
            let known_to = match span.or(self.held) {
                Some(span) => span.start,
                None if window.chunk.last => u64::MAX,
                None => self.finder.frontier(),
            };
            let empty = self.next_empty(edges, known_to.min(window.chunk.end() + 1));
            if empty.is_some() || self.empty_from < span.map_or(0, |span| span.start) {
                self.held = span.or(self.held);
                return empty;
            }
        }
        self.from = span?.start + 1;
        span
    }

    #[inline]
    fn next_that_fits(&mut self, edges: Edges) -> Option<Span> {
        let mut from = self.from;
        loop {
            let held = self.held.take().filter(|span| span.start >= from);
            let found = held.or_else(|| self.finder.next(edges.window.chunk, from, &edges))?;
            let mut candidate = edges.may_start(found.start).then_some(found);
            while let Some(span) = candidate {
                match self.may_end(edges, span) {
                    Some(true) => return candidate,
                    Some(false) if self.has_wrong_start(edges, span) => break,
                    Some(false) => candidate = self.finder.shorter(span),
                    None => {
                        self.held = candidate;
                        return None;
                    }
                }
            }
            from = edges.next_start(found.start + 1);
            if !self.patterns.has_empty {
                self.from = from;
            }
        }
    }

    /// As [`Edges::may_end`], for a match that must not leave its record either.
    #[inline(always)]
    fn may_end(&mut self, edges: Edges, span: Span) -> Option<bool> {
        if let Some(rule) = &self.patterns.confined_to
            && !self.confinement.holds(rule, edges.window, span)?
        {
            return Some(false);
        }
        if !self.patterns.has_wide_words {
            edges.may_end(span)
        } else if edges.starts_word_in(self.form(), span) {
            edges.ends_word_in(self.form(), span)
        } else {
            Some(false)
        }
    }

    /// Whether `span` is no word for a reason that holds for all the shorter matches at its start.
    #[inline]
    fn has_wrong_start(&self, edges: Edges, span: Span) -> bool {
        self.patterns.has_wide_words
            && self.finder.has_only_prefixes()
            && !edges.starts_word_in(self.form(), span)
    }

    /// The next empty match before `end`.
    fn next_empty(&mut self, edges: Edges, end: u64) -> Option<Span> {
        let window = edges.window;
        if self.from > self.empty_from {
            self.line_is_taken &= window.until(self.from).line_end(self.empty_from).is_none();
            self.empty_from = self.from;
        }
        while self.empty_from < end {
            let at = self.empty_from;
            if self.line_is_taken {
                let line_end = window.line_end(at);
                self.empty_from = line_end.unwrap_or(window.chunk.end());
                self.line_is_taken = line_end.is_none();
                line_end?;
            } else if edges.matches_empty(at)? {
                self.line_is_taken = true;
                return Some(Span {
                    start: at,
                    end: at,
                    pattern: 0,
                });
            } else {
                self.empty_from = if at < window.chunk.end() {
                    edges.next_start(at + 1)
                } else {
                    at + 1
                };
            }
        }
        None
    }
}
