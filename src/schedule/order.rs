//! Puts the results of parallel work in order, in bounded memory.
//!
//! Results take [`Turn`]s. The thread whose part has the turn writes to the collector directly. A
//! thread that finishes a later part leaves its results here and takes another job, unless too many
//! results are waiting already. Whoever ends a turn passes on the waiting results that come next,
//! so there is no writer thread. It wakes only a thread that can then go on.
//!
//! **Invariant.** Every turn is ended once, with a result or without, and that names the next turn.
//! One that was never ended would keep all later results waiting.

use super::collector::{Collector, PartResult};
use super::outcome::Stopped;
use crate::decode::{Rank, WindowBudget};
use crate::platform::lock::lock;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};

/// The place of a result in the output.
///
/// The results of one input are numbered on two levels, so that a job can be given one `major` turn
/// before anyone knows how many results it will have. Those are its `minor` turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    pub input: u64,
    pub major: u64,
    pub minor: u64,
}

/// The level on which one turn is followed by the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TurnStep {
    Input,
    Major,
    Minor,
}

impl TurnStep {
    /// The step after a result that is not an input's last, if this step follows the last.
    pub fn within_input(self) -> Self {
        match self {
            Self::Input | Self::Major => Self::Major,
            Self::Minor => Self::Minor,
        }
    }
}

impl Turn {
    pub fn first_of(input: u64) -> Self {
        Self {
            input,
            ..Self::default()
        }
    }

    /// The place of a job that starts with this turn, as decompressors know it.
    pub fn rank(self) -> Rank {
        [self.input, self.major]
    }

    pub fn then(self, step: TurnStep) -> Self {
        match step {
            TurnStep::Input => Self::first_of(self.input + 1),
            TurnStep::Major => Self {
                major: self.major + 1,
                minor: 0,
                ..self
            },
            TurnStep::Minor => Self {
                minor: self.minor + 1,
                ..self
            },
        }
    }
}

/// The results of consecutive turns. Those of small files are submitted together, since a lock that
/// is passed from core to core costs about as much as searching one.
#[derive(Default)]
struct ResultBatch {
    /// The turns that the batch ends. Some of them may have no result.
    turns: Range<Turn>,
    /// Each result comes with the end of its output in `bytes`.
    parts: Vec<(PartResult, usize)>,
    bytes: Vec<u8>,
}

impl ResultBatch {
    fn end_turn(&mut self, turn: Turn, step: TurnStep) {
        if self.turns.is_empty() {
            self.turns.start = turn;
        } else {
            debug_assert_eq!(self.turns.end, turn);
        }
        self.turns.end = turn.then(step);
    }

    /// Takes `bytes`, and leaves an empty buffer.
    fn push(&mut self, result: PartResult, bytes: &mut Vec<u8>) {
        if self.bytes.is_empty() && !bytes.is_empty() {
            std::mem::swap(&mut self.bytes, bytes);
        } else {
            self.bytes.append(bytes);
        }
        self.parts.push((result, self.bytes.len()));
    }

    /// About how much memory the batch takes.
    fn size(&self) -> usize {
        let owned = self
            .parts
            .iter()
            .map(|(result, _)| result.subject.name.len() + size_of_val(&result.findings.tally[..]));
        size_of::<Self>()
            + owned.sum::<usize>()
            + self.bytes.capacity()
            + 2 * size_of::<PartResult>() * self.parts.capacity()
    }

    fn write_to(&mut self, collector: &mut Collector) {
        let mut start = 0;
        for (result, end) in self.parts.drain(..) {
            if !collector.is_closed() {
                collector.close_part(result, &self.bytes[start..end]);
            }
            start = end;
        }
        self.bytes.clear();
    }
}

#[derive(Default)]
struct Turns {
    current: Turn,
    /// The batches whose turns have not come, and the memory that they take.
    early: BTreeMap<Turn, ResultBatch>,
    early_size: usize,
    /// The threads that sleep, by the turn that each is waiting for.
    waiters: BTreeMap<Turn, TurnWaiter>,
}

struct TurnWaiter {
    thread: Thread,
    /// Whether the thread can also go on once there is room for early results.
    can_leave_results: bool,
}

pub struct Order<'a> {
    state: Mutex<Turns>,
    collector: Mutex<Collector<'a>>,
    has_stopped: AtomicBool,
    early_limit: usize,
    /// Decompressors that wait for memory must hear when their turn has come.
    windows: &'a WindowBudget,
}

impl<'a> Order<'a> {
    pub fn new(collector: Collector<'a>, early_limit: usize, windows: &'a WindowBudget) -> Self {
        Self {
            state: Mutex::default(),
            collector: Mutex::new(collector),
            has_stopped: AtomicBool::new(false),
            early_limit,
            windows,
        }
    }

    pub fn into_collector(self) -> Collector<'a> {
        self.collector
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_stopped(&self) -> bool {
        self.has_stopped.load(Relaxed)
    }

