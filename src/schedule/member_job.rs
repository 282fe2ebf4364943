//! Members of an archive on their way to a thread.

use crate::input::SeekableFile;
use crate::input::archive::Member;
use crate::output::Subject;
use std::fs::File;
use std::sync::Arc;

/// The archive that some members are in.
#[derive(Clone)]
pub struct Container {
    pub subject: Arc<Subject>,
    /// How many archives that makes, with those around it.
    pub depth: usize,
    /// One of these is what the outermost is read from.
    pub file: Option<Arc<SeekableFile>>,
    pub stream: Option<Arc<File>>,
}

/// Consecutive members, which make one part of the outermost archive.
pub type MemberJob = Vec<(Container, Member)>;
