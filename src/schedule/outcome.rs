//! What became of each input and member, and the one place that turns that into messages, hints, statistics and the
//! exit status.

use super::Plan;
use crate::decode::is_only_a_warning;
use crate::hints::{Hint, HintList};
use crate::output::{Subject, Totals, describe};
use crate::source::OUTPUT_CLOSED;
use crate::walk::DirectoryLoop;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::{error, fmt, io};

/// The one way in which the search of an input, a member, or a part of either has ended.
#[derive(Debug)]
#[must_use = "an input that was not searched whole must be reported"]
pub enum Outcome {
    /// The input was searched to its end, or until the answer was known.
    Searched,
    /// The user asked for it to be left out.
    LeftOut,
    /// The input was searched as bytes, though something in it may hide a match.
    Hinted(Hint),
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

impl Outcome {
    /// The outcome of a search that ended with `result`, in an input whose bytes call for `hint`.
    pub fn of(result: io::Result<()>, hint: Option<Hint>) -> Self {
        match result {
            Ok(()) => hint.map_or(Self::Searched, Self::Hinted),
            Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Stopped>()) => Self::Stopped,
            Err(error) => Self::Failed(error),
        }
    }

    /// Whether nothing after this part of an input can be searched.
    pub fn ends_input(&self) -> bool {
        matches!(self, Self::Failed(_) | Self::Stopped)
    }
}

/// How many inputs and members have had each outcome.
#[derive(Clone, Copy, Debug, Default)]
pub struct OutcomeCounts {
    pub searched: u64,
    pub left_out: u64,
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
        Self { hints, ..Self::default() }
    }

    /// Accounts for one input or member, and returns the message that is due, if any.
    pub(super) fn record(&mut self, plan: &Plan, subject: &Arc<Subject>, outcome: Outcome) -> Option<&str> {
        self.hints.has_chosen_member |= subject.is_member() && !matches!(outcome, Outcome::LeftOut);
        match outcome {
            Outcome::Searched => self.counts.searched += 1,
            Outcome::LeftOut => self.counts.left_out += 1,
            Outcome::Hinted(hint) => {
                // That hint is about the options, and the archive's members have outcomes of their own.
                self.counts.hinted += u64::from(hint != Hint::IncludedArchive);
                self.hints.add(&subject.name, hint, subject.is_in_tree());
            }
            Outcome::Failed(error) if error.kind() == OUTPUT_CLOSED => self.output_closed = true,
            Outcome::Failed(error) => {
                self.has_error |= !is_only_a_warning(&error)
                    && !error.get_ref().is_some_and(|cause| cause.is::<DirectoryLoop>());
                if error.kind() == io::ErrorKind::IsADirectory && plan.options.is_watched {
                    self.hints.add(&subject.name, Hint::Directory, false);
                }
                let (last_subject, last_text) =
                    std::mem::replace(&mut self.last_message, (subject.clone(), describe(&error)));
                // Damage to an archive is met by the member that it falls in, and then by the archive.
                if last_text != self.last_message.1 || !last_subject.lies_in(subject) {
                    self.counts.failed += 1;
                    return Some(&self.last_message.1);
                }
            }
            Outcome::Stopped => {}
        }
        None
    }

    /// With `is_quiet`, a match outranks an error, as under grep's `-q`.
    pub fn exit_status(&self, is_quiet: bool) -> u8 {
        match (self.found, self.has_error) {
            (true, has_error) if is_quiet || !has_error => Self::FOUND,
            (_, true) => Self::TROUBLE,
            _ => Self::NOT_FOUND,
        }
    }
}
