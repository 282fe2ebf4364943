//! Shares out the files that a process may have open, so that a low limit costs speed and nothing else.

use crate::platform;
use crate::threads::ThreadBudget;
use crate::walk::OPEN_DIRECTORIES;
use std::sync::OnceLock;

/// So many batches are kept ready in a long walk, so that no thread waits while another reads a directory.
pub const READY_BATCHES: usize = 3;

/// A batch's inputs lie in one directory, but for its last.
pub const DIRECTORIES_PER_BATCH: usize = 2;

/// These are kept for the walk, the ready batches, the standard streams with their copies, lists and ignore files.
const RESERVED: usize = OPEN_DIRECTORIES + DIRECTORIES_PER_BATCH * READY_BATCHES + 12;

/// A thread holds a file, and the directories of up to two batches.
const PER_THREAD: usize = 1 + 2 * DIRECTORIES_PER_BATCH;

/// The limit is asked for only once a run proves to be large.
#[derive(Default)]
pub struct Descriptors(OnceLock<usize>);

impl Descriptors {
    /// How many threads may search.
    pub fn threads(&self, budget: &ThreadBudget) -> usize {
        budget.limit().min(self.spare() / PER_THREAD).max(1)
    }

    /// How many descriptors can be used beside those of `threads`. Half are left, since any number may have been inherited.
    pub fn unused(&self, threads: usize) -> usize {
        self.spare().saturating_sub(PER_THREAD * threads) / 2
    }

    fn spare(&self) -> usize {
        let limit = || platform::open_file_limit().and_then(|limit| limit.try_into().ok());
        self.0.get_or_init(|| limit().unwrap_or(usize::MAX)).saturating_sub(RESERVED)
    }
}
