//! An open input, and whether it can be read at any offset.

use super::SeekableFile;
use crate::platform;
use std::fs::{File, Metadata};
use std::sync::Arc;

#[derive(Clone)]
pub enum Handle {
    Seekable(Arc<SeekableFile>),
    Stream(Arc<File>),
}

impl Handle {
    /// Files of size zero are streams unless `must_seek`, since those in `/proc` are not what they seem.
    pub fn new(file: File, metadata: &Metadata, is_stdin: bool, must_seek: bool) -> Self {
        let has_size =
            metadata.is_file() && (metadata.len() > 0 || must_seek) || platform::is_block_device(metadata);
        match if has_size { SeekableFile::new(file, metadata, is_stdin) } else { Err(file) } {
            Ok(file) => Self::Seekable(file.into()),
            Err(file) => Self::Stream(file.into()),
        }
    }
}
