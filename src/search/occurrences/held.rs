//! The matches of a line whose conditions are not decided yet. Keeping them, and not the line, is what lets a line be
//! of any length.

use super::results::MatchDetails;
use std::io;

/// A match that is only counted is merged with an equal one among so many of the last.
const MERGED_AMONG: usize = 64;

#[derive(Default)]
pub struct HeldMatches {
    matches: Vec<(MatchDetails<'static>, Vec<u32>, Vec<u8>)>,
    size: u64,
}

impl HeldMatches {
    /// The start of the first.
    #[inline]
    pub fn start(&self) -> Option<u64> {
        self.matches.first().map(|(found, ..)| found.span.start)
    }

    /// Fails if they would take more than `limit` bytes.
    pub fn push(&mut self, found: MatchDetails, is_printed: bool, limit: u64) -> io::Result<()> {
        let mut recent = self.matches.iter_mut().rev().take(if is_printed { 0 } else { MERGED_AMONG });
        if let Some((equal, ..)) = recent.find(|(_, numbers, _)| numbers == found.numbers) {
            equal.count += found.count;
            return Ok(());
        }
        self.matches.push((
            MatchDetails { numbers: &[], text: &[], ..found },
            found.numbers.to_vec(),
            found.text.to_vec(),
        ));
        self.size += (size_of_val(&self.matches[0]) + size_of_val(found.numbers) + found.text.len()) as u64;
        if self.size <= limit {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "the matches of a line that waits for its conditions take more than --max-line-size ({limit} bytes)"
        )))
    }

    /// Shows each to `visit` while that returns true, if `passes`, and forgets them all.
    pub fn release(
        &mut self,
        passes: bool,
        mut visit: impl FnMut(MatchDetails) -> io::Result<bool>,
    ) -> io::Result<bool> {
        for (found, numbers, text) in std::mem::take(self).matches.iter().filter(|_| passes) {
            if !visit(MatchDetails { numbers, text, ..*found })? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
