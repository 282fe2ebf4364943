//! Brings a file into the cache before it is searched.
//!
//! [`FilePrefetch`] serves one large file. The system reads far ahead of one reader that goes
//! straight on, but hardly at all for threads that each touch a mapping of their own. So a file
//! that is not cached is read in order, by whichever thread gets there, and only then searched.
//!
//! [`PrefetchLength`] says how much of each file in a tree to ask the disk for. Most files are read
//! to their end, but `-I`, `-l` and `-m` may leave the rest of one unread. The last large file
//! tells which to expect of the next.

use crate::platform::lock::{lock, wait};
use crate::{debug, platform};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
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

/// The first read of a file.
const SHORT: u64 = 128 << 10;
/// Beyond this the system's own read-ahead keeps up, and many files could crowd each other out of
/// the cache.
const LONG: u64 = 1 << 20;

/// How much of the next files is prefetched, going by the last large one.
///
/// Neither length suits every cold tree. On two cores, 400 MB of text in files of 300 kB take 371
/// ms this way, and 478 ms with the short length alone. With `-I`, 768 binary files of 700 kB take
/// 133 ms this way, and 521 ms with the long length alone.
#[derive(Debug, Default)]
pub struct PrefetchLength {
    is_long: AtomicBool,
}

impl PrefetchLength {
    pub fn get(&self) -> u64 {
        if self.is_long.load(Relaxed) {
            LONG
        } else {
            SHORT
        }
    }

    /// A file of `size` bytes has been read as far as `reached`, and is done with.
    pub(super) fn note(&self, size: u64, reached: u64) {
        if size > SHORT {
            let is_long = reached >= size.min(LONG);
            if self.is_long.swap(is_long, Relaxed) != is_long {
                debug::note!(
                    "prefetching {} bytes of each file, going by the last large one",
                    self.get()
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_last_large_file() {
        let length = PrefetchLength::default();
        let files = [
            (9, 9),
            (2 * SHORT, 2 * SHORT),
            (9, 0),
            (2 * SHORT, SHORT),
            (9 * LONG, LONG),
        ];
        let lengths = files.map(|(size, reached)| {
            length.note(size, reached);
            length.get()
        });
        assert_eq!(lengths, [SHORT, LONG, LONG, SHORT, LONG]);
    }
}
