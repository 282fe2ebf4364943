//! The results that the printer is given. They borrow their text, or give the means to read it in
//! pieces, since a line need not fit in memory.

use crate::matcher::PatternId;
use crate::plan::Layout;
use std::io;
use std::ops::{AddAssign, Range};
use std::time::Duration;

/// Why a line is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Selected,
    Context,
}

impl Role {
    /// Whether a line with this role can hold a match.
    pub(super) fn may_match(self, layout: &Layout) -> bool {
        (self == Self::Context) == layout.has_matches_in_context()
    }
}

/// A match in a line.
#[derive(Clone, Debug)]
pub struct MatchInLine {
    pub range: Range<u64>,
    pub file_offset: u64,
    pub pattern: PatternId,
}

/// Receives a line's bytes.
pub type Visit<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

/// A line's bytes and matches, which need not all be in memory at once.
pub trait Content {
    /// The next match, cut to the line and its terminator.
    fn next_match(&mut self) -> io::Result<Option<MatchInLine>>;

    /// The next stretch to highlight, which may be more than a match. `found` is a match that has
    /// not been shown yet.
    fn next_highlight(&mut self, found: Option<MatchInLine>) -> io::Result<Option<MatchInLine>>;

    /// The pattern that [`Self::next_match`] has `found`, as it was written, if that is to be shown.
    fn pattern_of(&self, found: &MatchInLine) -> Option<&[u8]>;

    /// Shows `range` in pieces that cut no character. It is fastest if each `pass`, from 0 to 2,
    /// only moves forward.
    fn read(&mut self, pass: u8, range: Range<u64>, visit: Visit) -> io::Result<()>;
}

/// The content of a line that starts at offset 0, and in which no match is shown.
pub struct Unmatched<'a>(pub &'a [u8]);

impl Content for Unmatched<'_> {
    fn next_match(&mut self) -> io::Result<Option<MatchInLine>> {
        Ok(None)
    }

    fn next_highlight(&mut self, _found: Option<MatchInLine>) -> io::Result<Option<MatchInLine>> {
        Ok(None)
    }

    fn pattern_of(&self, _found: &MatchInLine) -> Option<&[u8]> {
        None
    }

    fn read(&mut self, _pass: u8, range: Range<u64>, visit: Visit) -> io::Result<()> {
        visit(&self.0[range.start as usize..range.end as usize])
    }
}

/// A line to print. Ranges count the bytes that were searched, which may be decoded ones.
#[derive(Clone, Debug)]
pub struct Line<'a> {
    pub role: Role,
    pub number: u64,
    pub file_offset: u64,
    /// The line's bytes, without the terminator.
    pub range: Range<u64>,
    /// The bytes of `range`, if they are in memory.
    pub text: Option<&'a [u8]>,
    /// Where column 1 is: after a byte-order mark.
    pub text_start: u64,
    pub is_terminated: bool,
    pub ends_in_crlf: bool,
    /// The pattern that the line is printed for, if that is to be shown.
    pub pattern: Option<&'a [u8]>,
}

/// Where a result is: a value for each [`Field`](crate::plan::Field) but the name.
#[derive(Clone, Copy, Debug)]
pub struct Position<'a> {
    pub role: Role,
    pub line_number: u64,
    /// There is none for a line without a match.
    pub column: Option<u64>,
    pub file_offset: u64,
    /// The pattern as it was written, if it is to be shown.
    pub pattern: Option<&'a [u8]>,
}

/// One match, with as much of its surroundings as was asked for.
#[derive(Clone, Debug)]
pub struct Excerpt<'a> {
    pub position: Position<'a>,
    pub text: &'a [u8],
    /// Where the match is in `text`.
    pub matched: Range<usize>,
}

impl Excerpt<'_> {
    /// The text before the match, the match, and the text after it.
    pub fn pieces(&self) -> [&[u8]; 3] {
        let Range { start, end } = self.matched;
        [
            &self.text[..start],
            &self.text[start..end],
            &self.text[end..],
        ]
    }
}

/// What was found in one input, or in all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub inputs: u64,
    pub inputs_with_match: u64,
    pub bytes_searched: u64,
    pub bytes_printed: u64,
    pub lines: u64,
    pub matches: u64,
    pub elapsed: Duration,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.inputs += other.inputs;
        self.inputs_with_match += other.inputs_with_match;
        self.bytes_searched += other.bytes_searched;
        self.bytes_printed += other.bytes_printed;
        self.lines += other.lines;
        self.matches += other.matches;
        self.elapsed += other.elapsed;
    }
}
