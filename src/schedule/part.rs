//! Runs the searcher on one part, and hands in the result.
//!
//! While the search goes on, its [`PartCoordinator`] decides when output is written and when the
//! part waits. **Invariant.** Nothing is let through that was read from a mapping of a file that
//! has since shrunk, since such pages read as zeros.

use super::Run;
use super::collector::PartResult;
use super::cut::PaceWatch;
use super::input::Input;
use super::open::leave_out;
use super::order::{Submitter, Turn, TurnStep};
use super::outcome::{SearchStatus, Stopped};
use super::summary::has_summaries;
use crate::hints::Hint;
use crate::output::{Drain, Origin};
use crate::plan::{Answer, BinaryFiles, Report};
use crate::platform;
use crate::search::{Coordinator, Part, PartFindings, Searcher, Sink};
use crate::source::{OUTPUT_CLOSED, SeekableFile, Source, StartAt, StreamReader, Window};
use std::cell::Cell;
use std::fs::File;
use std::sync::Arc;
use std::time::Instant;
use std::{io, mem};

/// How often a search that prints nothing looks whether its output is still read: every few
/// milliseconds.
const CLOSED_OUTPUT_INTERVAL: u64 = 32 << 20;

/// How a part stands to the rest of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartKind {
    /// The input's owner searches all that is left. With `cuts_after`, it may stop after so many
    /// bytes or more, to hand out the rest in blocks.
    Owned {
        cuts_after: Option<u64>,
    },
    Range,
    Block,
}

/// Which part of the output a search makes.
#[derive(Clone, Copy)]
pub struct PartPlace<'i, 'r> {
    pub input: &'i Input<'r>,
    pub turn: Turn,
    pub kind: PartKind,
}

impl PartPlace<'_, '_> {
    /// Whether the part must leave standard input where its next reader expects it.
    fn owns_stdin(&self) -> bool {
        self.input.start == StartAt::Position && matches!(self.kind, PartKind::Owned { .. })
    }

    /// Standard input, if `source` reads that as a stream and has not come to its end.
    fn unread_stream(&self, source: &Source) -> Option<Arc<File>> {
        if self.owns_stdin() && !source.window().chunk.last {
            source.stream().cloned()
        } else {
            None
        }
    }
}

/// What one thread keeps from part to part.
pub struct PartSearch<'r> {
    run: &'r Run,
    pub searcher: Searcher<'r>,
    /// The last part's output buffer, for the next to use.
    buffer: Vec<u8>,
}

impl<'r> PartSearch<'r> {
    pub fn new(run: &'r Run) -> Self {
        Self {
            run,
            searcher: Searcher::new(&run.query, run.plan.report().is_tally_by_input()),
            buffer: Vec::new(),
        }
    }

    /// Searches `part` of `source`. If the part was cut short, it returns what is left of that.
    pub fn search(
        &mut self,
        submitter: &Submitter,
        place: PartPlace<'_, 'r>,
        part: Part,
        source: &mut Source,
    ) -> Option<Part> {
        let run = self.run;
        let input = place.input;
        let needs_totals = run.plan.needs_totals();
        let started = needs_totals.then(Instant::now);
        let mapped = if source.is_mapped() {
            input.rereadable().map(|file| &*file.file)
        } else {
            None
        };
        let coordinator = PartCoordinator::new(run, submitter, place, part.index, mapped);
        let mut sink = Sink::new(
            input.task,
            part.clone(),
            &run.printer,
            &input.subject,
            &coordinator,
            mem::take(&mut self.buffer),
        );
        let searched = self.searcher.search(
            input.task,
            source,
            input.rereadable(),
            input.shape.as_deref(),
            &mut sink,
        );
        let (mut findings, bytes) = sink.finish();
        self.buffer = bytes;
        if run.plan.report().is_tally_by_input() {
            findings.tally = self.searcher.take_tally();
        }

        let mut status = SearchStatus::from(searched);
        let is_unwanted =
            input.task.binary_files() == BinaryFiles::WithoutMatch && source.window().is_binary;
        if is_unwanted && !status.ends_input() {
            status = leave_out(source, &input.subject);
        }
        if let Some(markers) = &run.markers
            && (findings.is_final || status.ends_input())
        {
            markers.note_early_stop(&source.window());
        }
        let goes_on = matches!(status, SearchStatus::Searched) && !findings.is_final;
        let rest = if goes_on { findings.rest.take() } else { None };
        let mut unread = None;
        if place.owns_stdin() && rest.is_none() && !status.ends_input() {
            if let Err(error) = leave_stdin(input, &findings) {
                status = SearchStatus::Failed(error);
            } else if !self.has_stopped_as_asked(&findings) {
                unread = place.unread_stream(source);
            }
        }

        let lines_before = part
            .lines_before
            .map(|before| before + findings.own_lines.unwrap_or(0));
        findings.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        let head_hint = if part.index == 0 { input.hint } else { None };
        let hint = head_hint.or(source
            .holds_plain_match()
            .then_some(Hint::PlainBytesInUtf16));
        let result = PartResult {
            findings,
            encoding: needs_totals.then(|| source.encoding().name()),
            has_successor: part.has_later_parts || rest.is_some(),
            ..PartResult::new(input.subject.clone(), status, hint).summarised()
        };
        self.hand_in(&coordinator, result, unread);
        rest.map(|rest| Part {
            lines_before,
            ..*rest
        })
    }

