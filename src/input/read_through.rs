//! Brings a file into the cache by reading through it, while that takes the disk.
//!
//! The system reads far ahead of one reader that goes straight on, but hardly at all for threads that each touch a
//! mapping of their own. So a file that is not cached is read in order, by whichever thread gets there, and only then
//! mapped.

use crate::platform::DiskActivity;
use std::io;
use std::ops::Range;

/// The system reads ahead in bursts, so the disk may rest for a few mappings although the file is not cached.
const RESTING_LOOKS: u32 = 4;

/// After a longer jump than this, what lies between is not wanted.
const LONGEST_GAP: u64 = 32 << 20;

const READ_SIZE: usize = 256 << 10;

#[derive(Debug, Default)]
pub struct ReadThrough {
    activity: DiskActivity,
    is_cold: bool,
    done: u64,
}

impl ReadThrough {
    /// An error is left for whoever uses the bytes to meet.
    pub fn reach(&mut self, range: Range<u64>, read_at: impl Fn(&mut [u8], u64) -> io::Result<usize>) {
        if range.end <= self.done {
            return;
        }
        let (was_read, looks) = self.activity.look();
        self.is_cold = was_read || self.is_cold && looks < RESTING_LOOKS;
        if range.start > self.done + LONGEST_GAP {
            self.done = range.start;
        }
        let mut buffer = vec![0; if self.is_cold { READ_SIZE } else { 0 }];
        while self.is_cold
            && self.done < range.end
            && let Ok(count @ 1..) = read_at(&mut buffer, self.done)
        {
            self.done += count as u64;
        }
        self.done = self.done.max(range.end);
    }
}
