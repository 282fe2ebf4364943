//! Brings a file into the cache by reading through it, while that takes the disk.
//!
//! The system reads far ahead of one reader that goes straight on, but hardly at all for threads that each touch a
//! mapping of their own. So a file that is not cached is read in order, by whichever thread gets there, and only then
//! mapped.

use crate::platform;
use std::ops::Range;

/// After a longer jump than this, what lies between is not wanted. No system reads further ahead.
const LONGEST_GAP: u64 = 32 << 20;

#[derive(Debug, Default)]
pub struct ReadThrough {
    /// What this process had read from disks at the last look.
    disk_bytes: Option<u64>,
    /// By how much that is ahead of `done`. The system reads in bursts, so the disk may rest although the file is cold.
    lead: u64,
    done: u64,
}

impl ReadThrough {
    /// Gives `read` what is to be read before `range` is used, if anything.
    pub fn reach(&mut self, range: Range<u64>, read: impl FnOnce(Range<u64>)) {
        if range.end <= self.done {
            return;
        }
        if range.start > self.done + LONGEST_GAP {
            self.done = range.start;
        }
        let (now, wanted) = (platform::disk_bytes_read(), range.end - self.done);
        self.lead = (self.lead + now - self.disk_bytes.replace(now).unwrap_or(now)).min(LONGEST_GAP);
        // A cached file that lacks a few pages is not worth the time.
        if 2 * self.lead >= wanted {
            read(self.done..range.end);
        }
        (self.lead, self.done) = (self.lead.saturating_sub(wanted), range.end);
    }
}
