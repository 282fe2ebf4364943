//! Everything that a run is given, and how many threads and open files it can afford.
//!
//! **Invariant.** A low limit on open files costs speed and nothing else. Threads, and what is
//! opened ahead, get only the descriptors that a walk on one thread does not need.

use crate::hints::{HintRules, MarkerWatch};
use crate::output::{Printer, Progress};
use crate::plan::{PartSizes, Plan, Query};
use crate::platform;
use crate::source::{PrefetchLength, ReadOptions};
use crate::walk::{Choice, NameRules, OPEN_DIRECTORIES, WalkOptions};
use std::ffi::{OsStr, OsString};
use std::sync::{Arc, OnceLock};

/// These descriptors are kept for the walk, the standard streams with their copies, and lists.
const RESERVED: usize = OPEN_DIRECTORIES + 14;
/// A thread holds a file and its directory, and may have left a large file and the rest of a batch
/// in the queue. One that lists a directory holds that, its parent and an ignore file.
const PER_THREAD: usize = 5;
/// The walk keeps so many more directories open for each thread. It then goes far enough ahead that
/// no thread is idle while a large directory is listed.
const DIRECTORIES_PER_THREAD: usize = 16;
/// So many batches are kept ready while files are prefetched. A disk gains little from more reads
/// in flight.
pub const PREFETCHED_BATCHES: usize = 32;
const LARGEST_PREFETCHED_BATCH: usize = 16;

/// The settings of every stage of a run.
pub struct Run {
    pub plan: Plan,
    pub query: Query,
    pub walking: WalkOptions,
    pub reading: ReadOptions,
    pub printer: Printer,
    pub hints: Option<HintRules>,
    pub markers: Option<MarkerWatch>,
    pub progress: Option<Progress>,
    pub prefetch_length: Arc<PrefetchLength>,
    /// Each `--preprocess` command, with the rule for the names that it is for.
    pub commands: Vec<(NameRules, OsString)>,
    pub descriptors: Descriptors,
}

impl Run {
    pub(super) fn sizes(&self) -> PartSizes {
        self.plan.tuning().part_sizes
    }

    /// How many threads may search.
    pub(super) fn threads(&self) -> usize {
        self.affordable(self.reading.decoding.threads.limit())
    }

    /// How many may search while they mostly wait for the file system. A command needs a core even
    /// then.
    pub(super) fn most_threads(&self) -> usize {
        if self.commands.is_empty() {
            self.affordable(self.reading.decoding.threads.limit_while_waiting())
        } else {
            self.threads()
        }
    }

    /// How many may search, going by the calls of this one.
    pub(super) fn threads_now(&self) -> usize {
        if self.is_waiting_for_files() {
            self.most_threads()
        } else {
            self.threads()
        }
    }

    /// Whether this thread has lately spent most of its time waiting for the file system.
    pub(super) fn is_waiting_for_files(&self) -> bool {
        (self.plan.tuning().is_waiting_for_files)()
    }

    /// How many more directories the walk may keep open for so many `threads`.
    pub(super) fn directories_ahead(&self, threads: usize) -> usize {
        (DIRECTORIES_PER_THREAD * threads).min(self.unused_descriptors() / 3)
    }

    /// How many files a prefetched batch may have. Its directory takes a descriptor too.
    pub(super) fn prefetched_per_batch(&self) -> usize {
        let threads = self.most_threads();
        let left = self.unused_descriptors() - self.directories_ahead(threads);
        let each = left / (PREFETCHED_BATCHES + threads);
        each.saturating_sub(1).min(LARGEST_PREFETCHED_BATCH)
    }

    /// About the most descriptors that the run has open at once.
    pub(super) fn most_descriptors(&self) -> usize {
        let threads = self.most_threads();
        let prefetched = self.prefetched_per_batch() * (PREFETCHED_BATCHES + threads);
        RESERVED + PER_THREAD * threads + self.directories_ahead(threads) + prefetched
    }

    fn affordable(&self, threads: usize) -> usize {
        threads.min(self.descriptors.spare() / PER_THREAD).max(1)
    }

    /// How many descriptors can be used beside those of the threads. Half are left alone, since any
    /// number may have been inherited.
    fn unused_descriptors(&self) -> usize {
        self.descriptors
            .spare()
            .saturating_sub(PER_THREAD * self.most_threads())
            / 2
    }

    /// The command that an input or member called `name` is piped through, if any.
    pub(super) fn command_for(&self, name: &[u8]) -> Option<&OsStr> {
        let (_, command) = self
            .commands
            .iter()
            .find(|(rule, _)| rule.choice_for_path(name) == Choice::Included)?;
        Some(command)
    }
}

/// The limit on open files. The system is asked for it only once a run proves to be large.
#[derive(Default)]
pub struct Descriptors(OnceLock<usize>);

impl Descriptors {
    fn spare(&self) -> usize {
        let limit = || platform::open_file_limit().and_then(|limit| limit.try_into().ok());
        self.0
            .get_or_init(|| limit().unwrap_or(usize::MAX))
            .saturating_sub(RESERVED)
    }
}
