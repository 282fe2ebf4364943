//! Sets up the scan that a task names, and runs it on a part.
//!
//! A thread keeps its cursors from part to part, because their filters learn from the text which
//! bytes are rare. **Invariant.** Each cursor is restarted before a scan gets it.

use super::header::KeptHeader;
use super::lines::{
    LineCount, LineFinders, LineMasks, LineMatchFinder, LineSelection, Lister, MatchSource,
    OccurringPatterns, PassingLines, RunCount,
};
use super::match_count::WithMatchCount;
use super::matches::{Conditions, Cursor};
use super::nul_bytes::NulInLines;
use super::occurrences::{OccurrenceResults, Occurrences, Surroundings, Tally};
use super::records::{RecordLister, RecordSelection, WithDecidedStarts};
use super::scan::{Scan, feed_part};
use super::whole_input::WholeInput;
use super::{Part, Sink, TableShape};
use crate::matcher::{PatternId, Want};
use crate::plan::{
    LineFinding, LineTask, OccurrenceGoal, Patterns, Printing, Query, RecordTask, ScanKind, Task,
};
use crate::source::{Rereadable, Source};
use std::io;

/// Feeds a scan its part.
type Feed<'f> = &'f mut dyn FnMut(&mut dyn Scan, &mut Sink) -> io::Result<()>;

/// Searches one part after another.
pub struct Searcher<'q> {
    query: &'q Query,
    cursor: Cursor<'q>,
    /// The main patterns and the further conditions, which together select units.
    all_conditions: Option<Conditions<'q>>,
    /// The further conditions alone, which test the unit of a match that has been found.
    further_conditions: Option<Conditions<'q>>,
    line_cursors: LineCursors<'q>,
    /// This cursor tells which lines of a record hold a match.
    marks: Option<Cursor<'q>>,
    /// This cursor tells when all the matches that start in a line are known.
    awaited: Option<Cursor<'q>>,
    masks: LineMasks,
    tally: Tally,
}

impl<'q> Searcher<'q> {
    /// With `tallies_parts`, a tally is taken after each part, and not at the end.
    pub fn new(query: &'q Query, tallies_parts: bool) -> Self {
        let has_tally = match query.task(false).scan() {
            ScanKind::Occurrences(task) => task.goal == OccurrenceGoal::Tally,
            _ => false,
        };
        Self {
            query,
            cursor: Cursor::new(query.patterns(), query.want()),
            all_conditions: None,
            further_conditions: None,
            line_cursors: LineCursors::default(),
            marks: None,
            awaited: None,
            masks: LineMasks::default(),
            tally: Tally::new(
                if has_tally {
                    query.patterns().id_count
                } else {
                    0
                },
                tallies_parts,
            ),
        }
    }

    /// Searches the sink's part of `source`. `file` is the means to read that again, if there is
    /// one, and `shape` is that of a table.
    pub fn search(
        &mut self,
        task: &'q Task,
        source: &mut Source,
        file: Option<&Rereadable>,
        shape: Option<&TableShape>,
        sink: &mut Sink,
    ) -> io::Result<()> {
        let feed: Feed = &mut |scan, sink| feed_part(scan, task, source, file, shape, sink);
        let from = sink.part().matches_from;
        let start = sink.part().own.start;
        self.cursor.restart(from);
        match task.scan() {
            &ScanKind::WholeInput { is_inverted } => feed(
                &mut WholeInput::new(self.query.all_conditions(), is_inverted, start),
                sink,
            ),
            &ScanKind::LineCount { is_inverted } => feed(
                &mut LineCount::new(&mut self.cursor, &mut self.masks, is_inverted, start),
                sink,
            ),
            &ScanKind::Lines(lines) => self.search_lines(task, lines, sink, feed),
            ScanKind::Records(records) => self.search_records(task, records, sink, feed),
            &ScanKind::Occurrences(occurrences) => {
                let conditions = occurrences.held_matches.map(|_| {
                    restarted_without_main(&mut self.further_conditions, self.query, task, from)
                });
                let results = OccurrenceResults::new(
                    occurrences,
                    self.query.labels(),
                    &mut self.tally,
                    sink.part(),
                );
                let surroundings = Surroundings::new(
                    occurrences.goal,
                    task.withholds_nul(),
                    sink.part().extent.start,
                );
                feed(
                    &mut Occurrences::new(
                        occurrences,
                        &mut self.cursor,
                        conditions,
                        surroundings,
                        results,
                    ),
                    sink,
                )
            }
        }
    }

    fn search_lines(
        &mut self,
        task: &'q Task,
        lines: LineTask,
        sink: &mut Sink,
        feed: Feed,
    ) -> io::Result<()> {
        let query = self.query;
        let from = sink.part().matches_from;
        let lister = lines
            .goal
            .printing()
            .map(|printing| self.line_cursors.lister(query, task, printing, sink));
        let masks = &mut self.masks;
        let LineFinding::Conditions(extras) = lines.finding else {
            return select_lines(
                lines,
                query.patterns(),
                &mut self.cursor,
                masks,
                lister,
                sink,
                feed,
            );
        };
        let conditions = restarted_with_main(&mut self.all_conditions, query, task, sink.part());
        let awaited = extras
            .awaits_all_matches
            .then(|| restarted(&mut self.awaited, pointed_out(query), from));
        let passing = PassingLines::new(conditions, awaited);
        select_lines(
            lines,
            query.patterns(),
            passing,
            masks,
            lister,
            sink,
            &mut |scan, sink| {
                if extras.counts_matches {
                    let further =
                        restarted_without_main(&mut self.further_conditions, query, task, from);
                    feed(
                        &mut WithMatchCount::new(scan, &mut self.cursor, further),
                        sink,
                    )
                } else {
                    feed(scan, sink)
                }
            },
        )
    }

