//! Hands out the jobs: batches of entries of the walk, and pieces of inputs.
//!
//! The files of a batch may be *prefetched*: opened, and asked of the disk, well before they are
//! searched. A disk serves many reads at once nearly as fast as one, but for cached files
//! prefetching is a wasted system call. So it is done only while the disk is seen to be busy.
//!
//! **Invariant.** A thread always gets the earliest job there is, and one that adds a job takes
//! that or an earlier one before it waits. So the part whose turn it is to print is never left
//! behind threads that wait for it.

use super::cut::RangeCutter;
use super::input::Piece;
use super::order::Turn;
use super::run::{DIRECTORIES_PER_BATCH, READY_BATCHES, Run};
use crate::debug;
use crate::platform::lock::{lock, wait};
use crate::walk::{Entry, Place, Walker};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// What a thread takes from the queue.
pub enum Job<'a> {
    /// Consecutive entries of the walk.
    Entries(VecDeque<Entry>),
    Piece(Piece<'a>),
}

enum Waiting<'a> {
    Job(Job<'a>),
    /// The cutter is absent while a thread reads the file to find the end of a part.
    Ranges(Option<Box<RangeCutter<'a>>>),
}

struct QueueState<'a> {
    waiting: BTreeMap<Turn, Waiting<'a>>,
    /// The batcher is absent while a thread is walking.
    batcher: Option<Batcher<'a>>,
    walk_may_go_on: bool,
    /// Whether walking on means waiting for a name. That is left until all else is done, since the
    /// run may end before.
    is_paused: bool,
    /// How many jobs the walk should keep waiting.
    ready: usize,
    /// How many jobs are running or being prefetched. Any of them may yet add others.
    running: usize,
    waiters: usize,
}

pub struct Queue<'a> {
    state: Mutex<QueueState<'a>>,
    changed: Condvar,
}

