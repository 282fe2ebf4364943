//! An open input, and whether it can be read at any offset.

use super::{MapOptions, SeekableFile, StartAt};
use crate::decode::LayeredBytes;
use crate::platform::{Nature, Status};
use std::fs::File;
use std::sync::Arc;

/// What a [`Source`](super::Source) is opened on.
pub enum Handle {
    Seekable(Arc<SeekableFile>),
    Stream(Arc<File>),
    /// The content of an archive's member, or of a payload.
    Member(LayeredBytes),
    /// Bytes of an archive that are searched as they are, whatever format they seem to have.
    Text(LayeredBytes),
}

impl Handle {
    /// A file or disk that can seek is taken as such, and anything else as a stream.
    pub fn new(file: File, status: &Status, start: StartAt, mapping: MapOptions) -> Self {
        let has_size = status.is_regular() || status.nature == Nature::Disk;
        match if has_size { SeekableFile::new(file, status, start, mapping) } else { Err(file) } {
            Ok(file) => Self::Seekable(file.into()),
            Err(file) => Self::Stream(file.into()),
        }
    }
}
