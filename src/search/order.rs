//! Puts the results of parallel work in order, in bounded memory.
//!
//! Each part has a ticket. The one whose turn it is writes to the ledger directly. Later ones that finish
//! early leave their results here, unless too many are waiting already, and whoever ends the turn before them
//! passes those on. There is no writer thread.

use super::ledger::{Finished, Ledger};
use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A panic ends the process, so poison tells nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn wait<'a, T>(condition: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    condition.wait(guard).unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket {
    pub input: u64,
    pub part: u64,
}

/// The results of consecutive tickets. Small files are handed in together, since a lock that is passed from
/// core to core costs about as much as searching one.
#[derive(Default)]
pub struct Results {
    first: Ticket,
    next: Ticket,
    /// Each with the end of its output in `bytes`.
    parts: Vec<(Finished, usize)>,
    bytes: Vec<u8>,
}

impl Results {
    /// Takes `bytes`, and leaves an empty buffer.
    pub fn push(&mut self, ticket: Ticket, finished: Finished, bytes: &mut Vec<u8>) {
        if self.parts.is_empty() {
            self.first = ticket;
        }
        self.next = match finished.is_last_part {
            true => Ticket { input: ticket.input + 1, part: 0 },
            false => Ticket { part: ticket.part + 1, ..ticket },
        };
        if self.bytes.is_empty() && !bytes.is_empty() {
            std::mem::swap(&mut self.bytes, bytes);
        } else {
            self.bytes.append(bytes);
        }
        self.parts.push((finished, self.bytes.len()));
    }

    pub fn output_size(&self) -> usize {
        self.bytes.len()
    }

    fn size(&self) -> usize {
        self.bytes.capacity() + 2 * size_of::<Finished>() * self.parts.capacity()
    }

    fn enter(&mut self, ledger: &mut Ledger) {
        let mut start = 0;
        for (finished, end) in self.parts.drain(..) {
            if !ledger.is_closed() {
                ledger.close_part(finished, &self.bytes[std::mem::replace(&mut start, end)..end]);
            }
        }
        self.bytes.clear();
    }
}

#[derive(Default)]
struct State {
    turn: Ticket,
    early: BTreeMap<Ticket, Results>,
    early_size: usize,
    /// Emptied results, whose memory is cheaper to use again than new memory is.
    spares: Vec<Results>,
    sleepers: usize,
}

pub struct Order<'a> {
    state: Mutex<State>,
    turn_changed: Condvar,
    ledger: Mutex<Ledger<'a>>,
    has_stopped: AtomicBool,
    early_limit: usize,
}

/// The run is over, and the ledger knows why.
pub fn stopped() -> io::Error {
    io::ErrorKind::Interrupted.into()
}

impl<'a> Order<'a> {
    const SPARES: usize = 2;

    pub fn new(ledger: Ledger<'a>, early_limit: usize) -> Self {
        let (state, has_stopped) = (Mutex::default(), AtomicBool::new(false));
        Self { state, turn_changed: Condvar::new(), ledger: Mutex::new(ledger), has_stopped, early_limit }
    }

    pub fn into_ledger(self) -> Ledger<'a> {
        self.ledger.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_stopped(&self) -> bool {
        self.has_stopped.load(Relaxed)
    }

    pub fn is_turn_of(&self, ticket: Ticket) -> bool {
        lock(&self.state).turn == ticket
    }

    /// Waits for `ticket`'s turn, and then lets `write` use the ledger.
    pub fn in_turn(&self, ticket: Ticket, write: impl FnOnce(&mut Ledger)) -> io::Result<()> {
        drop(self.wait_until(|state| state.turn == ticket));
        self.with_ledger(write)
    }

    /// Ends the turns of `results`, which is left empty.
    pub fn hand_in(&self, results: &mut Results) {
        if results.parts.is_empty() {
            return;
        }
        let mut state =
            self.wait_until(|state| state.turn == results.first || state.early_size < self.early_limit);
        if state.turn != results.first {
            let early = std::mem::replace(results, state.spares.pop().unwrap_or_default());
            state.early_size += early.size();
            state.early.insert(early.first, early);
            return;
        }
        loop {
            drop(state);
            let entered = self.with_ledger(|ledger| results.enter(ledger));
            state = lock(&self.state);
            state.turn = results.next;
            let Some(next) = state.early.remove(&results.next).filter(|_| entered.is_ok()) else { break };
            state.early_size -= next.size();
            let emptied = std::mem::replace(results, next);
            if state.spares.len() < Self::SPARES {
                state.spares.push(emptied);
            }
        }
        if state.sleepers > 0 {
            self.turn_changed.notify_all();
        }
    }

    fn with_ledger(&self, write: impl FnOnce(&mut Ledger)) -> io::Result<()> {
        let mut ledger = lock(&self.ledger);
        if !ledger.is_closed() {
            write(&mut ledger);
        }
        if !ledger.is_closed() {
            return Ok(());
        }
        let _state = lock(&self.state);
        self.has_stopped.store(true, Relaxed);
        self.turn_changed.notify_all();
        Err(stopped())
    }

    fn wait_until(&self, is_ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        while !is_ready(&state) && !self.has_stopped() {
            state.sleepers += 1;
            state = wait(&self.turn_changed, state);
            state.sleepers -= 1;
        }
        state
    }
}
