//! Counts and prints occurrences, up to the limit.
//!
//! The matches of a line whose conditions are not decided yet are held back. Keeping them, and not
//! the line, is what lets a line be of any length.

use super::tally::Tally;
use crate::matcher::{PatternId, Span};
use crate::output::{Excerpt, Position, Role};
use crate::plan::{Around, Labels, OccurrenceGoal, OccurrenceLimit, OccurrenceTask, RecordRule};
use crate::search::limit::TouchedLines;
use crate::search::matches::{CharForm, append_decoded};
use crate::search::{Part, Sink};
use crate::source::{View, Window};
use std::io;

/// A match, with all that had to be learnt of it while the window held it.
#[derive(Clone, Copy)]
pub struct MatchDetails<'t> {
    pub span: Span,
    /// How many matches this stands for. Only matches that are not printed are ever merged.
    pub count: u64,
    /// The patterns at its start, if anyone asks for them.
    pub ids: &'t [PatternId],
    /// For a tally: a further pattern there, which stands for itself and all the shorter ones.
    pub implying: Option<PatternId>,
    pub is_binary: bool,
    pub file_offset: u64,
    /// The number of its line, if the count may have moved on by the time that it is printed.
    pub line_number: Option<u64>,
    pub column: u64,
    /// The bytes to show, and how many of them come before the match.
    pub text: &'t [u8],
    pub before: usize,
    pub form: CharForm,
}

impl<'t> MatchDetails<'t> {
    /// A match of which nothing is printed. An empty match selects its line, but does not count.
    #[inline(always)]
    pub fn counted(span: Span) -> Self {
        let count = u64::from(span.start < span.end);
        Self {
            span,
            count,
            ids: &[],
            implying: None,
            is_binary: false,
            file_offset: 0,
            line_number: None,
            column: 0,
            text: &[],
            before: 0,
            form: CharForm::Utf8,
        }
    }

    /// What is printed of the match, in its own form and without a pattern.
    #[inline(always)]
    pub fn excerpt(&self, view: &mut View, sink: &mut Sink) -> io::Result<Excerpt<'t>> {
        let Self {
            span, text, before, ..
        } = *self;
        let line_number = match self.line_number {
            Some(number) => number,
            None => sink.line_number(view, span.start)?,
        };
        Ok(Excerpt {
            position: Position {
                role: Role::Selected,
                line_number,
                column: Some(self.column),
                file_offset: self.file_offset,
                pattern: None,
            },
            text,
            matched: before..text.len().min(before + (span.end - span.start) as usize),
        })
    }
}

pub struct OccurrenceResults<'c> {
    task: OccurrenceTask,
    labels: Option<&'c Labels>,
    pub tally: &'c mut Tally,
    /// Nothing that starts here or later is wanted.
    pub end: u64,
    /// Whether a limit or a separator depends on which matches share a line, and the last line that
    /// had one.
    follows_lines: bool,
    last_line: Option<u64>,
    /// Once the limit on lines is reached: how far the last one is known to go on.
    closing_line: Option<u64>,
    touched: TouchedLines,
    /// The last excerpt that was found in UTF-16.
    decoded: String,
}

impl<'c> OccurrenceResults<'c> {
    pub fn new(
        task: OccurrenceTask,
        labels: Option<&'c Labels>,
        tally: &'c mut Tally,
        part: &Part,
    ) -> Self {
        let limits_lines = matches!(
            task.limit,
            OccurrenceLimit::Lines | OccurrenceLimit::TouchedLines(_)
        );
        Self {
            task,
            labels,
            tally,
            end: part.own.end,
            follows_lines: limits_lines || task.groups.is_some(),
            last_line: None,
            closing_line: None,
            touched: TouchedLines::default(),
            decoded: String::new(),
        }
    }

