//! The results that printers are given.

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
    pub(super) fn may_match(self, inverted: bool) -> bool {
        (self == Self::Selected) != inverted
    }
}

/// A match in a line.
#[derive(Clone, Debug)]
pub struct MatchInLine {
    pub range: Range<u64>,
    pub file_offset: u64,
}

/// Receives a line's bytes.
pub type Visit<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

/// A line's bytes and matches, which need not all be in memory at once.
pub trait Content {
    /// The next match, cut to the line and its terminator.
    fn next_match(&mut self) -> io::Result<Option<MatchInLine>>;

    /// The next stretch to highlight, which may be more than a match. `found` is a match that has not been shown yet.
    fn next_highlight(&mut self, found: Option<MatchInLine>) -> io::Result<Option<MatchInLine>>;

    /// Shows `range` in pieces that cut no character. It is fastest if each `pass`, from 0 to 2, only moves
    /// forward.
    fn read(&mut self, pass: u8, range: Range<u64>, visit: Visit) -> io::Result<()>;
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
}

/// One match, with as much of its surroundings as was asked for.
#[derive(Clone, Copy, Debug)]
pub struct Excerpt<'a> {
    pub line_number: u64,
    pub column: u64,
    pub file_offset: u64,
    /// The pattern, as it was written.
    pub label: Option<&'a [u8]>,
    pub before: &'a [u8],
    pub matched: &'a [u8],
    pub after: &'a [u8],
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
