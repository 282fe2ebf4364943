//! What became of each input and member, and the one place that turns that into messages, hints,
//! statistics and the exit status.
//!
//! **Invariant.** Every result has an [`Outcome`], and each input's is counted once. So nothing is
//! passed over in silence. Only a file that was searched whole, and has nothing to show, may go
//! without a result, and only if no statistics are wanted.

use crate::decode::{Fault, is_only_a_warning, volume_message, way_to_join};
use crate::hints::{Hint, HintList};
use crate::output::{Subject, Totals, describe};
use crate::plan::Delivery;
use crate::source::OUTPUT_CLOSED;
use crate::walk::DirectoryLoop;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::{error, fmt, io};

/// How the search of an input, a member, or a part of either has ended.
#[derive(Debug, Default)]
#[must_use = "an input that was not searched whole must be reported"]
pub struct Outcome {
    pub status: SearchStatus,
    /// Why a match may be hidden in it.
    pub hint: Option<Hint>,
}

#[derive(Debug, Default)]
pub enum SearchStatus {
    /// The input was searched to its end, or until the answer was known.
    #[default]
    Searched,
    /// The input is an archive, whose members have outcomes of their own.
    Unpacked,
    /// The user asked for it to be left out.
    LeftOut,
    /// The input was not searched whole.
    Failed(io::Error),
    /// The search was no longer needed, and the collector knows why.
    Stopped,
}

/// The error that ends a search whose result is no longer needed.
#[derive(Debug)]
pub struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("the run has stopped")
    }
}

impl error::Error for Stopped {}

impl From<Stopped> for io::Error {
    fn from(stopped: Stopped) -> Self {
        Self::other(stopped)
    }
}

impl From<io::Result<()>> for SearchStatus {
    fn from(searched: io::Result<()>) -> Self {
        match searched {
            Ok(()) => Self::Searched,
            Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Stopped>()) => {
                Self::Stopped
            }
            Err(error) => Self::Failed(error),
        }
    }
}

impl SearchStatus {
    /// Whether nothing after this part of an input can be searched.
    pub fn ends_input(&self) -> bool {
        matches!(self, Self::Failed(_) | Self::Stopped)
    }
}

impl Outcome {
    /// Adds the outcome of the input's next part. One that was simply searched undoes nothing.
    pub fn add(&mut self, later: Self) {
        if !matches!(later.status, SearchStatus::Searched) {
            self.status = later.status;
        }
        self.hint = later.hint.or(self.hint);
    }
}

/// How many inputs and members have had each outcome.
#[derive(Clone, Copy, Debug, Default)]
pub struct OutcomeCounts {
    pub searched: u64,
    pub left_out: u64,
    /// These were searched as bytes, though something in them may hide a match.
    pub hinted: u64,
    pub failed: u64,
}

/// All that a run has found out, beside what it printed.
#[derive(Debug, Default)]
pub struct RunResult {
    pub totals: Totals,
    pub counts: OutcomeCounts,
    /// How many inputs were read in each encoding, if statistics are wanted.
    pub encodings: BTreeMap<&'static str, u64>,
    pub found: bool,
    has_error: bool,
    /// Whether the run ended because nobody reads its output.
    pub output_closed: bool,
    pub hints: HintList,
    /// For each of the matcher's patterns, how often it occurred.
    pub tally: Vec<u64>,
    pub write_error: Option<io::Error>,
    /// The last message, with its subject.
    last_message: (Arc<Subject>, String),
}

impl RunResult {
    pub const FOUND: u8 = 0;
    pub const NOT_FOUND: u8 = 1;
    pub const TROUBLE: u8 = 2;

    pub(super) fn new(hints: HintList) -> Self {
        Self {
            hints,
            ..Self::default()
        }
    }

    /// Accounts for one input or member, and returns the message that is due, if any.
    pub(super) fn add_outcome(
        &mut self,
        delivery: Delivery,
        subject: &Arc<Subject>,
        outcome: Outcome,
    ) -> Option<String> {
        let Outcome { status, hint } = outcome;
        // Only a member that the globs have chosen is read far enough to get a hint.
        let is_chosen = !matches!(status, SearchStatus::LeftOut) || hint.is_some();
        self.hints.has_chosen_member |= subject.is_member() && is_chosen;
        match status {
            SearchStatus::Searched if hint.is_some() => self.counts.hinted += 1,
            SearchStatus::Searched => self.counts.searched += 1,
            SearchStatus::LeftOut => self.counts.left_out += 1,
            SearchStatus::Unpacked => {}
            // A hint would only distract from the error.
            SearchStatus::Failed(error) => return self.add_failure(delivery, subject, &error),
            SearchStatus::Stopped => return None,
        }
        if let Some(hint) = hint {
            self.hints.add(&subject.name, hint, subject.is_in_tree());
        }
        None
    }

    fn add_failure(
        &mut self,
        delivery: Delivery,
        subject: &Arc<Subject>,
        error: &io::Error,
    ) -> Option<String> {
        if error.kind() == OUTPUT_CLOSED {
            self.output_closed = true;
            return None;
        }
        let is_loop = error
            .get_ref()
            .is_some_and(|cause| cause.is::<DirectoryLoop>());
        self.has_error |= !is_only_a_warning(error) && !is_loop;
        if error.kind() == io::ErrorKind::IsADirectory && delivery.is_watched {
            self.hints.add(&subject.name, Hint::Directory, false);
        }
        let text = match (Fault::of(error), way_to_join_archives_of(subject)) {
            (Some(Fault::CutShort), Some(command)) => {
                format!("it reaches beyond this {}", volume_message(command))
            }
            _ => describe(error),
        };
        let (last_subject, last_text) =
            std::mem::replace(&mut self.last_message, (subject.clone(), text.clone()));
        // Damage to an archive is met by the member or own bytes that it falls in, and then by the archive.
        if text == last_text && (last_subject.lies_in(subject) || last_subject.has_name_of(subject))
        {
            return None;
        }
        if !matches!(Fault::of(error), Some(Fault::Warning(_))) {
            self.counts.failed += 1;
        }
        Some(text)
    }

    /// With `is_quiet`, a match outranks an error, as under grep's `-q`.
    pub fn exit_status(&self, is_quiet: bool) -> u8 {
        if self.found && (is_quiet || !self.has_error) {
            Self::FOUND
        } else if self.has_error {
            Self::TROUBLE
        } else {
            Self::NOT_FOUND
        }
    }
}

/// The command that joins the volumes, if `subject` or an archive round it is named as one.
fn way_to_join_archives_of(subject: &Subject) -> Option<&'static str> {
    way_to_join(subject.own_name()).or_else(|| way_to_join_archives_of(subject.archive()?))
}
