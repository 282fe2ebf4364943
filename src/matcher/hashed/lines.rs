//! Proposes whole lines. Each byte is hashed a few times at most, whatever the list holds.

use super::table::{BATCH, PatternTable, Proposal};
use crate::matcher::Chunk;
use crate::matcher::unicode::MAX_CHAR;
use std::ops::RangeInclusive;

const BOM: &[u8] = "\u{feff}".as_bytes();

#[derive(Debug)]
pub struct LineProposer {
    pub lengths: RangeInclusive<usize>,
    /// Whether a pattern ends in a CR.
    pub has_final_cr: bool,
}

impl LineProposer {
    /// Proposes a batch of lines from `from` on, and returns the offset before which all have been proposed.
    ///
    /// The matcher does not know which of LF and NUL end lines, nor whether a CR or a byte-order mark belongs to one.
    /// So every reading is proposed, and the caller judges the edges.
    pub fn propose(
        &self,
        table: &PatternTable,
        chunk: Chunk,
        from: u64,
        proposals: &mut Vec<Proposal>,
    ) -> u64 {
        let first = from.saturating_sub(MAX_CHAR as u64).max(chunk.base);
        let bytes = chunk.from(first);
        let (mut start, mut ends) = (0, memchr::memchr2_iter(b'\n', 0, bytes));
        while proposals.len() < BATCH {
            let (end, offset) = (ends.next(), first + start as u64);
            let line = &bytes[start..end.unwrap_or(bytes.len())];
            if end.is_none() && !chunk.last && line.len() <= self.lengths.end() + BOM.len() + 1 {
                return offset.max(from);
            }
            if offset >= from {
                self.propose_line(table, line, offset, proposals);
            }
            if let Some(rest) = line.strip_prefix(BOM).filter(|_| offset + BOM.len() as u64 >= from) {
                self.propose_line(table, rest, offset + BOM.len() as u64, proposals);
            }
            let Some(end) = end else { return chunk.end() };
            start = end + 1;
        }
        first + start as u64
    }

    #[inline(always)]
    fn propose_line(&self, table: &PatternTable, line: &[u8], offset: u64, proposals: &mut Vec<Proposal>) {
        let without_cr = line.strip_suffix(b"\r");
        if self.lengths.contains(&line.len()) && (without_cr.is_none() || self.has_final_cr) {
            proposals.push(table.propose(line, offset));
        }
        if let Some(line) = without_cr.filter(|line| self.lengths.contains(&line.len())) {
            proposals.push(table.propose(line, offset));
        }
    }
}
