//! One part's way to the output: it decides when to write and when to wait, and lets nothing through that was
//! read from a file that has since shrunk.

use super::ledger::{Finished, Ledger, Report};
use super::order::{Order, Results, Ticket, stopped};
use super::{Search, Summary};
use crate::input::{OutputClosed, SeekableFile, sys};
use crate::output::{Drain, Subject};
use std::cell::{Cell, RefCell};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How often a search that prints nothing looks whether its output is still read.
const CLOSED_OUTPUT_INTERVAL: u64 = 32 << 20;

/// One thread's dealings with the ordered output.
pub struct Desk<'o, 'l> {
    order: &'o Order<'l>,
    /// What it has finished, but not yet handed in.
    results: RefCell<Results>,
    searched_since_look: Cell<u64>,
}

impl<'o, 'l> Desk<'o, 'l> {
    pub fn new(order: &'o Order<'l>) -> Self {
        Self { order, results: RefCell::default(), searched_since_look: Cell::new(0) }
    }

    pub fn hand_in(&self) {
        self.order.hand_in(&mut self.results.borrow_mut());
    }

    /// As [`Order::in_turn`]. The turn cannot come while earlier results lie here.
    pub fn in_turn(&self, ticket: Ticket, write: impl FnOnce(&mut Ledger)) -> io::Result<()> {
        self.hand_in();
        self.order.in_turn(ticket, write)
    }

    fn is_turn_of(&self, ticket: Ticket) -> bool {
        self.hand_in();
        self.order.is_turn_of(ticket)
    }
}

pub struct Outlet<'a, 'l> {
    search: &'a Search<'a>,
    desk: &'a Desk<'a, 'l>,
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
        desk: &'a Desk<'a, 'l>,
        ticket: Ticket,
        subject: &'a Arc<Subject>,
    ) -> Self {
        let (starts_with_separator, printed) = (Cell::new(false), Cell::new(0));
        Self { search, desk, ticket, subject, mapped: None, final_part: None, starts_with_separator, printed }
    }

    /// Only the ledger knows whether anything was printed before this part.
    pub fn start_with_separator(&self) {
        self.starts_with_separator.set(true);
    }

    /// How many bytes have been handed on.
    pub fn printed(&self) -> u64 {
        self.printed.get()
    }

    /// Waits to hear how much of the limit the input's earlier parts have used. An error if they ended its search.
    pub fn taken_before(&self) -> io::Result<u64> {
        let mut taken = None;
        self.desk.in_turn(self.ticket, |ledger| taken = ledger.taken())?;
        taken.ok_or_else(stopped)
    }

    /// An error if there is no point in going on.
    pub fn note_progress(&self, bytes: u64, is_stream: bool) -> io::Result<()> {
        if let Some(progress) = self.search.progress.as_ref().filter(|_| !is_stream) {
            progress.advance(bytes);
        }
        let since_look = self.desk.searched_since_look.get() + bytes;
        self.desk.searched_since_look.set(since_look % CLOSED_OUTPUT_INTERVAL);
        if since_look >= CLOSED_OUTPUT_INTERVAL && self.search.reading.watch_output && sys::is_output_closed()
        {
            return Err(io::Error::other(OutputClosed));
        }
        let is_pointless = self.final_part.is_some_and(|part| part.load(Relaxed) < self.ticket.part);
        if is_pointless || self.desk.order.has_stopped() { Err(stopped()) } else { Ok(()) }
    }

    /// Writes what there is, if the read that follows may wait or someone is watching.
    pub fn before_reading(&self, bytes: &mut Vec<u8>, may_wait: bool) -> io::Result<()> {
        let is_watched = self.search.query.eager && !bytes.is_empty() && self.desk.is_turn_of(self.ticket);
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
        let query = self.search.query;
        let is_urgent = report.found && (query.eager || query.summary == Summary::Quiet);
        let starts_with_separator = self.starts_with_separator.take();
        let finished =
            Finished { subject: self.subject.clone(), report, starts_with_separator, is_last_part };
        self.desk.results.borrow_mut().push(self.ticket, finished, bytes);
        if is_urgent || self.desk.results.borrow().output_size() >= query.sizes.output_step {
            self.desk.hand_in();
        }
    }

    fn check(&self) -> io::Result<()> {
        self.mapped.map_or(Ok(()), SeekableFile::check_mapped_reads)
    }

    fn write(&self, bytes: &mut Vec<u8>, flush: bool) -> io::Result<()> {
        self.check()?;
        let written = self.desk.in_turn(self.ticket, |ledger| {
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
        if is_full || self.desk.is_turn_of(self.ticket) { self.write(bytes, false) } else { Ok(()) }
    }
}
