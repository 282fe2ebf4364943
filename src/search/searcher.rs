//! Chooses the scan that the query calls for, and slides the window over a part to feed it.

use super::lines::{
    Highlighter, LineCount, LineMasks, LineMatches, LineSizeLimit, Lister, PassingLines, RunCount, Selection,
};
use super::matches::{Conditions, Cursor};
use super::occurrences::{Occurrences, Tally, WithMatchCount};
use super::records::{RecordLister, RecordSelection, WithDecidedStarts};
use super::scan::{Flow, Scan};
use super::whole_file::WholeFile;
use super::{BinaryFiles, Query, Sink, Task};
use crate::matcher::Want;
use crate::source::{Replay, Rereadable, Source, View};
use std::io;

/// Searches one part after another, and keeps what its filters have learnt.
pub struct Searcher<'q> {
    query: &'q Query,
    cursor: Cursor<'q>,
    highlights: Cursor<'q>,
    /// The cursor for what is highlighted, if that is more than the matches.
    all_highlights: Option<Cursor<'q>>,
    /// The conditions with the main patterns select lines. Those without them test the lines of matches.
    conditions: Option<(Conditions<'q>, Conditions<'q>)>,
    /// The cursor that tells which lines of a record hold a match.
    marks: Option<Cursor<'q>>,
    /// As in [`PassingLines`].
    shown: Option<Cursor<'q>>,
    masks: LineMasks,
    tally: Tally,
}

impl<'q> Searcher<'q> {
    pub fn new(query: &'q Query) -> Self {
        let (patterns, records) = (&query.patterns, query.records());
        let all_matches = || Cursor::new(query.shows.highlights.as_ref().unwrap_or(patterns), Want::Longest);
        Self {
            query,
            cursor: Cursor::new(patterns, query.want()),
            highlights: Cursor::new(patterns, Want::Longest),
            all_highlights: query
                .shows
                .highlights
                .as_ref()
                .map(|patterns| Cursor::new(patterns, Want::Longest)),
            conditions: (query.has_line_conditions() || records.is_some()).then(|| {
                (
                    Conditions::new(query.all_conditions(), records),
                    Conditions::new(query.further_conditions(), records),
                )
            }),
            marks: records.map(|_| all_matches()),
            shown: ((query.has_line_conditions() && query.shows.matches || records.is_some())
                && patterns.multiline)
                .then(all_matches),
            masks: LineMasks::default(),
            tally: Tally::new(if query.task == Task::Tally { patterns.id_count } else { 0 }),
        }
    }

