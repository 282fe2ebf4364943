//! The read loop behind every `find_in_reader`.

use crate::matcher::Chunk;
use std::io::{self, Read};
use std::iter::FusedIterator;

/// Large enough to make the cost of a read small, and small enough to stay in the second-level cache.
const READ_SIZE: usize = 128 * 1024;

/// Yields what `next` finds in `reader`. When `next` has no more in a chunk, it answers with the offset from which
/// it needs the text again; `lookbehind` bytes before that are kept too.
pub fn find_in_chunks<T>(
    reader: impl Read,
    lookbehind: u64,
    mut next: impl FnMut(Chunk) -> Result<T, u64>,
) -> impl FusedIterator<Item = io::Result<T>> {
    let (mut reader, mut buffer, mut base, mut length, mut last) = (Some(reader), Vec::new(), 0, 0, false);
    let find = move || loop {
        let needed = match next(Chunk { bytes: &buffer[..length], base, last }) {
            Ok(found) => return Some(Ok(found)),
            Err(_) if last => return None,
            Err(needed) => needed.saturating_sub(lookbehind),
        };
        let dropped = (needed.saturating_sub(base) as usize).min(length);
        // Never moving more than is dropped keeps the copying linear.
        if dropped >= length - dropped {
            buffer.copy_within(dropped..length, 0);
            (base, length) = (base + dropped as u64, length - dropped);
        }
        buffer.resize(buffer.len().max(length + READ_SIZE), 0);
        match reader.as_mut()?.read(&mut buffer[length..]) {
            Ok(count) => (length, last) = (length + count, count == 0),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => {
                reader = None;
                return Some(Err(error));
            }
        }
    };
    std::iter::from_fn(find).fuse()
}
