//! Decides when a search of many files gets more threads than there are cores. A thread that waits for the disk needs
//! no core, and a disk serves many reads at once nearly as fast as one.

use crate::platform::lock::lock;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Beyond this many reads in flight, a disk gains little.
const MOST_THREADS: usize = 48;

/// So many looks in a row must find that the disk was read, so that a few stray files add no thread.
const EVIDENCE: u32 = 4;

/// A look is a system call. A batch of cached files takes a twentieth of this time, and one from a disk more than this.
const LOOK_INTERVAL: Duration = Duration::from_millis(1);

/// An added thread leaves after so many batches in a row for which the disk was not read.
const IDLE_BATCHES: u32 = 4;

pub struct DiskWatch(Mutex<State>);

struct State {
    activity: DiskActivity,
    last_look: Option<Instant>,
    /// The threads that have been added, and have not left.
    added: usize,
}

impl DiskWatch {
    pub fn new(bytes_read: fn() -> u64) -> Self {
        Self(Mutex::new(State { activity: DiskActivity::new(bytes_read), last_look: None, added: 0 }))
    }

    /// To be asked for each batch of files. `most` is how many more threads could keep their files open.
    pub fn threads_to_add(&self, most: impl FnOnce() -> usize) -> usize {
        let State { activity, last_look, added } = &mut *lock(&self.0);
        if *added == MOST_THREADS || last_look.is_some_and(|last| last.elapsed() < LOOK_INTERVAL) {
            return 0;
        }
        *last_look = Some(Instant::now());
        if !matches!(activity.look(), (true, EVIDENCE..)) {
            return 0;
        }
        let more = most().min(MOST_THREADS).saturating_sub(*added).min(*added + 2);
        *added += more;
        more
    }

    pub fn note_exit(&self) {
        lock(&self.0).added -= 1;
    }
}

/// That of one added thread.
pub struct Patience(DiskActivity);

impl Patience {
    pub fn new(bytes_read: fn() -> u64) -> Self {
        Self(DiskActivity::new(bytes_read))
    }

    /// To be asked after each batch.
    pub fn has_run_out(&mut self) -> bool {
        matches!(self.0.look(), (false, IDLE_BATCHES..))
    }
}

struct DiskActivity {
    bytes_read: fn() -> u64,
    bytes: u64,
    was_read: bool,
    length: u32,
}

impl DiskActivity {
    fn new(bytes_read: fn() -> u64) -> Self {
        Self { bytes_read, bytes: 0, was_read: false, length: 0 }
    }

    /// Whether the disk was read since the last look, and how many looks in a row have given that answer.
    fn look(&mut self) -> (bool, u32) {
        let bytes = (self.bytes_read)();
        let was_read = std::mem::replace(&mut self.bytes, bytes) != bytes;
        self.length =
            if std::mem::replace(&mut self.was_read, was_read) == was_read { self.length + 1 } else { 1 };
        (was_read, self.length)
    }
}