    /// Ends a part that could not be read at all, or has nothing to search.
    pub fn skip(
        &mut self,
        submitter: &Submitter,
        place: PartPlace<'_, 'r>,
        part: &Part,
        status: SearchStatus,
    ) {
        let result = PartResult {
            has_successor: part.has_later_parts,
            ..PartResult::new(place.input.subject.clone(), status, None).summarised()
        };
        self.hand_in(
            &PartCoordinator::new(self.run, submitter, place, part.index, None),
            result,
            None,
        );
    }

    /// Ends an input whose `rest` an earlier part has made pointless.
    pub fn pass_over(
        &mut self,
        submitter: &Submitter,
        place: PartPlace<'_, 'r>,
        rest: &Part,
        source: &Source,
    ) {
        let plan = &self.run.plan;
        let is_asked = plan.report().is_existence() || plan.selection().limit().is_some();
        let unread = if is_asked {
            None
        } else {
            place.unread_stream(source)
        };
        let result = PartResult::new(place.input.subject.clone(), SearchStatus::Searched, None);
        self.hand_in(
            &PartCoordinator::new(self.run, submitter, place, rest.index, None),
            result,
            unread,
        );
    }

    /// Whether the user has asked for the search to end where it did. If not, a search that leaves
    /// a pipe unread has met binary text.
    fn has_stopped_as_asked(&self, findings: &PartFindings) -> bool {
        let plan = &self.run.plan;
        plan.report().is_existence()
            || findings.resume_at.is_some()
            || plan.selection().limit() == Some(1) && findings.found
    }

    /// Hands in a part's result and the rest of its output, and then passes what is `unread` of
    /// standard input.
    fn hand_in(
        &mut self,
        coordinator: &PartCoordinator,
        mut result: PartResult,
        unread: Option<Arc<File>>,
    ) {
        let PartPlace { input, turn, kind } = coordinator.place;
        let is_in_stream = result.has_successor && kind != PartKind::Range;
        result.is_live = is_in_stream && input.rereadable().is_none();
        result.has_successor |= unread.is_some();
        let step = if is_in_stream {
            TurnStep::Minor
        } else if result.has_successor {
            TurnStep::Major
        } else {
            input.next
        };
        coordinator.finish(step, result, &mut self.buffer);
        if let Some(stream) = unread {
            self.drain(coordinator.submitter, turn.then(step), input, stream);
        }
    }

    /// Reads standard input to its end, as grep does, so that its writer does not fail. That takes
    /// a turn of its own, so that the message comes before it, and whatever reads the input next
    /// after.
    fn drain(&self, submitter: &Submitter, turn: Turn, input: &Input, stream: Arc<File>) {
        if submitter
            .in_turn(turn, |collector| collector.flush())
            .is_ok()
        {
            let reading = &self.run.reading;
            let stream = StreamReader::new(stream, reading.watches_output);
            let mut reader = io::BufReader::with_capacity(reading.decoding.read_size, stream);
            // The result is out, and nothing that happens here can change it.
            let _ = io::copy(&mut reader, &mut io::sink());
        }
        let result = PartResult::new(input.subject.clone(), SearchStatus::Searched, None);
        submitter.push_silent(turn, input.next, result);
    }
}

