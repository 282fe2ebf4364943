//! A batch of consecutive entries of the walk, for one thread to open.
//!
//! A batch of a directory's entries only points into its listing. So handing one out costs the same
//! whatever its size, and the thread that searches an entry is the one that builds its path.

use super::Entry;
use super::listing::DirectoryListing;
use crate::platform::Directory;
use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

pub struct Entries {
    source: EntrySource,
    /// The files of the entries that are left, if the batch has been prefetched.
    prefetched: VecDeque<Option<File>>,
}

enum EntrySource {
    Named(VecDeque<Entry<'static>>),
    /// The entries with these indices in a listing of this directory.
    Listed(Arc<DirectoryListing>, Arc<Directory>, Range<usize>),
}

impl Entries {
    pub(super) fn named(entries: VecDeque<Entry<'static>>) -> Self {
        Self {
            source: EntrySource::Named(entries),
            prefetched: VecDeque::new(),
        }
    }

    pub(super) fn listed(
        listing: Arc<DirectoryListing>,
        directory: Arc<Directory>,
        indices: Range<usize>,
    ) -> Self {
        Self {
            source: EntrySource::Listed(listing, directory, indices),
            prefetched: VecDeque::new(),
        }
    }

    pub fn len(&self) -> usize {
        match &self.source {
            EntrySource::Named(entries) => entries.len(),
            EntrySource::Listed(_, _, indices) => indices.len(),
        }
    }

    /// Opens all the files, and asks the disk for the first `length` bytes of each.
    pub fn prefetch(&mut self, length: u64) {
        self.prefetched = match &self.source {
            EntrySource::Named(entries) => {
                entries.iter().map(|entry| entry.prefetch(length)).collect()
            }
            EntrySource::Listed(listing, directory, indices) => indices
                .clone()
                .map(|index| listing.entry(index, directory).prefetch(length))
                .collect(),
        };
    }

    pub fn next_entry(&mut self) -> Option<Entry<'_>> {
        let mut entry = match &mut self.source {
            EntrySource::Named(entries) => entries.pop_front()?,
            EntrySource::Listed(listing, directory, indices) => {
                listing.entry(indices.next()?, directory)
            }
        };
        entry.prefetched = self.prefetched.pop_front().flatten();
        Some(entry)
    }

    /// Takes the entries that are left, if any are.
    pub fn take_rest(&mut self) -> Option<Self> {
        (self.len() > 0).then(|| std::mem::replace(self, Self::named(VecDeque::new())))
    }
}
