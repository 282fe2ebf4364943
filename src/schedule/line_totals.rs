//! Tells each part of a shared file how many lines come before it.

use crate::platform::lock::{lock, wait};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex};

/// Adds up the line counts of a file's parts, which arrive in any order.
pub struct LineTotals {
    state: Mutex<TotalsState>,
    changed: Condvar,
}

struct TotalsState {
    /// The first part that has not reported, and how many lines come before it.
    next_part: u64,
    lines_before: u64,
    /// Later parts' counts, and whether each is waiting.
    reported: BTreeMap<u64, (u64, bool)>,
    /// The lines before each part that is waiting.
    answers: BTreeMap<u64, u64>,
}

impl LineTotals {
    pub fn new(lines_before: u64) -> Self {
        let state =
            TotalsState { next_part: 0, lines_before, reported: BTreeMap::new(), answers: BTreeMap::new() };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Every part calls this once. With `waits`, returns how many lines come before the part.
    pub fn report(&self, part: u64, lines: u64, waits: bool) -> u64 {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        state.reported.insert(part, (lines, waits));
        while let Some((lines, waits)) = state.reported.remove(&state.next_part) {
            if waits {
                state.answers.insert(state.next_part, state.lines_before);
                self.changed.notify_all();
            }
            state.lines_before += lines;
            state.next_part += 1;
        }
        while waits && !guard.answers.contains_key(&part) {
            guard = wait(&self.changed, guard);
        }
        guard.answers.remove(&part).unwrap_or(0)
    }
}