impl<'a> Queue<'a> {
    pub fn new(batcher: Batcher<'a>) -> Self {
        let state = QueueState {
            waiting: BTreeMap::new(),
            batcher: Some(batcher),
            walk_may_go_on: true,
            is_paused: false,
            ready: 1,
            running: 0,
            waiters: 0,
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    /// The earliest job, which must be answered with [`Self::end_job`]. `None` if no job is left.
    pub fn take(&self, has_stopped: impl Fn() -> bool) -> Option<(Turn, Job<'a>)> {
        let mut state = lock(&self.state);
        while !has_stopped() {
            let is_idle = state.running == 0 && state.waiting.is_empty();
            if state.walk_may_go_on
                && state.waiting.len() < state.ready
                && (is_idle || !state.is_paused)
                && let Some(batcher) = state.batcher.take()
            {
                drop(state);
                state = self.walk_on(batcher);
                continue;
            }
            match state.waiting.pop_first() {
                Some((turn, Waiting::Job(job))) => {
                    state.running += 1;
                    return Some((turn, job));
                }
                Some((turn, Waiting::Ranges(Some(cutter)))) => {
                    state.running += 1;
                    state.waiting.insert(turn, Waiting::Ranges(None));
                    drop(state);
                    return Some(self.cut_range(turn, cutter));
                }
                None if is_idle && !state.walk_may_go_on => break,
                // Either nothing is waiting, or the earliest job is a range that another thread is
                // still cutting.
                busy => {
                    state.waiting.extend(busy);
                    state.waiters += 1;
                    state = wait(&self.changed, state);
                    state.waiters -= 1;
                }
            }
        }
        None
    }

    /// Cuts the next range off the file whose results start with `turn`. The lock is not held
    /// meanwhile.
    fn cut_range(&self, turn: Turn, mut cutter: Box<RangeCutter<'a>>) -> (Turn, Job<'a>) {
        let major = cutter.next_index();
        let (piece, has_more) = cutter.next_piece();
        self.change(|state| {
            if has_more {
                state.waiting.insert(turn, Waiting::Ranges(Some(cutter)));
            } else {
                state.waiting.remove(&turn);
            }
        });
        (Turn { major, ..turn }, Job::Piece(piece))
    }

    /// Adds the next batch of inputs. Other threads can walk on while this one is prefetched.
    fn walk_on(&self, mut batcher: Batcher<'a>) -> MutexGuard<'_, QueueState<'a>> {
        let InputBatch {
            first_input,
            mut entries,
            prefetch_length,
            ready,
        } = batcher.next_batch();
        let mut state = lock(&self.state);
        state.walk_may_go_on = batcher.may_have_more();
        state.batcher = Some(batcher);
        state.is_paused = ends_in_pause(&entries);
        state.ready = ready;
        if let Some(length) = prefetch_length {
            state.running += 1;
            self.wake_all(&state);
            drop(state);
            for entry in &mut entries {
                entry.prefetch(length);
            }
            state = lock(&self.state);
            state.running -= 1;
        }
        if !entries.is_empty() {
            state.waiting.insert(
                Turn::first_of(first_input),
                Waiting::Job(Job::Entries(entries)),
            );
        }
        self.wake_all(&state);
        state
    }

    pub fn end_job(&self) {
        self.change(|state| state.running -= 1);
    }

    /// Whether any job is waiting, or may come from the walk.
    pub fn has_more(&self) -> bool {
        let state = lock(&self.state);
        state.walk_may_go_on || !state.waiting.is_empty()
    }

    pub fn add(&self, turn: Turn, job: Job<'a>) {
        self.insert(turn, Waiting::Job(job));
    }

    pub fn add_ranges(&self, turn: Turn, cutter: RangeCutter<'a>) {
        self.insert(turn, Waiting::Ranges(Some(cutter.into())));
    }

    fn insert(&self, turn: Turn, waiting: Waiting<'a>) {
        self.change(|state| {
            let earlier = state.waiting.insert(turn, waiting);
            debug_assert!(earlier.is_none(), "two jobs have one turn");
        });
    }

    /// The earliest piece that comes before `turn` in the same input, if more than `leaving` such
    /// pieces are waiting.
    pub fn take_before(&self, turn: Turn, leaving: usize) -> Option<(Turn, Piece<'a>)> {
        let mut state = lock(&self.state);
        let earlier = Turn::first_of(turn.input)..turn;
        state.waiting.range(earlier.clone()).nth(leaving)?;
        let first = *state.waiting.range(earlier).next()?.0;
        let Waiting::Job(Job::Piece(piece)) = state.waiting.remove(&first)? else {
            unreachable!("an owner queues only pieces")
        };
        Some((first, piece))
    }

    fn change(&self, change: impl FnOnce(&mut QueueState<'a>)) {
        let mut state = lock(&self.state);
        change(&mut state);
        self.wake_all(&state);
    }

    fn wake_all(&self, state: &QueueState) {
        if state.waiters > 0 {
            self.changed.notify_all();
        }
    }
}

/// Inputs are handed out several at a time once there have been many, which spares the queue's
/// lock. Larger batches would leave threads idle at the end.
const LARGEST_BATCH: u64 = 64;

/// So many batches are kept ready while files are prefetched. A disk gains little from more reads
/// in flight.
const READY_PREFETCHED_BATCHES: usize = 32;
const LARGEST_PREFETCHED_BATCH: usize = 16;

pub struct InputBatch {
    pub first_input: u64,
    pub entries: VecDeque<Entry>,
    /// How much of each file is to be prefetched, if any is.
    pub prefetch_length: Option<u64>,
    /// How many batches should now be kept ready.
    pub ready: usize,
}

pub struct Batcher<'a> {
    run: &'a Run,
    walker: Walker<'a>,
    disk_watch: DiskWatch,
    next_input: u64,
}

impl<'a> Batcher<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self {
            run,
            walker: Walker::new(&run.walking),
            disk_watch: DiskWatch::new(run.plan.tuning().disk_bytes_read),
            next_input: 0,
        }
    }

    pub fn may_have_more(&self) -> bool {
        self.walker.may_have_more()
    }

    pub fn next_batch(&mut self) -> InputBatch {
        let first_input = self.next_input;
        let prefetched = self.files_to_prefetch();
        let size = (first_input / 8).clamp(1, LARGEST_BATCH) as usize;
        let (size, ready) = match prefetched {
            0 => (
                size,
                if first_input > LARGEST_BATCH {
                    READY_BATCHES
                } else {
                    1
                },
            ),
            most => (size.min(most), READY_PREFETCHED_BATCHES),
        };
        let mut entries: VecDeque<Entry> = VecDeque::with_capacity(size);
        while entries.len() < size
            && !ends_in_pause(&entries)
            && entries
                .back()
                .is_none_or(|last| last.is_beside(&entries[0]))
        {
            let Some(entry) = self.walker.next() else {
                break;
            };
            entries.push_back(entry);
        }
        self.next_input += entries.len() as u64;
        let prefetch_length = (prefetched > 0).then(|| self.run.prefetch_length.get());
        InputBatch {
            first_input,
            entries,
            prefetch_length,
            ready,
        }
    }

    /// The most files that the next batch may have, if it is to be prefetched, and otherwise zero.
    fn files_to_prefetch(&mut self) -> usize {
        if !self.disk_watch.is_busy() {
            return 0;
        }
        // Beside those that are ready, each thread has a batch, and may have given the rest of one
        // back.
        let each =
            self.run.unused_descriptors() / (READY_PREFETCHED_BATCHES + 2 * self.run.threads());
        each.saturating_sub(DIRECTORIES_PER_BATCH)
            .min(LARGEST_PREFETCHED_BATCH)
    }
}

