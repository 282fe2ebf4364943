//! What every kind of archive gives.

use crate::decode::{LayeredBytes, Reader};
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

/// One step through an archive.
pub enum Item {
    Member(Member),
    /// Some consecutive members that any thread can go through, such as a solid block of 7z.
    Section(Box<dyn Archive>),
    /// Bytes that belong to no member, such as a launch script. They are searched under the archive's own name.
    Text(LayeredBytes),
    /// Further data that has a format and no name, such as the payload of a self-extractor.
    Payload(LayeredBytes),
}

/// An archive's members that are files, in order.
pub trait Archive: Send {
    /// An error is about the archive itself, and nothing follows it.
    fn next_item(&mut self) -> io::Result<Option<Item>>;
}

/// An archive whose items are all known, or whose error is.
impl Archive for std::vec::IntoIter<io::Result<Item>> {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        self.next().transpose()
    }
}
