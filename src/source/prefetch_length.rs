//! How much of each file to ask the disk for before its search starts. Most files are read to their end, but `-I`, `-l`
//! and `-m` may leave the rest of one unread. The last large file tells which to expect of the next.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The first read of a file.
const SHORT: u64 = 128 << 10;
/// Beyond this the system's own read-ahead keeps up, and many files could crowd each other out of the cache.
const LONG: u64 = 1 << 20;

/// How much of the next files is prefetched, going by the last large one.
#[derive(Debug, Default)]
pub struct PrefetchLength {
    is_long: AtomicBool,
}

impl PrefetchLength {
    pub fn get(&self) -> u64 {
        if self.is_long.load(Relaxed) { LONG } else { SHORT }
    }

    /// A file of `size` bytes has been read as far as `reached`, and is done with.
    pub(super) fn note(&self, size: u64, reached: u64) {
        if size > SHORT {
            self.is_long.store(reached >= size.min(LONG), Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_last_large_file() {
        let length = PrefetchLength::default();
        let files = [(9, 9), (2 * SHORT, 2 * SHORT), (9, 0), (2 * SHORT, SHORT), (9 * LONG, LONG)];
        let lengths = files.map(|(size, reached)| {
            length.note(size, reached);
            length.get()
        });
        assert_eq!(lengths, [SHORT, LONG, LONG, SHORT, LONG]);
    }
}