/// If standard input is a file, leaves it after the last line that the limit allowed, or at its
/// end.
fn leave_stdin(input: &Input, findings: &PartFindings) -> io::Result<()> {
    let Some(file) = input.rereadable() else {
        return Ok(());
    };
    let can_resume = file.is_verbatim() && !input.task.stops_at_first();
    file.file
        .leave_at(if can_resume { findings.resume_at } else { None })
}

/// The scheduler's side of one part's search.
struct PartCoordinator<'a, 'r, 'c> {
    run: &'a Run,
    submitter: &'a Submitter<'a, 'c>,
    place: PartPlace<'a, 'r>,
    index: u64,
    /// The file that the part reads through a mapping.
    mapped: Option<&'a SeekableFile>,
    pace: Option<PaceWatch>,
    starts_with_separator: Cell<bool>,
    has_reported_lines: Cell<bool>,
    printed: Cell<u64>,
}

impl<'a, 'r, 'c> PartCoordinator<'a, 'r, 'c> {
    fn new(
        run: &'a Run,
        submitter: &'a Submitter<'a, 'c>,
        place: PartPlace<'a, 'r>,
        index: u64,
        mapped: Option<&'a SeekableFile>,
    ) -> Self {
        let pace = match place.kind {
            PartKind::Owned { cuts_after } => cuts_after.map(PaceWatch::start),
            PartKind::Range | PartKind::Block => None,
        };
        Self {
            run,
            submitter,
            place,
            index,
            mapped,
            pace,
            starts_with_separator: Cell::new(false),
            has_reported_lines: Cell::new(false),
            printed: Cell::new(0),
        }
    }

    /// Ends the part's turn with `result`, and with `bytes` as the rest of its output.
    fn finish(&self, step: TurnStep, mut result: PartResult, bytes: &mut Vec<u8>) {
        let PartPlace { input, turn, kind } = self.place;
        if let Err(error) = self.check_mapping() {
            bytes.clear();
            result.findings = PartFindings::default();
            result.outcome.status = SearchStatus::Failed(error);
        }
        let findings = &result.findings;
        if kind == PartKind::Range {
            if input.task.counts_lines() && !self.has_reported_lines.get() {
                // A part that stopped early has no count, but it ends the file's search, so any
                // will do.
                input
                    .parts
                    .report_lines(self.index, findings.own_lines.unwrap_or(0), false);
            }
            let printed = self.printed.get() + bytes.len() as u64;
            let searched = findings.totals.bytes_searched;
            if searched > 0 {
                let output_limit = self.run.sizes().output_limit;
                input.parts.note_output(searched, printed, output_limit);
            }
        }
        if findings.is_final || result.outcome.status.ends_input() {
            input.parts.end_after(self.index);
        }
        let plan = &self.run.plan;
        let is_awaited =
            plan.delivery().is_eager || plan.report() == Report::Existence(Answer::ExitStatus);
        let is_urgent = findings.found && is_awaited;
        result.starts_with_separator = self.starts_with_separator.take();
        if bytes.is_empty() && self.is_unremarkable(&result) {
            self.submitter.pass(turn, step);
            return;
        }
        // The batch's output does not show how much memory a tally takes.
        let has_tally = !result.findings.tally.is_empty();
        let batched = self.submitter.push(turn, step, result, bytes);
        if is_urgent || has_tally || batched >= input.task.sizes().output_step {
            self.submitter.submit();
        }
    }

    /// Whether `result` is that of a whole file, and would change nothing that the run prints. Most of
    /// a tree's are, and another thread would have to go through them in order, and free them.
    fn is_unremarkable(&self, result: &PartResult) -> bool {
        let plan = &self.run.plan;
        let is_whole_file = self.index == 0
            && !result.has_successor
            && matches!(result.subject.origin, Origin::Operand | Origin::Directory);
        let has_summary =
            has_summaries(plan.report()) && plan.report() != Report::Existence(Answer::NameIfFound);
        let is_silent = self.printed.get() == 0
            && !result.starts_with_separator
            && !result.findings.found
            && !result.findings.binary_matches;
        is_whole_file
            && is_silent
            && matches!(result.outcome.status, SearchStatus::Searched)
            && result.outcome.hint.is_none()
            && !has_summary
            && !plan.needs_totals()
    }

