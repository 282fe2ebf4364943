//! What ties the search of a part to the parts before it: the [`Coordinator`] that runs the search,
//! and the writer that hands it the output.
//!
//! **Invariant.** A group separator stands only between two things that were printed. Whether
//! anything comes before the part's first group is for the coordinator to say.

use crate::output::{Content, Drain, Excerpt, Line, OutputBuffer, Position, Printer, Subject};
use crate::source::Window;
use std::io;
use std::ops::Range;

/// Takes a part's output, as a [`Drain`], and answers the questions that depend on the input's
/// earlier parts. An error from any method ends the part's search.
pub trait Coordinator: Drain {
    /// How many lines come before a part that does not know. It is asked once, and told how many
    /// the part has.
    fn lines_before(&self, own_lines: u64) -> u64;

    /// How much of the `-m` limit the earlier parts have used.
    fn limit_used_before(&self) -> io::Result<u64>;

    /// Whether no earlier part prints anything. It is asked once, by a part that is about to print.
    fn prints_first(&self) -> io::Result<bool>;

    /// Asks for a group separator before the part's output, if anything is printed before that.
    fn start_with_separator(&self);

    /// Asks, before a window is searched, whether the part should end within so many more bytes,
    /// and leave the rest of its input to be shared.
    fn wants_cut(&self) -> Option<u64>;

    /// Shows a window that has been searched for records. Its text is new from the offset `from` on.
    fn note_text(&self, window: &Window, from: u64);

    /// Notes that `bytes` more have been searched.
    fn note_progress(&self, bytes: u64) -> io::Result<()>;

    /// A chance to write the `output` so far, before a read that `may_wait` for another process.
    fn before_reading(&self, output: &mut Vec<u8>, may_wait: bool) -> io::Result<()>;
}

/// A part's printer, with the buffer that it writes to.
pub struct Writer<'a> {
    printer: &'a Printer,
    subject: &'a Subject,
    coordinator: &'a dyn Coordinator,
    out: OutputBuffer<'a>,
    has_printed: bool,
}

impl<'a> Writer<'a> {
    pub fn new(
        printer: &'a Printer,
        subject: &'a Subject,
        coordinator: &'a dyn Coordinator,
        out: OutputBuffer<'a>,
    ) -> Self {
        Self {
            printer,
            subject,
            coordinator,
            out,
            has_printed: false,
        }
    }

    pub fn has_printed(&self) -> bool {
        self.has_printed
    }

    /// Separates what is printed next from what was printed before, if anything was.
    pub fn start_group(&mut self) {
        if self.has_printed {
            self.printer.separator(&mut self.out.bytes);
        } else {
            self.coordinator.start_with_separator();
        }
        self.has_printed = true;
    }

    #[inline]
    pub fn line(&mut self, line: &Line, content: &mut dyn Content) -> io::Result<()> {
        self.has_printed = true;
        self.printer
            .line(&mut self.out, self.subject, line, content)
    }

    #[inline(always)]
    pub fn excerpt(&mut self, excerpt: &Excerpt) -> io::Result<()> {
        self.has_printed = true;
        self.printer.excerpt(&mut self.out, self.subject, excerpt)
    }

    pub fn allows_direct_lines(&self) -> bool {
        self.printer.allows_direct_lines()
    }

    /// As [`Printer::direct_line`].
    #[inline(always)]
    pub fn direct_line(
        &mut self,
        position: &Position,
        text: &[u8],
        length: usize,
        next_match: impl FnMut(usize) -> io::Result<Option<Range<usize>>>,
    ) -> io::Result<()> {
        self.has_printed = true;
        self.printer.direct_line(
            &mut self.out,
            self.subject,
            position,
            text,
            length,
            next_match,
        )
    }

    /// Whether selected lines are printed just as they are.
    pub fn is_verbatim(&self) -> bool {
        self.printer.is_verbatim_for(self.subject)
    }

    /// Prints whole `lines` as they are, and then the terminator that the last one lacks, if any.
    pub fn verbatim_lines(
        &mut self,
        lines: &[u8],
        missing_terminator: Option<u8>,
    ) -> io::Result<()> {
        debug_assert!(self.is_verbatim());
        self.has_printed = true;
        self.out.put(lines)?;
        self.out.bytes.extend(missing_terminator);
        self.out.settle()
    }

    pub fn before_reading(&mut self, may_wait: bool) -> io::Result<()> {
        self.coordinator
            .before_reading(&mut self.out.bytes, may_wait)
    }

    /// The output that the coordinator has not taken yet.
    pub fn into_bytes(self) -> Vec<u8> {
        self.out.bytes
    }
}
