//! What every kind of archive gives.

use std::io::{self, Read};

pub type Reader = Box<dyn Read + Send>;

pub struct Member {
    pub name: Vec<u8>,
    pub size: Option<u64>,
    pub content: io::Result<Reader>,
    /// Whether it can be read on any thread, and at any time. If not, only while it is being visited.
    pub is_detached: bool,
    /// About how many bytes of the archive it takes to read it, or how many it holds in memory.
    pub weight: u64,
}

pub trait Archive {
    /// Shows `visit` each member that is a file and `is_wanted` by its name, while that returns true. An error is about
    /// the archive itself.
    fn for_each(
        &mut self,
        is_wanted: &dyn Fn(&[u8]) -> bool,
        visit: &mut dyn FnMut(Member) -> bool,
    ) -> io::Result<()>;
}

pub fn damaged(format: &str, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("damaged {format} data: {cause}"))
}

pub const CUT_SHORT: &str = "unexpected end of file";