    fn check_mapping(&self) -> io::Result<()> {
        match self.mapped {
            Some(file) => file.check_mapped_reads(),
            None => Ok(()),
        }
    }

    /// Waits for the part's turn, and prints `bytes`.
    fn write(&self, bytes: &mut Vec<u8>, flush: bool) -> io::Result<()> {
        self.check_mapping()?;
        let written = self.submitter.in_turn(self.place.turn, |collector| {
            collector.write(
                &self.place.input.subject,
                bytes,
                self.starts_with_separator.take(),
            );
            if flush {
                collector.flush();
            }
        });
        self.printed.set(self.printed.get() + bytes.len() as u64);
        bytes.clear();
        Ok(written?)
    }

    /// How far the search of so many `bytes` has moved on in the files that the progress bar
    /// counts.
    fn progress_of(&self, bytes: u64) -> Option<u64> {
        let input = self.place.input;
        if self.place.kind == PartKind::Block {
            // The owner has counted a block when it read that.
            return None;
        }
        match input.decoded_file() {
            Some(file) => Some(file.take_progress()),
            None => input.rereadable().is_some().then_some(bytes),
        }
    }
}

impl Drain for PartCoordinator<'_, '_, '_> {
    fn offer(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let is_full = bytes.len() >= self.run.sizes().output_limit;
        if is_full || self.submitter.is_current(self.place.turn) {
            self.write(bytes, false)
        } else {
            Ok(())
        }
    }
}

impl Coordinator for PartCoordinator<'_, '_, '_> {
    fn lines_before(&self, own_lines: u64) -> u64 {
        debug_assert_eq!(
            self.place.kind,
            PartKind::Range,
            "an owner knows its line numbers"
        );
        self.has_reported_lines.set(true);
        self.place
            .input
            .parts
            .report_lines(self.index, own_lines, true)
    }

    fn limit_used_before(&self) -> io::Result<u64> {
        let used = self
            .submitter
            .in_turn(self.place.turn, |collector| collector.limit_used())?;
        Ok(used.ok_or(Stopped)?)
    }

    fn prints_first(&self) -> io::Result<bool> {
        let parts = &self.place.input.parts;
        if self.place.kind == PartKind::Range && !parts.note_printing(self.index) {
            // An earlier range may yet print something.
            self.submitter.in_turn(self.place.turn, |_| {})?;
        }
        Ok(!parts.note_printing(self.index))
    }

    fn start_with_separator(&self) {
        self.starts_with_separator.set(true);
    }

    fn wants_cut(&self) -> Option<u64> {
        self.pace
            .as_ref()?
            .end_read(self.run)
            .then_some(self.run.sizes().block)
    }

    fn note_text(&self, window: &Window, from: u64) {
        if let Some(markers) = &self.run.markers {
            markers.look_at(window, from);
        }
    }

    fn note_progress(&self, bytes: u64) -> io::Result<()> {
        if let Some(pace) = &self.pace {
            pace.end_search(bytes);
        }
        if let Some(progress) = &self.run.progress
            && let Some(advance) = self.progress_of(bytes)
        {
            progress.advance(advance);
        }
        let before = self
            .submitter
            .searched
            .replace(self.submitter.searched.get() + bytes);
        let is_due = before % CLOSED_OUTPUT_INTERVAL + bytes >= CLOSED_OUTPUT_INTERVAL;
        if is_due && self.run.reading.watches_output && platform::is_output_closed() {
            return Err(OUTPUT_CLOSED.into());
        }
        if self.place.input.parts.has_ended_before(self.index) || self.submitter.has_stopped() {
            return Err(Stopped.into());
        }
        Ok(())
    }

    fn before_reading(&self, output: &mut Vec<u8>, may_wait: bool) -> io::Result<()> {
        let is_watched = self.run.plan.delivery().is_eager
            && !output.is_empty()
            && self.submitter.is_current(self.place.turn);
        if may_wait || is_watched {
            self.write(output, true)
        } else {
            Ok(())
        }
    }
}
