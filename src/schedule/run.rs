//! Everything that a run is given, and how many threads and open files it can afford.
//!
//! **Invariant.** A low limit on open files costs speed and nothing else. Threads and prefetching
//! get only the descriptors that the walk does not need.

use crate::hints::HintRules;
use crate::output::{Printer, Progress};
use crate::plan::{PartSizes, Plan, Query};
use crate::platform;
use crate::source::{PrefetchLength, ReadOptions};
use crate::walk::{Choice, NameRules, OPEN_DIRECTORIES, WalkOptions};
use std::ffi::{OsStr, OsString};
use std::sync::{Arc, OnceLock};

/// So many batches are kept ready in a long walk, so that no thread waits while another reads a
/// directory.
pub const READY_BATCHES: usize = 3;
/// A batch's inputs lie in one directory, but for its last.
pub const DIRECTORIES_PER_BATCH: usize = 2;
/// These descriptors are kept for the walk, the ready batches, the standard streams with their
/// copies, lists and ignore files.
const RESERVED: usize = OPEN_DIRECTORIES + DIRECTORIES_PER_BATCH * READY_BATCHES + 12;
/// A thread holds a file, and the directories of up to two batches.
const PER_THREAD: usize = 1 + 2 * DIRECTORIES_PER_BATCH;

/// The settings of every stage of a run.
pub struct Run {
    pub plan: Plan,
    pub query: Query,
    pub walking: WalkOptions,
    pub reading: ReadOptions,
    pub printer: Printer,
    pub hints: Option<HintRules>,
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
        let affordable = self.descriptors.spare() / PER_THREAD;
        self.reading.decoding.threads.limit().min(affordable).max(1)
    }

    /// How many descriptors can be used beside those of the threads. Half are left alone, since any
    /// number may have been inherited.
    pub(super) fn unused_descriptors(&self) -> usize {
        self.descriptors
            .spare()
            .saturating_sub(PER_THREAD * self.threads())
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
