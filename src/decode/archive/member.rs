//! What every kind of archive gives.

use crate::decode::Reader;
use std::io;

/// A file inside an archive.
pub struct Member {
    pub name: Vec<u8>,
    pub size: Option<u64>,
    pub content: io::Result<Reader>,
    /// Whether any thread can read the member at any time. If not, the archive goes on only once the content is dropped.
    pub is_detached: bool,
    /// About how many bytes of the archive it takes to read the member, or how many it holds in memory.
    pub weight: u64,
}

/// An archive's members that are files, in order.
pub trait Archive {
    /// An error is about the archive itself, and no member follows it.
    fn next_member(&mut self) -> io::Result<Option<Member>>;
}
