//! Puts the results of parallel work in order, in bounded memory.
//!
//! Each part has a ticket. The one whose turn it is writes to the ledger directly. A later one that finishes
//! early leaves its results here, unless too many are waiting already, and whoever ends the turn before it
//! passes them on. There is no writer thread.

use super::ledger::{Ledger, Report};
use crate::output::Subject;
use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// What a waiting result costs beside its output.
const OVERHEAD: usize = 512;
/// Less output than this is copied, so that its thread keeps its buffer.
const WORTH_A_BUFFER: usize = 32 * 1024;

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

pub struct Finished {
    pub subject: Arc<Subject>,
    pub report: Report,
    pub starts_with_separator: bool,
    pub is_last_part: bool,
}

#[derive(Default)]
struct State {
    turn: Ticket,
    early: BTreeMap<Ticket, (Finished, Vec<u8>)>,
    early_size: usize,
    spare_buffers: Vec<Vec<u8>>,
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

    /// Ends `ticket`'s part. `bytes` is its remaining output, and is left as an empty buffer.
    pub fn finish(&self, mut ticket: Ticket, mut finished: Finished, bytes: &mut Vec<u8>) {
        let mut state = self.wait_until(|state| state.turn == ticket || state.early_size < self.early_limit);
        if state.turn != ticket {
            let output = match bytes.len() < WORTH_A_BUFFER {
                true => bytes.drain(..).as_slice().to_vec(),
                false => std::mem::replace(bytes, state.spare_buffers.pop().unwrap_or_default()),
            };
            state.early_size += output.capacity() + OVERHEAD;
            state.early.insert(ticket, (finished, output));
            return;
        }
        let mut output = None;
        loop {
            drop(state);
            ticket = match finished.is_last_part {
                true => Ticket { input: ticket.input + 1, part: 0 },
                false => Ticket { part: ticket.part + 1, ..ticket },
            };
            let written: &mut Vec<u8> = output.as_mut().unwrap_or(bytes);
            let outcome = self.with_ledger(|ledger| ledger.close_part(finished, written));
            written.clear();
            state = lock(&self.state);
            if let Some(buffer) = output.take() {
                state.early_size -= buffer.capacity() + OVERHEAD;
                if buffer.capacity() >= WORTH_A_BUFFER && state.spare_buffers.len() < 2 {
                    state.spare_buffers.push(buffer);
                }
            }
            state.turn = ticket;
            match state.early.remove(&ticket).filter(|_| outcome.is_ok()) {
                Some((next, next_output)) => (finished, output) = (next, Some(next_output)),
                None => break,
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
