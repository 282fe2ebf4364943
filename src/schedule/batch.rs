//! Decides how many entries a thread takes at a time, and whether their files are *prefetched*:
//! opened, and asked of the disk, well before they are searched.
//!
//! A disk serves many reads at once nearly as fast as one, and far more than there are threads. But
//! for cached files prefetching is a wasted system call. So it is done only while the disk is seen
//! to be busy.

use super::Run;
use crate::debug;
use std::time::{Duration, Instant};

/// A batch spares the queue's lock. A larger one would leave threads idle at the end.
const LARGEST_BATCH: usize = 64;
/// Beside a wait for the file system the lock costs nothing, and even one directory is worth sharing.
const LARGEST_BATCH_WHILE_WAITING: usize = 2;
/// A thread searches a batch after so many other jobs in a row, so that going ahead does not hold
/// back the results.
const MOST_JOBS_AHEAD: u32 = 4;

/// How a thread wants the entries of the walk.
#[derive(Clone, Copy)]
pub struct BatchWish {
    pub largest: usize,
    pub prefetches: bool,
    /// Whether the thread would rather prefetch another batch than search one.
    pub goes_ahead: bool,
}

/// One thread's choice of batches.
pub struct BatchChoice<'r> {
    run: &'r Run,
    disk_watch: DiskWatch,
    jobs_ahead: u32,
}

impl<'r> BatchChoice<'r> {
    pub fn new(run: &'r Run) -> Self {
        Self {
            run,
            disk_watch: DiskWatch::new(run.plan.tuning().disk_bytes_read),
            jobs_ahead: 0,
        }
    }

    /// The wish for the next job. `has_searched` tells whether the last one was a search.
    pub fn next_wish(&mut self, has_searched: bool) -> BatchWish {
        self.jobs_ahead = if has_searched {
            0
        } else {
            self.jobs_ahead.saturating_add(1)
        };
        let prefetches = self.disk_watch.is_busy() && self.run.prefetched_per_batch() > 0;
        let largest = if prefetches {
            self.run.prefetched_per_batch()
        } else if self.run.is_waiting_for_files() {
            LARGEST_BATCH_WHILE_WAITING
        } else {
            LARGEST_BATCH
        };
        BatchWish {
            largest,
            prefetches,
            goes_ahead: prefetches && self.jobs_ahead < MOST_JOBS_AHEAD,
        }
    }
}

/// So many looks in a row change the answer, so that a few stray files do not.
const EVIDENCE: u32 = 4;

/// A look is a system call. A batch of cached files takes a twentieth of this time, and one from a
/// disk more than this.
const LOOK_INTERVAL: Duration = Duration::from_millis(1);

/// Tells whether a search's files are coming from a disk or from the cache.
struct DiskWatch {
    bytes_read: fn() -> u64,
    bytes: u64,
    last_look: Instant,
    is_busy: bool,
    /// How many of the latest looks have said otherwise.
    contrary_looks: u32,
}

impl DiskWatch {
    /// `bytes_read` tells how much this process has read from disks.
    fn new(bytes_read: fn() -> u64) -> Self {
        Self {
            bytes_read,
            bytes: 0,
            last_look: Instant::now(),
            is_busy: false,
            contrary_looks: 0,
        }
    }

    fn is_busy(&mut self) -> bool {
        if self.last_look.elapsed() >= LOOK_INTERVAL {
            self.last_look = Instant::now();
            self.note((self.bytes_read)());
        }
        self.is_busy
    }

    fn note(&mut self, bytes: u64) {
        let was_read = std::mem::replace(&mut self.bytes, bytes) != bytes;
        self.contrary_looks = if was_read == self.is_busy {
            0
        } else {
            self.contrary_looks + 1
        };
        if self.contrary_looks == EVIDENCE {
            debug::note!(
                "prefetching files {}",
                if was_read {
                    "starts, since the disk is busy"
                } else {
                    "stops"
                }
            );
            self.is_busy = was_read;
            self.contrary_looks = 0;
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
