//! What a selection needs of whatever tells it which lines match: a cursor, or conditions.

use crate::matcher::Span;
use crate::search::matches::{Conditions, Cursor};
use crate::source::Window;
use std::ops::Range;

/// The methods are those of [`Cursor`].
pub trait MatchSource {
    /// Whether the spans are the matches of the query's patterns, and not only places in lines.
    const ARE_MATCHES: bool;

    fn next(&mut self, window: &Window) -> Option<Span>;
    fn skip_to(&mut self, offset: u64);
    fn frontier(&self, window: &Window) -> u64;

    /// To be called at the end of each window, whether its matches were wanted or not.
    fn keep_up(&mut self, _window: &Window) {}

    fn needs_from(&self, window: &Window) -> u64 {
        self.frontier(window)
    }

    fn take_line_count(&mut self, _window: &Window, _is_wanted: bool) -> Option<(Range<u64>, u64)> {
        None
    }
}

impl MatchSource for &mut Cursor<'_> {
    const ARE_MATCHES: bool = true;

    #[inline(always)]
    fn next(&mut self, window: &Window) -> Option<Span> {
        Cursor::next(self, window)
    }

    #[inline]
    fn skip_to(&mut self, offset: u64) {
        Cursor::skip_to(self, offset);
    }

    fn frontier(&self, window: &Window) -> u64 {
        Cursor::frontier(self, window)
    }

    fn needs_from(&self, window: &Window) -> u64 {
        Cursor::needs_from(self, window, true)
    }

    fn take_line_count(&mut self, window: &Window, is_wanted: bool) -> Option<(Range<u64>, u64)> {
        Cursor::take_line_count(self, window, is_wanted)
    }
}

/// Gives an empty span in each line that passes.
pub struct PassingLines<'c, 'q> {
    conditions: &'c mut Conditions<'q>,
    /// The matches that are shown, if they can span lines. A line is decided only once all that start in it are.
    awaited: Option<&'c mut Cursor<'q>>,
    from: u64,
}

impl<'c, 'q> PassingLines<'c, 'q> {
    pub fn new(conditions: &'c mut Conditions<'q>, awaited: Option<&'c mut Cursor<'q>>) -> Self {
        Self { conditions, awaited, from: 0 }
    }

    /// Where the first of the awaited matches starts that the window leaves undecided.
    fn undecided_match(&mut self, window: &Window) -> Option<u64> {
        if window.chunk.last {
            return None;
        }
        self.awaited.as_mut().map(|awaited| awaited.pass_window(window))
    }
}

impl MatchSource for PassingLines<'_, '_> {
    const ARE_MATCHES: bool = false;

    fn next(&mut self, window: &Window) -> Option<Span> {
        let undecided = self.undecided_match(window);
        let at = self.conditions.next_passing(window, self.from)?;
        let is_decided =
            undecided.is_none_or(|start| at < start && window.until(start).line_end(at).is_some());
        is_decided.then_some(Span { start: at, end: at, pattern: 0 })
    }

    fn skip_to(&mut self, offset: u64) {
        self.from = offset;
    }

    fn frontier(&self, window: &Window) -> u64 {
        let frontier = self.conditions.frontier(window);
        self.awaited.as_ref().map_or(frontier, |awaited| frontier.min(awaited.frontier(window)))
    }

    fn keep_up(&mut self, window: &Window) {
        self.next(window);
    }
}
