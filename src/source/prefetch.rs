//! Brings a file into the cache before it is searched.
//!
//! [`FilePrefetch`] serves one large file. The system reads far ahead of one reader that goes
//! straight on, but hardly at all for threads that each touch a mapping of their own. So a file
//! that is not cached is read in order, by whichever thread gets there, and only then searched.

use crate::platform::lock::{lock, wait};
use crate::{debug, platform};
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex};

/// After a longer jump than this, what lies between is not wanted. No system reads further ahead.
const LONGEST_GAP: u64 = 32 << 20;

#[derive(Debug, Default)]
pub struct FilePrefetch {
    disk: Mutex<DiskUse>,
    read_ended: Condvar,
    done: AtomicU64,
}

#[derive(Debug, Default)]
struct DiskUse {
    /// What this process had read from disks at the last look.
    bytes: Option<u64>,
    /// By how much that is ahead of `done`. The system reads in bursts, so the disk may rest
    /// although the file is cold.
    lead: u64,
    is_reading: bool,
}

impl FilePrefetch {
    /// Gives `read` what is to be read before `range` is used, if anything.
    pub fn reach(&self, range: Range<u64>, read: impl FnOnce(Range<u64>)) {
        // A thread whose range has been read does not wait for the read of a later one. Otherwise
        // all threads would search at the same time, and the disk would be idle meanwhile.
        if range.end <= self.done.load(Relaxed) {
            return;
        }
        let mut disk = lock(&self.disk);
        while disk.is_reading {
            disk = wait(&self.read_ended, disk);
        }
        let done = self.done.load(Relaxed);
        let end = range.end;
        if end <= done {
            return;
        }
        let start = if range.start > done.saturating_add(LONGEST_GAP) {
            range.start
        } else {
            done
        };
        let now = platform::disk_bytes_read();
        let lead = (disk.lead + now - disk.bytes.replace(now).unwrap_or(now)).min(LONGEST_GAP);
        // A cached file that lacks a few pages is not worth the time.
        if 2 * lead >= end - start {
            debug::note!(
                "bringing {start}..{end} into the cache, since the file comes from a disk"
            );
            disk.is_reading = true;
            drop(disk);
            read(start..end);
            disk = lock(&self.disk);
            disk.is_reading = false;
            self.read_ended.notify_all();
        }
        disk.lead = lead.saturating_sub(end - start);
        self.done.store(end, Relaxed);
    }
}
