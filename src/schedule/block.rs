//! A copied part of a stream, which any thread can search.

use crate::output::Subject;
use crate::search::{Part, Task};
use crate::source::{CopiedText, Rereadable};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// What the blocks of one stream have in common.
pub struct SharedStream<'a> {
    pub subject: Arc<Subject>,
    pub task: Task,
    /// The means to read the text again, if it is decoded from a file.
    pub file: Option<Rereadable<'a>>,
    /// Whether a block has made the later ones pointless.
    pub has_ended: AtomicBool,
}

pub struct Block<'a> {
    pub shared: Arc<SharedStream<'a>>,
    pub part: Part,
    pub text: CopiedText,
}
