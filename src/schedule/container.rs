//! What the members of an archive need to know of it.

use crate::output::Subject;
use crate::source::SeekableFile;
use crate::walk::Choice;
use std::fs::File;
use std::sync::Arc;

/// The archive that some members are in.
#[derive(Clone)]
pub struct Container {
    pub subject: Arc<Subject>,
    /// What the globs say of the archive's own name.
    pub choice: Choice,
    /// The outermost archive is read from this file or this stream.
    pub file: Option<Arc<SeekableFile>>,
    pub stream: Option<Arc<File>>,
}
