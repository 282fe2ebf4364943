//! The kinds of work that the pool's threads take from the queue.

use super::split::SharedFile;
use crate::decode::archive::Member;
use crate::output::Subject;
use crate::search::Part;
use crate::source::SeekableFile;
use crate::walk::Entry;
use std::collections::VecDeque;
use std::fs::File;
use std::sync::Arc;

pub enum Job<'a> {
    /// Consecutive inputs.
    Inputs(VecDeque<Entry>),
    Part(Arc<SharedFile<'a>>, Part),
    /// Consecutive members, which make one part of the outermost archive.
    Members(Vec<(Container, Member)>),
}

/// The archive that some members are in.
#[derive(Clone)]
pub struct Container {
    pub subject: Arc<Subject>,
    /// How many archives lie round the members.
    pub depth: usize,
    /// The outermost archive is read from this file or this stream.
    pub file: Option<Arc<SeekableFile>>,
    pub stream: Option<Arc<File>>,
}
