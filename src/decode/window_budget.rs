//! Keeps the windows of all threads' decompressors together within twice `--max-window`.
//!
//! The thread whose results are being printed may always take a window. The others share one more
//! `--max-window` between them, and wait when that is used up.
//!
//! **Invariant.** A thread waits at most until its job's results come to be printed. A job may have
//! to wait for that anyway, so no thread waits for ever.

use crate::platform::lock::{lock, wait};
use crate::platform::return_large_blocks;
use crate::threads::ThreadBudget;
use std::cell::Cell;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, Once};

/// A decompressor uses no more of its window than it has given text, and most inputs are short. So
/// the window is counted only once there is this much.
const UNCOUNTED: u64 = 1 << 20;

/// A job's place in the order of the output.
pub type Rank = [u64; 2];

thread_local! {
    /// The rank of this thread's job. A thread that only helps another to decode has none.
    static RANK: Cell<Option<Rank>> = const { Cell::new(None) };
}

#[derive(Debug)]
pub struct WindowBudget {
    /// How much the threads share whose results are not being printed.
    limit: u64,
    threads: Arc<ThreadBudget>,
    state: Mutex<SharedWindows>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct SharedWindows {
    used: u64,
    /// The rank of the results that are being printed.
    front: Rank,
    waiters: usize,
}

impl WindowBudget {
    pub fn new(limit: u64, threads: Arc<ThreadBudget>) -> Arc<Self> {
        Arc::new(Self {
            limit,
            threads,
            state: Mutex::default(),
            changed: Condvar::new(),
        })
    }

    /// Gives this thread's job a `rank`, and returns the one that it had.
    pub fn set_rank(rank: Option<Rank>) -> Option<Rank> {
        RANK.replace(rank)
    }

    /// Notes that the results up to `front` may be printed.
    pub fn advance_to(&self, front: Rank) {
        let mut state = lock(&self.state);
        state.front = state.front.max(front);
        if state.waiters > 0 {
            self.changed.notify_all();
        }
    }

    /// A claim to a window of `size`, which takes nothing until the window is used.
    pub fn claim(self: &Arc<Self>, size: u64) -> WindowClaim {
        WindowClaim {
            budget: self.clone(),
            size,
            used: 0,
            taken: 0,
        }
    }

    /// Waits until this thread may use `size` bytes, and returns how many of the shared ones it has
    /// taken for that.
    fn take(&self, size: u64) -> u64 {
        let Some(rank) = RANK.get() else { return 0 };
        if size.saturating_mul(self.threads.limit() as u64) / 2 > self.limit {
            // Not every thread can have such a window, so none may keep the memory of its last.
            static IS_SCARCE: Once = Once::new();
            IS_SCARCE.call_once(return_large_blocks);
        }
        let mut state = lock(&self.state);
        while rank > state.front {
            if state.used.saturating_add(size) <= self.limit {
                state.used += size;
                return size;
            }
            state.waiters += 1;
            state = wait(&self.changed, state);
            state.waiters -= 1;
        }
        0
    }
}

/// One decompressor's share of the budget, which it has until this is dropped.
pub struct WindowClaim {
    budget: Arc<WindowBudget>,
    size: u64,
    used: u64,
    taken: u64,
}

impl WindowClaim {
    /// Notes that `count` more bytes of the window are used. That may have to wait.
    pub fn note_use(&mut self, count: u64) {
        let was_counted = self.used > UNCOUNTED;
        self.used = self.size.min(self.used.saturating_add(count));
        if self.used > UNCOUNTED && !was_counted {
            self.taken = self.budget.take(self.size);
        }
    }

    /// For memory that is used from the start.
    pub fn used_whole(mut self) -> Self {
        self.note_use(self.size);
        self
    }
}

impl Drop for WindowClaim {
    fn drop(&mut self) {
        if self.taken > 0 {
            lock(&self.budget.state).used -= self.taken;
            self.budget.changed.notify_all();
        }
    }
}

/// A reader, or other bytes, whose memory counts as a window.
pub struct Claimed<T>(pub T, pub WindowClaim);

impl<R: Read> Read for Claimed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.note_use(count as u64);
        Ok(count)
    }
}
