//! One part's way to the output: it decides when to write and when to wait, and lets nothing through that was
//! read from a file that has since shrunk.

use super::Search;
use super::ledger::Report;
use super::order::{Finished, Order, Ticket, stopped};
use crate::input::{OutputClosed, SeekableFile, sys};
use crate::output::{Drain, Subject};
use std::cell::Cell;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How often a search that prints nothing looks whether its output is still read.
const CLOSED_OUTPUT_INTERVAL: u64 = 32 << 20;

thread_local! {
    static SEARCHED_SINCE_LOOK: Cell<u64> = const { Cell::new(0) };
}

pub struct Outlet<'a, 'l> {
    search: &'a Search<'a>,
    order: &'a Order<'l>,
    ticket: Ticket,
    subject: &'a Arc<Subject>,
    /// The file that this part reads through a mapping.
    pub mapped: Option<&'a SeekableFile>,
    /// For a part of a shared file, the first part that has made the later ones pointless.
    pub final_part: Option<&'a AtomicU64>,
    starts_with_separator: Cell<bool>,
    printed: Cell<u64>,
}

impl<'a, 'l> Outlet<'a, 'l> {
    pub fn new(
        search: &'a Search<'a>,
        order: &'a Order<'l>,
        ticket: Ticket,
        subject: &'a Arc<Subject>,
    ) -> Self {
        let (starts_with_separator, printed) = (Cell::new(false), Cell::new(0));
        Self {
            search,
            order,
            ticket,
            subject,
            mapped: None,
            final_part: None,
            starts_with_separator,
            printed,
        }
    }

    /// Only the ledger knows whether anything was printed before this part.
    pub fn start_with_separator(&self) {
        self.starts_with_separator.set(true);
    }

    /// How many bytes have been handed on.
    pub fn printed(&self) -> u64 {
        self.printed.get()
    }

    /// An error if there is no point in going on.
    pub fn note_progress(&self, bytes: u64, is_stream: bool) -> io::Result<()> {
        if let Some(progress) = self.search.progress.as_ref().filter(|_| !is_stream) {
            progress.advance(bytes);
        }
        let since_look = SEARCHED_SINCE_LOOK.get() + bytes;
        SEARCHED_SINCE_LOOK.set(since_look % CLOSED_OUTPUT_INTERVAL);
        if since_look >= CLOSED_OUTPUT_INTERVAL && self.search.reading.watch_output && sys::is_output_closed()
        {
            return Err(io::Error::other(OutputClosed));
        }
        let is_pointless = self.final_part.is_some_and(|part| part.load(Relaxed) < self.ticket.part);
        if is_pointless || self.order.has_stopped() { Err(stopped()) } else { Ok(()) }
    }

    /// Writes what there is, if the read that follows may wait or someone is watching.
    pub fn before_reading(&self, bytes: &mut Vec<u8>, may_wait: bool) -> io::Result<()> {
        let is_watched = self.search.query.eager && !bytes.is_empty() && self.order.is_turn_of(self.ticket);
        if may_wait || is_watched { self.write(bytes, true) } else { Ok(()) }
    }

    /// Hands on the rest of the output, and the report.
    pub fn finish(&self, bytes: &mut Vec<u8>, mut report: Report, is_last_part: bool) {
        if let Err(error) = self.check() {
            bytes.clear();
            report = Report { was_read: report.was_read, error: Some(error), ..Report::default() };
        }
        if let Some(final_part) = self.final_part.filter(|_| report.is_final || report.error.is_some()) {
            final_part.fetch_min(self.ticket.part, Relaxed);
        }
        let starts_with_separator = self.starts_with_separator.take();
        let finished =
            Finished { subject: self.subject.clone(), report, starts_with_separator, is_last_part };
        self.order.finish(self.ticket, finished, bytes);
    }

    fn check(&self) -> io::Result<()> {
        self.mapped.map_or(Ok(()), SeekableFile::check_mapped_reads)
    }

    fn write(&self, bytes: &mut Vec<u8>, flush: bool) -> io::Result<()> {
        self.check()?;
        let written = self.order.in_turn(self.ticket, |ledger| {
            ledger.write(self.subject, bytes, self.starts_with_separator.take());
            if flush {
                ledger.flush();
            }
        });
        self.printed.set(self.printed() + bytes.len() as u64);
        bytes.clear();
        written
    }
}

impl Drain for Outlet<'_, '_> {
    fn offer(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let is_full = bytes.len() >= self.search.query.sizes.output_limit;
        if is_full || self.order.is_turn_of(self.ticket) { self.write(bytes, false) } else { Ok(()) }
    }
}
