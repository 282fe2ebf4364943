//! Cuts the walk into batches of inputs, and decides when their files are to be *prefetched*: opened, and asked of the
//! disk, well before they are searched. A disk serves many reads at once nearly as fast as one.

use super::Plan;
use super::descriptors::{DIRECTORIES_PER_BATCH, Descriptors, READY_BATCHES};
use super::disk_watch::DiskWatch;
use crate::walk::{Entry, Place, Walker};
use std::collections::VecDeque;

/// Inputs are handed out several at a time once there have been many, which spares the queue's lock. Larger batches
/// would leave threads idle at the end.
const LARGEST_BATCH: u64 = 64;

/// So many batches are kept ready while files are prefetched. A disk gains little from more reads in flight.
const READY_PREFETCHED_BATCHES: usize = 32;
const LARGEST_PREFETCHED_BATCH: usize = 16;

pub struct InputBatch {
    pub first_input: u64,
    pub entries: VecDeque<Entry>,
    /// How much of each file is to be prefetched, if any is.
    pub prefetch_length: Option<u64>,
    /// How many batches should now be kept ready.
    pub ready: usize,
}

pub struct Batcher<'a> {
    plan: &'a Plan,
    descriptors: &'a Descriptors,
    walker: Walker<'a>,
    disk_watch: DiskWatch,
    next_input: u64,
}

impl<'a> Batcher<'a> {
    pub fn new(plan: &'a Plan, descriptors: &'a Descriptors) -> Self {
        let (walker, disk_watch) = (Walker::new(&plan.walking), DiskWatch::new(plan.options.disk_bytes_read));
        Self { plan, descriptors, walker, disk_watch, next_input: 0 }
    }

    pub fn may_have_more(&self) -> bool {
        self.walker.may_have_more()
    }

    pub fn next_batch(&mut self) -> InputBatch {
        let (first_input, prefetched) = (self.next_input, self.files_to_prefetch());
        let size = (first_input / 8).clamp(1, LARGEST_BATCH) as usize;
        let (size, ready) = match prefetched {
            0 => (size, if first_input > LARGEST_BATCH { READY_BATCHES } else { 1 }),
            most => (size.min(most), READY_PREFETCHED_BATCHES),
        };
        let mut entries: VecDeque<Entry> = VecDeque::with_capacity(size);
        while entries.len() < size
            && !ends_in_pause(&entries)
            && entries.back().is_none_or(|last| last.is_beside(&entries[0]))
        {
            let Some(entry) = self.walker.next() else { break };
            entries.push_back(entry);
        }
        self.next_input += entries.len() as u64;
        let prefetch_length = (prefetched > 0).then(|| self.plan.prefetch_length.get());
        InputBatch { first_input, entries, prefetch_length, ready }
    }

    /// The most files that the next batch may have, if it is to be prefetched, and otherwise zero.
    fn files_to_prefetch(&mut self) -> usize {
        if !self.disk_watch.is_busy() {
            return 0;
        }
        // Beside those that are ready, each thread has a batch, and may have given the rest of one back.
        let threads = self.descriptors.threads(&self.plan.reading.decoding.threads);
        let each = self.descriptors.unused(threads) / (READY_PREFETCHED_BATCHES + 2 * threads);
        each.saturating_sub(DIRECTORIES_PER_BATCH).min(LARGEST_PREFETCHED_BATCH)
    }
}

pub fn ends_in_pause(entries: &VecDeque<Entry>) -> bool {
    entries.back().is_some_and(|last| matches!(last.place, Place::Pause))
}