    /// Whether each match is only counted, or printed as the excerpt that it is.
    pub fn takes_bare_matches(&self) -> bool {
        match self.task.goal {
            OccurrenceGoal::Print(form) => {
                self.labels.is_none() && !matches!(form.around, Around::Characters(_))
            }
            OccurrenceGoal::Count => true,
            OccurrenceGoal::Tally | OccurrenceGoal::FindAny => false,
        }
    }

    /// Whether every pattern that matches at an offset must be known, and not only the longest.
    pub fn needs_ids(&self) -> bool {
        match self.task.goal {
            OccurrenceGoal::Print(form) => self.labels.is_some() && form.names_all_patterns,
            OccurrenceGoal::Tally => true,
            OccurrenceGoal::Count | OccurrenceGoal::FindAny => false,
        }
    }

    /// Counts or prints a match that is taken, and returns whether the search goes on.
    #[inline(always)]
    pub fn add(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        found: MatchDetails,
    ) -> io::Result<bool> {
        sink.claim_limit()?;
        if found.is_binary {
            sink.stop_at_binary();
            return Ok(false);
        }
        let is_limited = self.task.limit == OccurrenceLimit::Occurrences;
        let count = if is_limited {
            found.count.min(sink.remaining())
        } else {
            found.count
        };
        sink.select_matches(count);
        if self.follows_lines {
            self.note_line(&view.window, sink, found.span);
        }
        match self.task.goal {
            OccurrenceGoal::Print(_) if count > 0 => self.print(view, sink, found)?,
            OccurrenceGoal::Print(_) | OccurrenceGoal::Count => {}
            OccurrenceGoal::Tally => {
                for &id in found.ids {
                    self.tally.add(id, count);
                }
                if let Some(id) = found.implying {
                    self.tally.add_with_implied(id, count);
                }
            }
            OccurrenceGoal::FindAny => return Ok(false),
        }
        if is_limited && count > 0 && sink.use_limit(count) {
            sink.stop_at_limit(found.span.start + 1);
            return Ok(false);
        }
        Ok(true)
    }

    fn note_line(&mut self, window: &Window, sink: &mut Sink, span: Span) {
        // A row takes the place of a line, and is told by its start.
        let line = match window.records {
            Some(rows) => rows.start_of(span.start).unwrap_or(0),
            None => sink.line_index(window, span.start),
        };
        let previous = self.last_line.replace(line);
        if previous == Some(line) {
            return;
        }
        if let Some(context) = self.task.groups
            && previous.is_none_or(|previous| {
                line - previous - 1 > context.before.saturating_add(context.after)
            })
        {
            sink.writer().start_group();
        }
        if self.task.limit == OccurrenceLimit::Lines && sink.use_limit(1) {
            self.closing_line = Some(span.start);
        }
    }

    /// For a `limit` on the lines that matches touch, which those that are not taken count for too.
    /// Returns whether `span` stays within the lines that are allowed.
    pub fn touch_lines(&mut self, window: &Window, span: Span, is_taken: bool, limit: u64) -> bool {
        let touched_before = self.touched.count();
        if is_taken || touched_before < limit {
            self.touched.add(window, span.start..span.end);
        }
        if touched_before < limit
            && let Some(extra_lines) = self.touched.count().checked_sub(limit)
        {
            let line_before = |at: u64, _| {
                window
                    .last_line_start(span.start..at)
                    .map_or(at, |start| start - 1)
            };
            self.closing_line = Some(
                (0..extra_lines).fold(span.end.saturating_sub(1).max(span.start), line_before),
            );
        }
        touched_before < limit || self.touched.count() == touched_before
    }

    /// Looks for the end of the last line that the limit allows.
    #[inline]
    pub fn close_line(&mut self, window: &Window, sink: &mut Sink) {
        let Some(from) = self.closing_line else {
            return;
        };
        self.closing_line = Some(window.chunk.end());
        let end = match window.records {
            Some(_) => RecordRule::Rows.next_start(window, from),
            None => window.line_end(from),
        };
        if let Some(end) = end.or(window.chunk.last.then(|| window.chunk.end() + 1)) {
            self.end = self.end.min(end);
            self.closing_line = None;
            sink.stop_at_limit(end.min(window.chunk.end()));
        }
    }