pub fn ends_in_pause(entries: &VecDeque<Entry>) -> bool {
    entries
        .back()
        .is_some_and(|last| matches!(last.place, Place::Pause))
}

/// So many looks in a row change the answer, so that a few stray files do not.
const EVIDENCE: u32 = 4;

/// A look is a system call. A batch of cached files takes a twentieth of this time, and one from a
/// disk more than this.
const LOOK_INTERVAL: Duration = Duration::from_millis(1);

/// Tells whether a search's files are coming from a disk or from the cache.
struct DiskWatch {
    bytes_read: fn() -> u64,
    bytes: u64,
    last_look: Instant,
    is_busy: bool,
    /// How many of the latest looks have said otherwise.
    contrary_looks: u32,
}

impl DiskWatch {
    /// `bytes_read` tells how much this process has read from disks.
    pub fn new(bytes_read: fn() -> u64) -> Self {
        Self {
            bytes_read,
            bytes: 0,
            last_look: Instant::now(),
            is_busy: false,
            contrary_looks: 0,
        }
    }

    pub fn is_busy(&mut self) -> bool {
        if self.last_look.elapsed() >= LOOK_INTERVAL {
            self.last_look = Instant::now();
            self.note((self.bytes_read)());
        }
        self.is_busy
    }

    fn note(&mut self, bytes: u64) {
        let was_read = std::mem::replace(&mut self.bytes, bytes) != bytes;
        self.contrary_looks = if was_read == self.is_busy {
            0
        } else {
            self.contrary_looks + 1
        };
        if self.contrary_looks == EVIDENCE {
            debug::note!(
                "prefetching files {}",
                if was_read {
                    "starts, since the disk is busy"
                } else {
                    "stops"
                }
            );
            self.is_busy = was_read;
            self.contrary_looks = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_four_looks_in_a_row_change_the_answer() {
        let mut watch = DiskWatch::new(|| 0);
        let answers = [1, 2, 3, 3, 4, 5, 6, 7, 7, 7, 7, 8, 8, 8, 8, 8].map(|bytes| {
            watch.note(bytes);
            u8::from(watch.is_busy)
        });
        assert_eq!(answers, [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0]);
    }
}