    /// Ends the turns of `results`, which is left empty.
    fn submit(&self, results: &mut ResultBatch) {
        if results.turns.is_empty() {
            return;
        }
        let first = results.turns.start;
        let mut state = self.wait_for(first, true);
        if state.current != first {
            let early = std::mem::take(results);
            state.early_size += early.size();
            state.early.insert(first, early);
            self.wake_waiters(state);
            return;
        }
        loop {
            if !results.parts.is_empty() {
                self.wake_waiters(state);
                // If the run is over, the later results are passed over too.
                let _ = self.with_collector(|collector| results.write_to(collector));
                results.parts.clear();
                state = lock(&self.state);
            }
            let current = std::mem::take(&mut results.turns).end;
            state.current = current;
            let Some(next) = state.early.remove(&current) else {
                break;
            };
            state.early_size -= next.size();
            *results = next;
        }
        self.windows.advance_to(state.current.rank());
        self.wake_waiters(state);
    }

    /// Unlocks the turns, and wakes the thread whose turn has come, and one that can now leave its
    /// results. That one wakes the next, if there is still room.
    fn wake_waiters(&self, mut state: MutexGuard<Turns>) {
        let current = state.current;
        let in_turn = state.waiters.remove(&current);
        let mut leaving = None;
        if state.early_size < self.early_limit
            && let Some((&turn, _)) = state
                .waiters
                .iter()
                .find(|(_, waiter)| waiter.can_leave_results)
        {
            leaving = state.waiters.remove(&turn);
        }
        drop(state);
        for waiter in in_turn.into_iter().chain(leaving) {
            waiter.thread.unpark();
        }
    }

    /// Lets `visit` use the collector, and fails if the run is over before or after that.
    fn with_collector<R>(&self, visit: impl FnOnce(&mut Collector) -> R) -> Result<R, Stopped> {
        let mut collector = lock(&self.collector);
        if !collector.is_closed() {
            let answer = visit(&mut collector);
            if !collector.is_closed() {
                return Ok(answer);
            }
        }
        collector.stop_commands();
        self.windows.advance_to([u64::MAX; 2]);
        let state = lock(&self.state);
        self.has_stopped.store(true, Relaxed);
        for waiter in state.waiters.values() {
            waiter.thread.unpark();
        }
        Err(Stopped)
    }

    /// Waits until `turn` has come or the run is over, or if the thread `can_leave_results`, until
    /// there is room for those.
    fn wait_for(&self, turn: Turn, can_leave_results: bool) -> MutexGuard<'_, Turns> {
        let mut state = lock(&self.state);
        while !(state.current == turn
            || can_leave_results && state.early_size < self.early_limit
            || self.has_stopped())
        {
            let waiter = TurnWaiter {
                thread: thread::current(),
                can_leave_results,
            };
            let other = state.waiters.insert(turn, waiter);
            debug_assert!(other.is_none(), "two threads wait for one turn");
            drop(state);
            thread::park();
            state = lock(&self.state);
            state.waiters.remove(&turn);
        }
        state
    }
}

/// One thread's access to the [`Order`], with the results that it has finished but not yet
/// submitted.
pub struct Submitter<'o, 'c> {
    order: &'o Order<'c>,
    batch: RefCell<ResultBatch>,
    /// How many bytes this thread has searched.
    pub searched: Cell<u64>,
}

impl<'o, 'c> Submitter<'o, 'c> {
    pub fn new(order: &'o Order<'c>) -> Self {
        Self {
            order,
            batch: RefCell::default(),
            searched: Cell::new(0),
        }
    }

    pub fn has_stopped(&self) -> bool {
        self.order.has_stopped()
    }

    /// Ends `turn` with a result, and returns the size of the batch's output. It empties `bytes`.
    pub fn push(
        &self,
        turn: Turn,
        step: TurnStep,
        result: PartResult,
        bytes: &mut Vec<u8>,
    ) -> usize {
        let mut batch = self.batch.borrow_mut();
        batch.end_turn(turn, step);
        batch.push(result, bytes);
        batch.bytes.len()
    }

    /// Ends `turn` with the result for an input of which nothing is printed.
    pub fn push_silent(&self, turn: Turn, step: TurnStep, result: PartResult) {
        self.push(turn, step, result, &mut Vec::new());
    }

    /// Ends `turn` without a result.
    pub fn pass(&self, turn: Turn, step: TurnStep) {
        self.batch.borrow_mut().end_turn(turn, step);
    }

    pub fn submit(&self) {
        self.order.submit(&mut self.batch.borrow_mut());
    }

    /// Waits for `turn`, and then lets `visit` use the collector.
    pub fn in_turn<R>(
        &self,
        turn: Turn,
        visit: impl FnOnce(&mut Collector) -> R,
    ) -> Result<R, Stopped> {
        // The turn cannot come while earlier results lie in the batch.
        self.submit();
        drop(self.order.wait_for(turn, false));
        self.order.with_collector(visit)
    }

    pub fn is_current(&self, turn: Turn) -> bool {
        self.submit();
        lock(&self.order.state).current == turn
    }
}