    /// Lets the window drop what comes before `offset`.
    pub fn pass(&mut self, window: &Window, sink: &mut Sink, offset: u64) {
        if self.follows_lines {
            sink.line_index(window, offset);
            self.touched.pass(window, offset);
        }
        sink.pass_lines(window, offset);
    }

    pub fn needs_line_ends(&self, sink: &Sink) -> bool {
        self.follows_lines || sink.numbers_lines()
    }

    #[inline(always)]
    fn print(&mut self, view: &mut View, sink: &mut Sink, found: MatchDetails) -> io::Result<()> {
        let mut excerpt = found.excerpt(view, sink)?;
        if found.form == CharForm::Utf16 {
            excerpt = in_utf8(excerpt, &mut self.decoded);
        }
        let Some(labels) = self.labels else {
            return sink.writer().excerpt(&excerpt);
        };
        if found.ids.is_empty() {
            excerpt.position.pattern = Some(labels.first_for(found.span.pattern));
            return sink.writer().excerpt(&excerpt);
        }
        for &id in labels.ids_for(found.ids, false).iter() {
            excerpt.position.pattern = Some(labels.text(id));
            sink.writer().excerpt(&excerpt)?;
        }
        Ok(())
    }
}

/// `excerpt`, whose text is UTF-16, with a `decoded` copy of that.
#[inline(never)]
fn in_utf8<'e>(excerpt: Excerpt<'e>, decoded: &'e mut String) -> Excerpt<'e> {
    decoded.clear();
    let [start, end, _] = excerpt.pieces().map(|piece| {
        append_decoded(decoded, piece);
        decoded.len()
    });
    Excerpt {
        text: decoded.as_bytes(),
        matched: start..end,
        ..excerpt
    }
}

/// A match that is only counted is merged with an equal one among so many of the last.
const MERGED_AMONG: usize = 64;

/// The matches of a line whose conditions are not decided yet, each with its ids and its text.
#[derive(Default)]
pub struct HeldMatches {
    matches: Vec<(MatchDetails<'static>, Vec<PatternId>, Vec<u8>)>,
    size: u64,
}

impl HeldMatches {
    /// The start of the first match.
    #[inline]
    pub fn start(&self) -> Option<u64> {
        self.matches.first().map(|(found, ..)| found.span.start)
    }

    /// Holds one more match. Fails if all together would take more than `limit` bytes.
    pub fn push(&mut self, found: MatchDetails, is_printed: bool, limit: u64) -> io::Result<()> {
        let mut recent =
            self.matches
                .iter_mut()
                .rev()
                .take(if is_printed { 0 } else { MERGED_AMONG });
        if let Some((equal, ..)) =
            recent.find(|(held, ids, _)| ids == found.ids && held.implying == found.implying)
        {
            equal.count += found.count;
            return Ok(());
        }
        self.matches.push((
            MatchDetails {
                ids: &[],
                text: &[],
                ..found
            },
            found.ids.to_vec(),
            found.text.to_vec(),
        ));
        self.size +=
            (size_of_val(&self.matches[0]) + size_of_val(found.ids) + found.text.len()) as u64;
        if self.size <= limit {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "the matches of a line that waits for its conditions take more than --max-line-size \
             ({limit} bytes)"
        )))
    }

    /// Forgets the matches. If their line `passes`, each is first shown to `visit`, while that
    /// returns true.
    pub fn release(
        &mut self,
        passes: bool,
        mut visit: impl FnMut(MatchDetails) -> io::Result<bool>,
    ) -> io::Result<bool> {
        let held = std::mem::take(self);
        if !passes {
            return Ok(true);
        }
        for (found, ids, text) in &held.matches {
            if !visit(MatchDetails {
                ids,
                text,
                ..*found
            })? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