    /// Searches the sink's part of `source`. `file` is the means to read that again, unless it is a stream.
    pub fn search(
        &mut self,
        source: &mut Source,
        file: Option<&Rereadable>,
        sink: &mut Sink,
    ) -> io::Result<()> {
        let Self { query, cursor, highlights, all_highlights, conditions, marks, shown, masks, tally } = self;
        let (task, from) = (sink.task(), sink.part().matches_from);
        cursor.restart(from);
        let mut run = |scan: &mut dyn Scan, sink: &mut Sink| drive(scan, source, file, sink);
        if query.is_per_input() {
            return run(&mut WholeFile::new(sink), sink);
        }
        let lister = (task == Task::Lines).then(|| {
            let highlighter = |cursor| Highlighter::new(cursor, query.usual_line_margin(), from);
            Lister::new(highlighter(highlights), all_highlights.as_mut().map(highlighter), sink)
        });
        let is_plain_count =
            !(query.patterns.multiline || query.patterns.has_empty || query.extras.statistics);
        match conditions {
            None if task == Task::CountLines && is_plain_count && query.selects.max_count.is_none() => {
                run(&mut LineCount::new(cursor, masks, sink.part().own.start), sink)
            }
            None if query.is_by_line(task) => select(cursor, masks, lister, sink, run),
            None => run(&mut Occurrences::new(cursor, None, tally, sink), sink),
            Some((all, further)) => {
                all.restart(from, sink.part().lines.start);
                further.restart(from, from);
                if !query.is_by_line(task) {
                    return run(&mut Occurrences::new(cursor, Some(further), tally, sink), sink);
                }
                let mut shown = shown.as_mut().filter(|_| task == Task::Lines);
                shown.iter_mut().for_each(|shown| shown.restart(from));
                if let Some((rule, marks)) = query.records().zip(marks.as_mut()) {
                    let marker = Highlighter::new(marks, query.usual_line_margin(), from);
                    let lister = lister.map(|lines| RecordLister::new(rule, lines, marker, shown, sink));
                    let records = &mut RecordSelection::new(rule, all, lister, from);
                    return match (query.extras.statistics || task == Task::CountMatches)
                        && !query.selects.invert
                    {
                        true => run(
                            &mut WithDecidedStarts(rule, &mut WithMatchCount::new(records, cursor, further)),
                            sink,
                        ),
                        false => run(&mut WithDecidedStarts(rule, records), sink),
                    };
                }
                select(PassingLines::new(all, shown), masks, lister, sink, |lines, sink| {
                    match query.extras.statistics && !query.selects.invert {
                        true => run(&mut WithMatchCount::new(lines, cursor, further), sink),
                        false => run(lines, sink),
                    }
                })
            }
        }
    }

    /// How often each of the matcher's patterns occurred in all the parts.
    pub fn into_tally(self) -> Vec<u64> {
        self.tally.into_counts()
    }
}

/// Runs a selection that prints its lines, or without a `lister` counts them.
fn select(
    matches: impl LineMatches,
    masks: &mut LineMasks,
    lister: Option<Lister>,
    sink: &mut Sink,
    run: impl FnOnce(&mut dyn Scan, &mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    match lister {
        Some(lister) => run(&mut Selection::new(matches, masks, lister, sink), sink),
        None => run(&mut Selection::new(matches, masks, RunCount, sink), sink),
    }
}

fn drive(
    scan: &mut dyn Scan,
    source: &mut Source,
    file: Option<&Rereadable>,
    sink: &mut Sink,
) -> io::Result<()> {
    let (query, mut replay) = (sink.query(), Replay::new(file));
    let holds_lines = sink.task() == Task::Lines && file.is_none();
    let mut size_limit =
        holds_lines.then(|| LineSizeLimit::new(query.max_line_size, sink.part().lines.start));
    source.reach(sink.part().extent(query).start, sink.part().lines.start)?;
    loop {
        sink.cut_if_wanted(&source.window(), || source.can_be_copied());
        let extent = sink.part().extent(query);
        let mut window = source.window().until(extent.end);
        let too_long = size_limit.as_mut().and_then(|limit| limit.first_too_long(&window));
        window = window.until(too_long.unwrap_or(u64::MAX).max(sink.searched_to()));
        if window.first_nul.is_some() && query.binary_files == BinaryFiles::WithoutMatch {
            return Ok(());
        }
        if query.extras.keeps_header && query.records().is_none() {
            replay.keep_first_line(&window);
        }
        let flow = scan.feed(&mut View { window, replay: &mut replay }, sink)?;
        sink.note_searched(&window)?;
        let Flow::More(keep) = flow else { return Ok(()) };
        if window.chunk.last || window.chunk.end() >= extent.end {
            return source.finish();
        }
        if let Some(limit) = &size_limit
            && (too_long.is_some()
                || limit.holds_too_much(keep.printable.min(keep.needed), query.sizes.held_line))
        {
            return Err(limit.error(query.records().is_some()));
        }
        sink.writer().before_reading(source.stream().is_some())?;
        let droppable =
            if file.is_some() { window.chunk.end().saturating_sub(query.sizes.held_line) } else { 0 };
        source.advance(keep.printable.max(droppable).min(keep.needed))?;
    }
}
