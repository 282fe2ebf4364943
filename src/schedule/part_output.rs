//! The scheduler's side of one part's search. It decides when output is written and when the part waits, and lets
//! nothing through that was read from a file that has since shrunk.

use super::collector::PartResult;
use super::order::{PartId, Submitter};
use super::outcome::{Outcome, Stopped};
use super::pace::PaceTimer;
use super::split::SharedFile;
use super::{Plan, Summary};
use crate::output::{Drain, Subject};
use crate::platform;
use crate::search::{Coordinator, Report};
use crate::source::{OUTPUT_CLOSED, SeekableFile};
use std::cell::Cell;
use std::io;

/// How often a search that prints nothing looks whether its output is still read: every few milliseconds.
const CLOSED_OUTPUT_INTERVAL: u64 = 32 << 20;

pub struct PartOutput<'a, 'c> {
    plan: &'a Plan,
    submitter: &'a Submitter<'a, 'c>,
    id: PartId,
    subject: &'a Subject,
    origin: PartOrigin<'a>,
    starts_with_separator: Cell<bool>,
    has_reported_lines: Cell<bool>,
    printed: Cell<u64>,
    /// The timer of a part that could be cut, and how many bytes must be searched before that.
    timer: Option<PaceTimer>,
    uncut: Cell<u64>,
}

/// Where a part's bytes come from, as far as that affects its output.
#[derive(Clone, Copy, Default)]
pub struct PartOrigin<'a> {
    /// The file that it reads through a mapping.
    pub mapped: Option<&'a SeekableFile>,
    /// The file that it shares with other parts.
    pub shared: Option<&'a SharedFile<'a>>,
    /// The file that it decodes.
    pub decoded: Option<&'a SeekableFile>,
    pub is_stream: bool,
    /// If the rest of the input could be shared in blocks: after how many bytes, and how to start the threads.
    pub sharing: Option<(u64, &'a dyn Fn() -> usize)>,
}

impl<'a, 'c> PartOutput<'a, 'c> {
    pub fn new(
        plan: &'a Plan,
        submitter: &'a Submitter<'a, 'c>,
        id: PartId,
        subject: &'a Subject,
        origin: PartOrigin<'a>,
    ) -> Self {
        let (starts_with_separator, has_reported_lines, printed) = Default::default();
        let (timer, uncut) = (
            origin.sharing.map(|_| PaceTimer::start()),
            origin.sharing.map_or(0, |sharing| sharing.0).into(),
        );
        Self {
            timer,
            uncut,
            plan,
            submitter,
            id,
            subject,
            origin,
            starts_with_separator,
            has_reported_lines,
            printed,
        }
    }

    /// Hands on the rest of the output, and the result.
    pub fn finish(&self, bytes: &mut Vec<u8>, mut result: PartResult) {
        if let Err(error) = self.check_mapping() {
            bytes.clear();
            (result.report, result.outcome) = (Report::default(), Some(Outcome::Failed(error)));
        }
        let Plan { query, options, .. } = self.plan;
        if let Some(shared) = self.origin.shared {
            if query.shows.line_numbers && !self.has_reported_lines.get() {
                // A part that stopped early has no count, but it ends the file's search, so any will do.
                shared.line_totals.report(self.id.part, result.report.own_lines.unwrap_or(0), false);
            }
            shared.note_output(result.report.totals.bytes_searched, self.printed.get() + bytes.len() as u64);
            if result.report.is_final || result.outcome.as_ref().is_some_and(Outcome::ends_input) {
                shared.end_after(self.id.part);
            }
        }
        let is_urgent = result.report.found && (options.eager || options.summary == Summary::Quiet);
        result.starts_with_separator = self.starts_with_separator.take();
        if self.submitter.push(self.id, result, bytes) >= query.sizes.output_step || is_urgent {
            self.submitter.submit();
        }
    }

    fn check_mapping(&self) -> io::Result<()> {
        self.origin.mapped.map_or(Ok(()), SeekableFile::check_mapped_reads)
    }

    fn write(&self, bytes: &mut Vec<u8>, flush: bool) -> io::Result<()> {
        self.check_mapping()?;
        let written = self.submitter.in_turn(self.id, |collector| {
            collector.write(self.subject, bytes, self.starts_with_separator.take());
            if flush {
                collector.flush();
            }
        });
        self.printed.set(self.printed.get() + bytes.len() as u64);
        bytes.clear();
        Ok(written?)
    }
}

impl Drain for PartOutput<'_, '_> {
    fn offer(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let is_full = bytes.len() >= self.plan.options.sizes.output_limit;
        if is_full || self.submitter.is_turn_of(self.id) { self.write(bytes, false) } else { Ok(()) }
    }
}

impl Coordinator for PartOutput<'_, '_> {
    fn lines_before(&self, own_lines: u64) -> u64 {
        self.has_reported_lines.set(true);
        self.origin.shared.map_or(0, |shared| shared.line_totals.report(self.id.part, own_lines, true))
    }

    fn limit_used_before(&self) -> io::Result<u64> {
        let mut used = None;
        self.submitter.in_turn(self.id, |collector| used = collector.limit_used())?;
        Ok(used.ok_or(Stopped)?)
    }

    fn prints_first(&self) -> io::Result<bool> {
        let Some(shared) = self.origin.shared else { return Ok(true) };
        if !shared.note_printing(self.id.part) {
            self.submitter.in_turn(self.id, |_| {})?;
        }
        Ok(!shared.note_printing(self.id.part))
    }

    fn start_with_separator(&self) {
        self.starts_with_separator.set(true);
    }

    fn wants_cut(&self) -> Option<u64> {
        let (sizes, (_, add_threads)) = (self.plan.options.sizes, self.origin.sharing?);
        let pace = self.timer.as_ref()?.end_read(sizes.split_from.saturating_sub(1))?;
        self.uncut.update(|uncut| uncut.saturating_sub(pace.bytes));
        (self.uncut.get() == 0 && (sizes.cuts_every_stream || pace.is_search_slow()) && add_threads() > 1)
            .then_some(sizes.block)
    }

    fn note_progress(&self, bytes: u64) -> io::Result<()> {
        self.timer.iter().for_each(|timer| timer.end_search(bytes));
        if let Some(progress) = self.plan.progress.as_ref().filter(|_| !self.origin.is_stream) {
            progress.advance(self.origin.decoded.map_or(bytes, SeekableFile::take_progress));
        }
        let before = self.submitter.searched.replace(self.submitter.searched.get() + bytes);
        let is_due = before % CLOSED_OUTPUT_INTERVAL + bytes >= CLOSED_OUTPUT_INTERVAL;
        if is_due && self.plan.reading.watches_output && platform::is_output_closed() {
            return Err(OUTPUT_CLOSED.into());
        }
        let is_pointless = self.origin.shared.is_some_and(|shared| shared.has_ended_before(self.id.part));
        if is_pointless || self.submitter.has_stopped() { Err(Stopped.into()) } else { Ok(()) }
    }

    fn before_reading(&self, output: &mut Vec<u8>, may_wait: bool) -> io::Result<()> {
        let is_watched = self.plan.options.eager && !output.is_empty() && self.submitter.is_turn_of(self.id);
        if may_wait || is_watched { self.write(output, true) } else { Ok(()) }
    }
}
