//! An input whose head has been read, and the pieces of it that threads share.
//!
//! A file, a stream and a member of an archive are all an [`Input`]. They differ only in how they
//! can be reached. **Invariant.** An input does not change once it is opened, but for its
//! [`PartTracker`], so any number of threads can hold it.

use super::order::TurnStep;
use crate::decode::archive::Item;
use crate::hints::Hint;
use crate::output::Subject;
use crate::plan::{Cuts, Medium, Task};
use crate::platform::lock::{lock, wait};
use crate::search::{Part, PhaseChange, TableShape};
use crate::source::{CopiedText, Rereadable, SeekableFile, StartAt};
use crate::walk::Choice;
use std::collections::BTreeMap;
use std::fs::File;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex};

/// A text or an archive that is being searched.
pub struct Input<'r> {
    /// Its name, and the archive that it lies in.
    pub subject: Arc<Subject>,
    /// What the globs say of its name.
    pub choice: Choice,
    pub access: Access<'r>,
    pub start: StartAt,
    pub task: &'r Task,
    /// What its first rows have shown, if it is searched as a table.
    pub shape: Option<Box<TableShape>>,
    /// The hint that its head calls for.
    pub hint: Option<Hint>,
    /// The step from the turn of its last result to the next.
    pub next: TurnStep,
    pub parts: PartTracker,
}

/// How an input's bytes can be reached.
pub enum Access<'r> {
    /// They can be read again, from this file.
    Repeatable(Rereadable<'r>),
    /// They come once, in order.
    Once {
        /// The file that they are unpacked from.
        file: Option<Arc<SeekableFile>>,
        /// The pipe or terminal that reading them may wait for.
        stream: Option<Arc<File>>,
    },
}

impl<'r> Input<'r> {
    /// The means to read the text again.
    pub fn rereadable(&self) -> Option<&Rereadable<'r>> {
        match &self.access {
            Access::Repeatable(file) => Some(file),
            Access::Once { .. } => None,
        }
    }

    /// The file that the input is decoded or unpacked from. Progress is measured in that.
    pub fn decoded_file(&self) -> Option<&Arc<SeekableFile>> {
        match &self.access {
            Access::Repeatable(file) if file.is_verbatim() => None,
            Access::Repeatable(file) => Some(&file.file),
            Access::Once { file, .. } => file.as_ref(),
        }
    }

    /// Where it may be cut, if it is reached through `medium`.
    pub fn cuts(&self, medium: Medium) -> Cuts {
        match &self.shape {
            Some(shape) if shape.unseen_width.is_some() => {
                Cuts::Never("no part would know whether any row has the field")
            }
            _ => self.task.cuts(medium),
        }
    }

    pub fn stream(&self) -> Option<&Arc<File>> {
        match &self.access {
            Access::Repeatable(_) => None,
            Access::Once { stream, .. } => stream.as_ref(),
        }
    }
}

/// Some of an input, which any thread can search.
pub struct Piece<'r> {
    pub input: Arc<Input<'r>>,
    pub content: PieceContent,
}

pub enum PieceContent {
    /// A part of a file, which the thread reads for itself.
    Range(Part),
    /// A part of a stream, with a copy of its extent.
    Block(Part, Box<CopiedText>),
    /// Consecutive members of an archive.
    Members(Vec<Item>),
}

/// What the parts of one input learn of each other. Each goes by its [`Part::index`].
pub struct PartTracker {
    /// The first part that has made the later ones pointless.
    final_part: AtomicU64,
    first_printing_part: AtomicU64,
    /// How large a part can be before its output no longer fits in memory, or zero if none has
    /// told.
    fitting_size: AtomicU64,
    /// The number of lines, to which each part adds its own.
    lines: Relay<u64>,
    phase: Relay<PhaseChange>,
}

/// A value that each part of an input changes in its turn. The changes arrive in any order.
struct Relay<C> {
    state: Mutex<RelayState<C>>,
    changed: Condvar,
}

struct RelayState<C> {
    /// The first part that has not reported, and the value before it.
    next_part: u64,
    value: u64,
    /// Later parts' changes, and whether each is waiting.
    reported: BTreeMap<u64, (C, bool)>,
    /// The value before each part that is waiting.
    answers: BTreeMap<u64, u64>,
}

impl<C> Relay<C> {
    fn new(value: u64) -> Self {
        Self {
            state: Mutex::new(RelayState {
                next_part: 0,
                value,
                reported: BTreeMap::new(),
                answers: BTreeMap::new(),
            }),
            changed: Condvar::new(),
        }
    }

    /// Takes the `change` that `part` makes. With `waits`, it returns the value before that part.
    fn report(&self, part: u64, change: C, waits: bool, apply: fn(C, u64) -> u64) -> u64 {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        debug_assert!(part >= state.next_part && !state.reported.contains_key(&part));
        state.reported.insert(part, (change, waits));
        while let Some((change, waits)) = state.reported.remove(&state.next_part) {
            if waits {
                state.answers.insert(state.next_part, state.value);
                self.changed.notify_all();
            }
            state.value = apply(change, state.value);
            state.next_part += 1;
        }
        while waits && !guard.answers.contains_key(&part) {
            guard = wait(&self.changed, guard);
        }
        guard.answers.remove(&part).unwrap_or(0)
    }
}

impl PartTracker {
    /// For an input of which so many lines come before the first part.
    pub fn new(lines_before: u64) -> Self {
        Self {
            final_part: AtomicU64::new(u64::MAX),
            first_printing_part: AtomicU64::new(u64::MAX),
            fitting_size: AtomicU64::new(0),
            lines: Relay::new(lines_before),
            phase: Relay::new(0),
        }
    }

    pub fn end_after(&self, part: u64) {
        self.final_part.fetch_min(part, Relaxed);
    }

    pub fn has_ended_before(&self, part: u64) -> bool {
        self.final_part.load(Relaxed) < part
    }

    /// Whether any part has made the later ones pointless.
    pub fn has_ended(&self) -> bool {
        self.has_ended_before(u64::MAX)
    }

    /// Notes that `part` prints something, and returns whether any earlier one is known to.
    pub fn note_printing(&self, part: u64) -> bool {
        self.first_printing_part.fetch_min(part, Relaxed) < part
    }

    /// Aims later parts at a quarter of the output limit, and lets them grow by no more than four
    /// times.
    pub fn note_output(&self, searched: u64, printed: u64, output_limit: usize) {
        let fitting = u128::from(searched) * output_limit as u128 / 4 / u128::from(printed.max(1));
        let fitting = fitting.min((searched * 4).into()) as u64;
        self.fitting_size.store(fitting.max(1), Relaxed);
    }

    /// How large the next part should be at most, going by the output of the last one that ended.
    pub fn fitting_size(&self) -> Option<u64> {
        let size = self.fitting_size.load(Relaxed);
        (size > 0).then_some(size)
    }

    /// Each range of a file whose lines are numbered calls this once. With `waits`, it returns how
    /// many lines come before the part.
    pub fn report_lines(&self, part: u64, lines: u64, waits: bool) -> u64 {
        self.lines
            .report(part, lines, waits, |lines, before| before + lines)
    }

    /// Each range of a file whose records are indexed calls this once, before it waits for anything
    /// else. It returns the phase at the part's start.
    pub fn report_phase_change(&self, part: u64, change: PhaseChange) -> u64 {
        self.phase
            .report(part, change, true, PhaseChange::applied_to)
    }
}
