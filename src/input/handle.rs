//! An open input, and whether it can be read at any offset.

use super::SeekableFile;
use crate::platform::{Nature, Status};
use std::fs::File;
use std::io::Read;
use std::sync::Arc;

pub enum Handle {
    Seekable(Arc<SeekableFile>),
    Stream(Arc<File>),
    /// The content of an archive's member, and the stream that reading it may wait for.
    Member(Box<dyn Read + Send>, Option<Arc<File>>),
}

impl Handle {
    /// Files of size zero are streams unless `must_seek`, since those in `/proc` are not what they seem.
    pub fn new(file: File, status: &Status, is_stdin: bool, must_seek: bool) -> Self {
        let has_size = status.is_regular() && (status.size > 0 || must_seek) || status.nature == Nature::Disk;
        match if has_size { SeekableFile::new(file, status, is_stdin) } else { Err(file) } {
            Ok(file) => Self::Seekable(file.into()),
            Err(file) => Self::Stream(file.into()),
        }
    }
}