    fn search_records(
        &mut self,
        task: &'q Task,
        records: &'q RecordTask,
        sink: &mut Sink,
        feed: Feed,
    ) -> io::Result<()> {
        let query = self.query;
        let rule = &records.rule;
        let from = sink.part().matches_from;
        let lister = records.goal.printing().map(|printing| {
            let lines = self.line_cursors.lister(query, task, printing, sink);
            let marks = restarted(&mut self.marks, pointed_out(query), from);
            let marker = LineMatchFinder::new(marks, task.margins().round_line(), from);
            let awaited = records
                .extras
                .awaits_all_matches
                .then(|| restarted(&mut self.awaited, pointed_out(query), from));
            RecordLister::new(records, lines, marker, awaited, sink.part().lines.start)
        });
        let conditions = restarted_with_main(&mut self.all_conditions, query, task, sink.part());
        let selection = &mut RecordSelection::new(records, conditions, lister, from);
        if records.extras.counts_matches {
            let further = restarted_without_main(&mut self.further_conditions, query, task, from);
            let scan = &mut WithMatchCount::new(selection, &mut self.cursor, further);
            feed(&mut WithDecidedStarts { rule, scan }, sink)
        } else {
            feed(
                &mut WithDecidedStarts {
                    rule,
                    scan: selection,
                },
                sink,
            )
        }
    }

    /// The matcher's patterns that occurred in the last part, and how often each did.
    pub fn take_tally(&mut self) -> Vec<(PatternId, u64)> {
        self.tally.take_counts()
    }

    /// How often each of the matcher's patterns occurred in all the parts.
    pub fn into_tally(self) -> Vec<u64> {
        self.tally.into_counts()
    }
}

/// The cursors that search the printed lines again, for all their matches.
#[derive(Default)]
struct LineCursors<'q> {
    matches: Option<Cursor<'q>>,
    highlights: Option<Cursor<'q>>,
    occurring: Option<Cursor<'q>>,
}

impl<'q> LineCursors<'q> {
    fn lister<'c>(
        &'c mut self,
        query: &'q Query,
        task: &'q Task,
        printing: Printing,
        sink: &mut Sink,
    ) -> Lister<'c, 'q> {
        let from = sink.part().matches_from;
        let finder = |slot, patterns| {
            LineMatchFinder::new(
                restarted(slot, patterns, from),
                task.margins().round_line(),
                from,
            )
        };
        let matches = finder(&mut self.matches, query.patterns());
        let highlights = query
            .highlights()
            .map(|patterns| finder(&mut self.highlights, patterns));
        let occurring = match query.labels() {
            Some(labels) if printing.repeats_units => {
                let finder = finder(&mut self.occurring, query.patterns());
                Some(OccurringPatterns::new(finder, labels))
            }
            _ => None,
        };
        let header = printing
            .keeps_header
            .then(|| KeptHeader::new(task.records()));
        Lister::new(
            printing,
            LineFinders {
                matches,
                highlights,
                occurring,
                labels: query.labels(),
            },
            header,
            NulInLines::new(task.withholds_nul()),
            sink.writer(),
        )
    }
}

/// The patterns whose matches are pointed out in a printed line.
fn pointed_out(query: &Query) -> &Patterns {
    query.highlights().unwrap_or(query.patterns())
}

/// The cursor in `slot`, which is made on first use, set to start at `from`.
fn restarted<'c, 'q>(
    slot: &'c mut Option<Cursor<'q>>,
    patterns: &'q Patterns,
    from: u64,
) -> &'c mut Cursor<'q> {
    let cursor = slot.get_or_insert_with(|| Cursor::new(patterns, Want::Longest));
    cursor.restart(from);
    cursor
}

/// As [`restarted`], for all the conditions.
fn restarted_with_main<'c, 'q>(
    slot: &'c mut Option<Conditions<'q>>,
    query: &'q Query,
    task: &'q Task,
    part: &Part,
) -> &'c mut Conditions<'q> {
    let conditions =
        slot.get_or_insert_with(|| Conditions::new(query.all_conditions(), task.records()));
    conditions.restart(part.matches_from, part.lines.start);
    conditions
}

/// As [`restarted`], for the conditions beside the main patterns.
fn restarted_without_main<'c, 'q>(
    slot: &'c mut Option<Conditions<'q>>,
    query: &'q Query,
    task: &'q Task,
    from: u64,
) -> &'c mut Conditions<'q> {
    let conditions =
        slot.get_or_insert_with(|| Conditions::new(query.further_conditions(), task.records()));
    conditions.restart(from, from);
    conditions
}

/// Runs a selection that prints its lines, or without a `lister` counts them.
fn select_lines(
    task: LineTask,
    patterns: &Patterns,
    matches: impl MatchSource,
    masks: &mut LineMasks,
    lister: Option<Lister>,
    sink: &mut Sink,
    feed: Feed,
) -> io::Result<()> {
    let start = sink.part().lines.start;
    match lister {
        Some(lister) => feed(
            &mut LineSelection::new(task, patterns, matches, masks, lister, start),
            sink,
        ),
        None => feed(
            &mut LineSelection::new(task, patterns, matches, masks, RunCount, start),
            sink,
        ),
    }
}
