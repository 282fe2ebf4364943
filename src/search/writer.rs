//! A part's printer, with the buffer that it writes to.
//!
//! **Invariant.** A group separator stands only between two things that were printed. Whether anything comes before
//! the part's first group is for the coordinator to say.

use super::Coordinator;
use crate::output::Colored;
use crate::output::{Content, Excerpt, Line, Listing, OutputBuffer, Plain, Printer, Subject};
use std::io;

pub struct Writer<'a> {
    printer: &'a dyn Printer,
    subject: &'a Subject,
    coordinator: &'a dyn Coordinator,
    out: OutputBuffer<'a>,
    has_printed: bool,
}

impl<'a> Writer<'a> {
    pub fn new(
        printer: &'a dyn Printer,
        subject: &'a Subject,
        coordinator: &'a dyn Coordinator,
        out: OutputBuffer<'a>,
    ) -> Self {
        Self { printer, subject, coordinator, out, has_printed: false }
    }

    pub fn has_printed(&self) -> bool {
        self.has_printed
    }

    /// Separates what is printed next from what was printed before, if anything was.
    pub fn start_group(&mut self) {
        match std::mem::replace(&mut self.has_printed, true) {
            true => self.printer.separator(&mut self.out.bytes),
            false => self.coordinator.start_with_separator(),
        }
    }

    #[inline]
    pub fn line(&mut self, line: &Line, content: &mut dyn Content) -> io::Result<()> {
        self.has_printed = true;
        self.printer.line(&mut self.out, self.subject, line, content)
    }

    #[inline]
    pub fn excerpt(&mut self, excerpt: &Excerpt) -> io::Result<()> {
        self.printer.excerpt(&mut self.out, self.subject, excerpt)
    }

    /// The faster way to print `listing`, if the format has one.
    pub fn plain(&self, listing: Listing) -> Option<Plain<'a>> {
        self.printer.plain(self.subject, listing)
    }

    pub fn colored(&self) -> Option<(&'a Colored, &'a Subject)> {
        self.printer.colored().map(|colored| (colored, self.subject))
    }

    /// The buffer, for a [`Plain`] or a [`Colored`] to print to.
    #[inline(always)]
    pub fn plain_output(&mut self) -> &mut OutputBuffer<'a> {
        self.has_printed = true;
        &mut self.out
    }

    pub fn before_reading(&mut self, may_wait: bool) -> io::Result<()> {
        self.coordinator.before_reading(&mut self.out.bytes, may_wait)
    }

    /// The output that the coordinator has not taken yet.
    pub fn into_bytes(self) -> Vec<u8> {
        self.out.bytes
    }
}
