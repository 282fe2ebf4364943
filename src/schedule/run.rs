//! Everything that a run is given, and how many threads and open files it can afford.
//!
//! **Invariant.** A low limit on open files costs speed and nothing else. Threads, and the
//! listing of directories ahead, get only the descriptors that a walk on one thread does not need.

use crate::hints::HintRules;
use crate::output::{Printer, Progress};
use crate::plan::{PartSizes, Plan, Query};
use crate::platform;
use crate::source::ReadOptions;
use crate::walk::{Choice, NameRules, OPEN_DIRECTORIES, WalkOptions};
use std::ffi::{OsStr, OsString};
use std::sync::OnceLock;

/// These descriptors are kept for the walk, the standard streams with their copies, and lists.
const RESERVED: usize = OPEN_DIRECTORIES + 14;
/// A thread holds a file and its directory, and may have left a large file and the rest of a batch
/// in the queue. One that lists a directory holds that, its parent and an ignore file.
const PER_THREAD: usize = 5;
/// The walk keeps so many more directories open for each thread. It then goes far enough ahead that
/// no thread is idle while a large directory is listed.
const DIRECTORIES_PER_THREAD: usize = 16;

/// The settings of every stage of a run.
pub struct Run {
    pub plan: Plan,
    pub query: Query,
    pub walking: WalkOptions,
    pub reading: ReadOptions,
    pub printer: Printer,
    pub hints: Option<HintRules>,
    pub progress: Option<Progress>,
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

    /// How many more directories the walk may keep open for so many `threads`. Half of the unused
    /// descriptors are left alone, since any number may have been inherited.
    pub(super) fn directories_ahead(&self, threads: usize) -> usize {
        let unused = self
            .descriptors
            .spare()
            .saturating_sub(PER_THREAD * threads);
        (DIRECTORIES_PER_THREAD * threads).min(unused / 2)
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
