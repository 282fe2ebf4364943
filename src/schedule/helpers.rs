//! Decides when threads join the one that a run starts with.
//!
//! The *helpers*, one for each further core, start once there is enough work to pay for them. While
//! threads mostly wait for the file system, *extra* ones join, which leave when that has ended.

use super::Run;
use super::queue::Queue;
use crate::{debug, platform};
use std::sync::Once;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Starting a thread costs about as much as opening this many files, or searching a file of this
/// size.
pub const FILES_WORTH_A_THREAD: u64 = 8;
pub const SIZE_WORTH_A_THREAD: u64 = 128 << 10;
/// A walk that has listed so many directories is likely to be a long one, though it finds few files.
pub const DIRECTORIES_WORTH_A_THREAD: u64 = 32;

/// How long a thread stays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ThreadRole {
    Usual,
    Extra,
}

/// Counts the threads that have been started.
pub struct Helpers<'r> {
    run: &'r Run,
    started: Once,
    extra: AtomicUsize,
}

impl<'r> Helpers<'r> {
    pub fn new(run: &'r Run) -> Self {
        Self {
            run,
            started: Once::new(),
            extra: AtomicUsize::new(0),
        }
    }

    pub fn have_started(&self) -> bool {
        self.started.is_completed()
    }

    /// How many helpers the caller is to start: all of them the first time, and later none.
    pub fn missing_helpers(&self, queue: &Queue) -> usize {
        let mut missing = 0;
        self.started.call_once(|| {
            let threads = self.run.threads();
            debug::note!("searching on {threads} threads");
            platform::make_room_for_descriptors(self.run.most_descriptors());
            queue.allow_open(self.run.directories_ahead(threads));
            missing = threads - 1;
        });
        missing
    }

    /// Whether the calling thread waits so much that it should start others.
    pub fn are_too_few(&self, queue: &Queue) -> bool {
        self.run.is_waiting_for_files()
            && (!self.have_started() || self.extra.load(Relaxed) < self.most_extra())
            && queue.has_more()
    }

    /// How many extra threads the caller is to start. Each must call [`Self::note_extra_has_left`].
    pub fn missing_extra(&self, queue: &Queue) -> usize {
        let missing = self.most_extra() - self.extra.swap(self.most_extra(), Relaxed);
        if missing > 0 {
            let threads = self.run.most_threads();
            debug::note!("searching on {threads} threads, since they wait for the file system");
            queue.allow_open(self.run.directories_ahead(threads));
        }
        missing
    }

    pub fn note_extra_has_left(&self) {
        self.extra.fetch_sub(1, Relaxed);
    }

    fn most_extra(&self) -> usize {
        self.run.most_threads() - self.run.threads()
    }
}
