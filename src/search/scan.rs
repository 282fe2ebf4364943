//! A *scan* is a search that is fed an input window by window, and says after each what it still needs.

use super::Sink;
use crate::source::View;
use std::io;

/// What a window must not drop.
pub struct Keep {
    pub needed: u64,
    /// Text that may be printed. A file can be read again for it.
    pub printable: u64,
}

impl From<u64> for Keep {
    fn from(needed: u64) -> Self {
        Self { needed, printable: u64::MAX }
    }
}

pub enum Flow {
    More(Keep),
    Done,
}

pub trait Scan {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow>;
}
