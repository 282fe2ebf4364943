//! Gathers the entries of the walk into batches, and decides whether their files are *prefetched*:
//! opened, and asked of the disk, well before they are searched.
//!
//! A disk serves many reads at once nearly as fast as one, but for cached files prefetching is a
//! wasted system call. So it is done only while the disk is seen to be busy.
//!
//! **Invariant.** A batch keeps at most [`DIRECTORIES_PER_BATCH`] directories open, and nothing
//! follows a pause in it.

use super::run::{DIRECTORIES_PER_BATCH, READY_BATCHES, Run};
use crate::debug;
use crate::walk::{Entry, Place, Walker};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Inputs are handed out several at a time once there have been many, which spares the queue's
/// lock. Larger batches would leave threads idle at the end.
const LARGEST_BATCH: u64 = 64;

/// So many batches are kept ready while files are prefetched. A disk gains little from more reads
/// in flight.
const READY_PREFETCHED_BATCHES: usize = 32;
const LARGEST_PREFETCHED_BATCH: usize = 16;

/// Consecutive entries of the walk, the first of which is the run's input number `first_input`.
pub struct InputBatch {
    pub first_input: u64,
    pub entries: VecDeque<Entry>,
    /// How much of each file is to be prefetched, if any is.
    pub prefetch_length: Option<u64>,
    /// How many batches should now be kept ready.
    pub ready: usize,
}

/// Takes one batch after another from the walk.
pub struct Batcher<'a> {
    run: &'a Run,
    walker: Walker<'a>,
    disk_watch: DiskWatch,
    next_input: u64,
}

impl<'a> Batcher<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self {
            run,
            walker: Walker::new(&run.walking),
            disk_watch: DiskWatch::new(run.plan.tuning().disk_bytes_read),
            next_input: 0,
        }
    }

    pub fn may_have_more(&self) -> bool {
        self.walker.may_have_more()
    }

    pub fn next_batch(&mut self) -> InputBatch {
        let first_input = self.next_input;
        let prefetched = self.files_to_prefetch();
        let mut size = (first_input / 8).clamp(1, LARGEST_BATCH) as usize;
        let mut ready = 1;
        if prefetched > 0 {
            size = size.min(prefetched);
            ready = READY_PREFETCHED_BATCHES;
        } else if first_input > LARGEST_BATCH {
            ready = READY_BATCHES;
        }
        let mut entries: VecDeque<Entry> = VecDeque::with_capacity(size);
        while entries.len() < size
            && !ends_in_pause(&entries)
            && entries
                .back()
                .is_none_or(|last| last.is_beside(&entries[0]))
        {
            let Some(entry) = self.walker.next() else {
                break;
            };
            entries.push_back(entry);
        }
        self.next_input += entries.len() as u64;
        let prefetch_length = (prefetched > 0).then(|| self.run.prefetch_length.get());
        InputBatch {
            first_input,
            entries,
            prefetch_length,
            ready,
        }
    }

    /// The most files that the next batch may have, if it is to be prefetched, and otherwise zero.
    fn files_to_prefetch(&mut self) -> usize {
        if !self.disk_watch.is_busy() {
            return 0;
        }
        // Beside those that are ready, each thread has a batch, and may have given the rest of one
        // back.
        let each =
            self.run.unused_descriptors() / (READY_PREFETCHED_BATCHES + 2 * self.run.threads());
        each.saturating_sub(DIRECTORIES_PER_BATCH)
            .min(LARGEST_PREFETCHED_BATCH)
    }
}

pub fn ends_in_pause(entries: &VecDeque<Entry>) -> bool {
    entries
        .back()
        .is_some_and(|last| matches!(last.place, Place::Pause))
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
