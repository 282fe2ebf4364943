//! Tells whether this process keeps reading from a disk, or finds what it wants in the cache.

#[derive(Debug, Default)]
pub struct DiskActivity {
    reads: u64,
    was_read: bool,
    length: u32,
}

impl DiskActivity {
    /// Whether the disk was read since the last look, and how many looks in a row have given that answer.
    pub fn look(&mut self) -> (bool, u32) {
        let reads = super::disk_reads();
        let was_read = std::mem::replace(&mut self.reads, reads) != reads;
        self.length =
            if std::mem::replace(&mut self.was_read, was_read) == was_read { self.length + 1 } else { 1 };
        (was_read, self.length)
    }
}
