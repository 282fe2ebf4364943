//! Everything that a run is given.

use crate::hints::{HintList, Hints};
use crate::output::{Printer, Progress};
use crate::plan::{Layout, PartSizes};
use crate::platform::FileId;
use crate::search::Query;
use crate::source::PrefetchLength;
use crate::source::ReadOptions;
use crate::walk::{Choice, NameRules, WalkOptions};
use std::ffi::{OsStr, OsString};
use std::sync::Arc;

/// The settings of every stage of a run.
pub struct Plan {
    pub query: Query,
    pub options: RunOptions,
    pub walking: WalkOptions,
    pub reading: ReadOptions,
    pub layout: Layout,
    pub printer: Printer,
    pub hints: Option<Hints>,
    /// The hints about the patterns and their files.
    pub pattern_hints: HintList,
    pub progress: Option<Progress>,
    pub prefetch_length: Arc<PrefetchLength>,
    /// Each `--preprocess` command, with the rule for the names that it is for.
    pub commands: Vec<(NameRules, OsString)>,
}

impl Plan {
    /// The command that an input or member called `name` is piped through, if any.
    pub(super) fn command_for(&self, name: &[u8]) -> Option<&OsStr> {
        self.commands
            .iter()
            .find(|(rule, _)| rule.choice_for_path(name) == Choice::Included)
            .map(|(_, command)| &**command)
    }
}

/// What concerns whole inputs and the run, and not the search of a part.
pub struct RunOptions {
    pub summary: Summary,
    /// Whether results carry their input's name. `None`: only inside a directory.
    pub named: Option<bool>,
    pub names_members: bool,
    pub stdin_name: Vec<u8>,
    /// The file that standard output goes to, if searching it would feed on itself.
    pub output_file: Option<FileId>,
    /// Whether output is written as soon as there is any.
    pub eager: bool,
    pub announces_binary: bool,
    /// Whether a person at a terminal sees the hints.
    pub is_watched: bool,
    pub reports_file_errors: bool,
    /// How much this process has read from disks so far.
    pub disk_bytes_read: fn() -> u64,
    pub sizes: PartSizes,
}

/// What is printed for an input once it has been searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Summary {
    Nothing,
    Count,
    NameIfFound,
    NameIfNotFound,
    /// Nothing, and the first selection ends the run.
    Quiet,
}
