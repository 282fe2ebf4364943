//! The read loop behind every `find_in_reader`.

use crate::matcher::{Chunk, SlidingBuffer};
use std::io::{self, Read};
use std::iter::FusedIterator;

/// Large enough to make the cost of a read small, and small enough to stay in the second-level cache.
const READ_SIZE: usize = 128 * 1024;

/// Yields what `next` finds in `reader`. When `next` has no more in a chunk, it answers with the offset from which
/// it needs the text again; `margin_before` bytes before that are kept too.
pub fn find_in_chunks<T>(
    reader: impl Read,
    margin_before: u64,
    mut next: impl FnMut(Chunk) -> Result<T, u64>,
) -> impl FusedIterator<Item = io::Result<T>> {
    let (mut reader, mut buffer, mut last) = (Some(reader), SlidingBuffer::default(), false);
    let find = move || loop {
        match next(buffer.chunk(last)) {
            Ok(found) => return Some(Ok(found)),
            Err(_) if last => return None,
            Err(needed) => buffer.drop_before(needed.saturating_sub(margin_before)),
        }
        match buffer.read_from(reader.as_mut()?, READ_SIZE) {
            Ok(count) => last = count == 0,
            Err(error) => {
                reader = None;
                return Some(Err(error));
            }
        }
    };
    std::iter::from_fn(find).fuse()
}
