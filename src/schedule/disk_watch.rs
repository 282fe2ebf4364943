//! Tells whether a search's files are coming from a disk or from the cache.

use std::time::{Duration, Instant};

/// So many looks in a row change the answer, so that a few stray files do not.
const EVIDENCE: u32 = 4;

/// A look is a system call. A batch of cached files takes a twentieth of this time, and one from a disk more than this.
const LOOK_INTERVAL: Duration = Duration::from_millis(1);

pub struct DiskWatch {
    bytes_read: fn() -> u64,
    bytes: u64,
    last_look: Instant,
    is_busy: bool,
    /// How many of the latest looks have said otherwise.
    contrary_looks: u32,
}

impl DiskWatch {
    /// `bytes_read` tells how much this process has read from disks.
    pub fn new(bytes_read: fn() -> u64) -> Self {
        Self { bytes_read, bytes: 0, last_look: Instant::now(), is_busy: false, contrary_looks: 0 }
    }

    pub fn is_busy(&mut self) -> bool {
        if self.last_look.elapsed() >= LOOK_INTERVAL {
            self.last_look = Instant::now();
            self.note((self.bytes_read)());
        }
        self.is_busy
    }

    fn note(&mut self, bytes: u64) {
        let was_read = std::mem::replace(&mut self.bytes, bytes) != bytes;
        self.contrary_looks = if was_read == self.is_busy { 0 } else { self.contrary_looks + 1 };
        if self.contrary_looks == EVIDENCE {
            (self.is_busy, self.contrary_looks) = (was_read, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_four_looks_in_a_row_change_the_answer() {
        let mut watch = DiskWatch::new(|| 0);
        let answers = [1, 2, 3, 3, 4, 5, 6, 7, 7, 7, 7, 8, 8, 8, 8, 8].map(|bytes| {
            watch.note(bytes);
            u8::from(watch.is_busy)
        });
        assert_eq!(answers, [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0]);
    }
}
