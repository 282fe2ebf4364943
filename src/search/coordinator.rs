//! All that the search of a part needs from whoever runs it.

use crate::output::Drain;
use std::io;

/// Takes a part's output, as a [`Drain`], and answers the questions that depend on the input's earlier parts.
/// An error from any method ends the part's search.
pub trait Coordinator: Drain {
    /// How many lines come before a part that does not know. It is asked once, and told how many the part has.
    fn lines_before(&self, own_lines: u64) -> u64;

    /// How much of the `-m` limit the earlier parts have used.
    fn limit_used_before(&self) -> io::Result<u64>;

    /// Whether no earlier part prints anything. It is asked once, by a part that is about to print.
    fn prints_first(&self) -> io::Result<bool>;

    /// Asks for a group separator before the part's output, if anything is printed before that.
    fn start_with_separator(&self);

    /// Asks, before a window is searched, whether the part should end within so many more bytes, and leave the rest of
    /// its input to be shared.
    fn wants_cut(&self) -> Option<u64>;

    /// Notes that `bytes` more have been searched.
    fn note_progress(&self, bytes: u64) -> io::Result<()>;

    /// A chance to write the `output` so far, before a read that `may_wait` for another process.
    fn before_reading(&self, output: &mut Vec<u8>, may_wait: bool) -> io::Result<()>;
}
