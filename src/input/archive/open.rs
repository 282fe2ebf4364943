//! Chooses the reader for an archive.

use super::member::Archive;
use super::streamed::Streamed;
use super::tar_stream::TarStream;
use super::zip_directory::ZipDirectory;
use super::zip_stream::ZipStream;
use crate::input::{ArchiveKind, ReadOptions, SeekableFile, Source};
use std::sync::Arc;

/// `source` has just been opened, and has shown itself to be an archive. `file` is what it reads, if that can seek.
pub fn open_archive(
    source: Source,
    kind: ArchiveKind,
    file: Option<&Arc<SeekableFile>>,
    options: &ReadOptions,
) -> Box<dyn Archive> {
    if kind == ArchiveKind::Tar {
        return Box::new(Streamed::new(TarStream::new(source.into_lookahead())));
    }
    // If the directory at its end is lost, the members before the damage can still be found from the start.
    match file
        .filter(|_| source.format().is_verbatim())
        .map(|file| ZipDirectory::new(file.clone(), options))
        .transpose()
    {
        Ok(Some(directory)) => Box::new(directory),
        other => Box::new(Streamed::new(ZipStream::new(source.into_lookahead(), other.err(), options))),
    }
}
