//! What has to be known of a line's bytes before it is printed.

use crate::source::{Pass, View};
use std::io;
use std::ops::Range;

pub struct Inspected {
    pub file_offset: u64,
    /// The line's last two bytes, with its terminator.
    pub ending: [u8; 2],
    pub holds_nul: bool,
}

#[inline]
pub fn last_two(earlier: [u8; 2], bytes: &[u8]) -> [u8; 2] {
    match *bytes {
        [.., before_last, last] => [before_last, last],
        [last] => [earlier[1], last],
        [] => earlier,
    }
}

/// Inspects a line that has left the window.
#[cold]
pub fn inspect_again(view: &mut View, range: Range<u64>) -> io::Result<Inspected> {
    let file_offset = view.cover(Pass::Inspection, range.start..range.start + 1)?.file_offset(range.start);
    let (mut ending, mut holds_nul) = ([0; 2], false);
    view.read(Pass::Inspection, range, |piece| {
        ending = last_two(ending, piece);
        holds_nul |= memchr::memchr(0, piece).is_some();
        Ok(())
    })?;
    Ok(Inspected { file_offset, ending, holds_nul })
}
