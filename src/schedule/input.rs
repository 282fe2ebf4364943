//! An input whose head has been read, and the pieces of it that threads share.
//!
//! A file, a stream and a member of an archive are all an [`Input`]. They differ only in how they
//! can be reached. **Invariant.** An input does not change once it is opened, but for its
//! [`PartTracker`], so any number of threads can hold it.

use super::order::TurnStep;
use crate::decode::archive::Item;
use crate::hints::Hint;
use crate::output::Subject;
use crate::plan::Task;
use crate::platform::lock::{lock, wait};
use crate::search::Part;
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
    line_totals: Mutex<LineTotals>,
    totals_changed: Condvar,
}

/// The sum of the parts' line counts, which arrive in any order.
#[derive(Default)]
struct LineTotals {
    /// The first part that has not reported, and how many lines come before it.
    next_part: u64,
    lines_before: u64,
    /// Later parts' counts, and whether each is waiting.
    reported: BTreeMap<u64, (u64, bool)>,
    /// The lines before each part that is waiting.
    answers: BTreeMap<u64, u64>,
}

impl PartTracker {
    /// For an input of which so many lines come before the first part.
    pub fn new(lines_before: u64) -> Self {
        Self {
            final_part: AtomicU64::new(u64::MAX),
            first_printing_part: AtomicU64::new(u64::MAX),
            fitting_size: AtomicU64::new(0),
            line_totals: Mutex::new(LineTotals {
                lines_before,
                ..LineTotals::default()
            }),
            totals_changed: Condvar::new(),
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
        let mut guard = lock(&self.line_totals);
        let totals = &mut *guard;
        debug_assert!(part >= totals.next_part && !totals.reported.contains_key(&part));
        totals.reported.insert(part, (lines, waits));
        while let Some((lines, waits)) = totals.reported.remove(&totals.next_part) {
            if waits {
                totals.answers.insert(totals.next_part, totals.lines_before);
                self.totals_changed.notify_all();
            }
            totals.lines_before += lines;
            totals.next_part += 1;
        }
        while waits && !guard.answers.contains_key(&part) {
            guard = wait(&self.totals_changed, guard);
        }
        guard.answers.remove(&part).unwrap_or(0)
    }
}
