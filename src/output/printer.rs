//! The one trait behind every output format.

use super::Colored;
use super::{Content, Excerpt, Line, OutputBuffer, Plain, Subject, Totals};
use std::io;
use std::time::Duration;

/// What is printed of a line that has matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Line,
    LineForEachMatch,
    EachMatch,
}

/// A format. Each is given only the kinds of result that the command line lets it be combined with.
pub trait Printer: Sync {
    fn line(
        &self,
        _out: &mut OutputBuffer,
        _subject: &Subject,
        _line: &Line,
        _content: &mut dyn Content,
    ) -> io::Result<()> {
        Ok(())
    }

    fn excerpt(&self, _out: &mut OutputBuffer, _subject: &Subject, _excerpt: &Excerpt) -> io::Result<()> {
        Ok(())
    }

    /// A faster way to print `subject`'s selected lines or bare matches, if the format comes down to it.
    fn plain<'a>(&self, _subject: &'a Subject, _listing: Listing) -> Option<Plain<'a>> {
        None
    }

    /// The same for selected lines in colour.
    fn colored(&self) -> Option<&Colored> {
        None
    }

    /// Between groups of lines that are not adjacent.
    fn separator(&self, _out: &mut Vec<u8>) {}

    /// Before an input's first result, which may be the first of the run.
    fn open(&self, _out: &mut Vec<u8>, _subject: &Subject, _is_first: bool) {}

    /// After the last result of an input that had any.
    fn close(&self, _out: &mut Vec<u8>, _subject: &Subject, _totals: &Totals, _first_nul: Option<u64>) {}

    /// After all inputs.
    fn finish(&self, _out: &mut Vec<u8>, _totals: &Totals, _elapsed: Duration) {}
}
