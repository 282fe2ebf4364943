//! Walks one directory and all below it, depth first and in sorted order. Each level costs the
//! same, however deep it is.
//!
//! **Bound.** A listing takes bounded memory. If a directory's names do not all fit, only the
//! lowest are kept, and the directory is read again for the next ones.

use super::git::Ignores;
use super::{Choice, Devices, DirectoryLoop, Entry, Place, WalkOptions};
use crate::debug;
use crate::platform::{self, Directory, FileId, FileKind};
use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::{self, PathBuf};
use std::sync::Arc;

/// Only the deepest directories of a walk stay open, so that any depth fits any limit on open
/// files. Few trees are deeper than this.
pub const OPEN_DIRECTORIES: usize = 12;

struct Level {
    path_length: usize,
    directory: Option<Arc<Directory>>,
    id: Option<FileId>,
    listing: SortedEntries,
}

pub struct Tree<'o> {
    options: &'o WalkOptions,
    /// The path of the last entry. Every level's path is a beginning of it.
    path: Vec<u8>,
    levels: Vec<Level>,
    /// The ids of the levels' directories, by which a loop is told.
    ids: HashSet<FileId>,
    ignores: Option<Ignores>,
    /// Why the top could not be listed.
    failure: Option<Entry>,
}

impl<'o> Tree<'o> {
    /// An empty `top` is the current directory, whose entries are then named without `./`.
    pub fn new(options: &'o WalkOptions, top: &[u8]) -> Self {
        let mut tree = Self {
            options,
            path: top.to_vec(),
            levels: Vec::new(),
            ids: HashSet::new(),
            ignores: None,
            failure: None,
        };
        if options.max_depth > 0 {
            tree.failure = tree.enter(Directory::open(&tree.current_path()), None);
        }
        tree.ignores = options.gitignore.then(|| Ignores::at(&tree.current_path()));
        tree
    }

    pub fn next(&mut self) -> Option<Entry> {
        let mut entry = self.failure.take();
        while entry.is_none() && !self.levels.is_empty() {
            entry = self.step().unwrap_or_else(|error| {
                let entry = Entry::new(self.current_path(), Place::Unreachable(error));
                self.leave();
                Some(entry)
            });
        }
        entry
    }

    fn current_path(&self) -> PathBuf {
        platform::os_string(if self.path.is_empty() {
            b".".to_vec()
        } else {
            self.path.clone()
        })
        .into()
    }

    /// Deals with the deepest level's next entry. An error is about that level.
    fn step(&mut self) -> io::Result<Option<Entry>> {
        let depth = self.levels.len() - 1;
        debug_assert!(self.levels[depth].path_length <= self.path.len());
        self.path.truncate(self.levels[depth].path_length);
        if self.levels[depth].listing.is_finished() {
            self.leave();
            return Ok(None);
        }
        let directory = match self.levels[depth].directory.clone() {
            Some(directory) => directory,
            None => Arc::new(Directory::open(&self.current_path())?),
        };
        let level = &mut self.levels[depth];
        let listed = level
            .listing
            .next(level.directory.get_or_insert_with(|| directory.clone()))?;
        let Some((name, kind)) = listed else {
            return Ok(None);
        };
        if self
            .path
            .last()
            .is_some_and(|&last| !path::is_separator(last.into()))
        {
            self.path.extend(path::MAIN_SEPARATOR_STR.bytes());
        }
        self.path.extend(name);
        let name = platform::os_string(name.to_vec());
        Ok(self.visit(directory, &name, kind))
    }

    fn visit(
        &mut self,
        directory: Arc<Directory>,
        name: &OsStr,
        listed_kind: FileKind,
    ) -> Option<Entry> {
        let options = self.options;
        let bytes = name.as_encoded_bytes();
        let kind = match listed_kind {
            FileKind::Link if !options.follow_links => {
                debug::note!("{}: left out as a symbolic link", self.path.escape_ascii());
                return None;
            }
            // A file may be mounted over a device. A link that leads nowhere is reported when it is
            // opened.
            FileKind::Link | FileKind::Special => {
                directory.target_kind(name).unwrap_or(FileKind::File)
            }
            kind => kind,
        };
        let may_be_special = options.devices == Devices::All;
        let choice = if kind == FileKind::Directory {
            Choice::Included
        } else {
            options.files.choice_for_name(bytes)
        };
        let reason = match kind {
            FileKind::Directory if self.levels.len() >= options.max_depth => Some("by --max-depth"),
            FileKind::Directory => options
                .subdirectories
                .excludes_name(bytes)
                .then_some("by --exclude-dir"),
            FileKind::Special if !may_be_special => Some("as a device"),
            _ => (!options.opens(choice)).then_some("by --include or --exclude"),
        };
        if let Some(reason) = reason.or_else(|| self.why_ignored(name, listed_kind)) {
            return options.left_out(&self.path, reason);
        }
        if kind == FileKind::Directory {
            return self.enter(directory.open_directory(name), Some(name));
        }
        let place = Place::Inside(directory);
        let is_special = kind == FileKind::Special;
        Some(Entry {
            is_special,
            may_be_special,
            choice,
            ..Entry::new(self.current_path(), place)
        })
    }

    /// Why `--gitignore` leaves out the entry called `name`, if it does.
    fn why_ignored(&mut self, name: &OsStr, kind: FileKind) -> Option<&'static str> {
        let ignores = self.ignores.as_mut()?;
        let bytes = name.as_encoded_bytes();
        let is_hidden = if self.options.hidden {
            bytes == b".git"
        } else {
            bytes.starts_with(b".")
        };
        if is_hidden {
            Some("as hidden")
        } else {
            ignores
                .skips(name, kind == FileKind::Directory)
                .then_some("since git ignores it")
        }
    }

    /// Makes `opened` the deepest level, or returns why not.
    fn enter(&mut self, opened: io::Result<Directory>, name: Option<&OsStr>) -> Option<Entry> {
        let (listing, directory) = match opened
            .and_then(|directory| Ok((SortedEntries::new(&directory)?, directory)))
        {
            Ok(listed) => listed,
            Err(error) => return Some(Entry::new(self.current_path(), Place::Unreachable(error))),
        };
        let id = directory.id();
        if id.is_some_and(|id| !self.ids.insert(id)) {
            return Some(Entry::new(
                self.current_path(),
                Place::Unreachable(io::Error::other(DirectoryLoop)),
            ));
        }
        if let Some(name) = name
            && let Some(mut ignores) = self.ignores.take()
        {
            ignores.enter(&directory, &self.current_path(), name);
            self.ignores = Some(ignores);
        }
        if let Some(shallow) = self.levels.len().checked_sub(OPEN_DIRECTORIES) {
            self.levels[shallow].directory = None;
        }
        self.levels.push(Level {
            path_length: self.path.len(),
            directory: Some(directory.into()),
            id,
            listing,
        });
        None
    }

    fn leave(&mut self) {
        let Some(left) = self.levels.pop() else {
            return;
        };
        if let Some(id) = left.id {
            self.ids.remove(&id);
        }
        if let Some(ignores) = &mut self.ignores {
            ignores.leave();
        }
        // One step up is cheaper than the whole path down, but leads elsewhere if a link was
        // followed.
        if let Some(parent) = self
            .levels
            .last_mut()
            .filter(|parent| parent.directory.is_none())
        {
            let above = left
                .directory
                .and_then(|child| child.open_directory("..".as_ref()).ok());
            parent.directory = above.filter(|above| above.id() == parent.id).map(Arc::new);
        }
    }
}

/// So much memory holds about a million usual names, and with two threads' mapped pages stays under
/// 64 MiB.
const USUAL_MEMORY: usize = 24 << 20;
/// From this reading on, each reading may take twice the memory of the one before. That keeps the
/// time near linear.
const READINGS_BEFORE_GROWTH: u32 = 6;

/// Where a name is in `SortedEntries::names`.
#[derive(Clone, Copy)]
struct Slot {
    start: u32,
    length: u16,
    kind: FileKind,
}

impl Slot {
    fn name(self, names: &[u8]) -> &[u8] {
        &names[self.start as usize..][..self.length.into()]
    }
}

#[derive(Default)]
pub struct SortedEntries {
    names: Vec<u8>,
    /// The names that are left, the lowest last.
    slots: Vec<Slot>,
    /// The lowest name that was left out, if any was.
    rest_from: Option<Vec<u8>>,
    readings: u32,
}

impl SortedEntries {
    pub fn new(directory: &Directory) -> io::Result<Self> {
        let mut listing = Self::default();
        listing.read(directory, &[], USUAL_MEMORY).map(|()| listing)
    }

    pub fn is_finished(&self) -> bool {
        self.slots.is_empty() && self.rest_from.is_none()
    }

    pub fn next(&mut self, directory: &Directory) -> io::Result<Option<(&[u8], FileKind)>> {
        if self.slots.is_empty()
            && let Some(from) = self.rest_from.take()
        {
            let doublings = self.readings.saturating_sub(READINGS_BEFORE_GROWTH).min(6);
            debug::note!("reading a directory again, since its names did not all fit in memory");
            self.read(directory, &from, USUAL_MEMORY << doublings)?;
        }
        Ok(self
            .slots
            .pop()
            .map(|slot| (slot.name(&self.names), slot.kind)))
    }

    fn read(&mut self, directory: &Directory, from: &[u8], memory: usize) -> io::Result<()> {
        self.names.clear();
        self.readings += 1;
        directory.for_each_entry(self.readings > 1, |name, kind| {
            if name >= from
                && self
                    .rest_from
                    .as_deref()
                    .is_none_or(|rest_from| name < rest_from)
            {
                self.slots.push(Slot {
                    start: self.names.len() as u32,
                    length: name.len() as u16,
                    kind,
                });
                self.names.extend_from_slice(name);
                if self.names.len() + size_of_val(&self.slots[..]) > memory {
                    self.drop_highest_quarter();
                }
            }
        })?;
        self.slots
            .sort_unstable_by(|a, b| b.name(&self.names).cmp(a.name(&self.names)));
        Ok(())
    }

    fn drop_highest_quarter(&mut self) {
        let kept = self.slots.len() * 3 / 4;
        let (_, first_dropped, _) = self
            .slots
            .select_nth_unstable_by_key(kept, |slot| slot.name(&self.names));
        self.rest_from = Some(first_dropped.name(&self.names).to_vec());
        self.slots.truncate(kept);
        self.slots.sort_unstable_by_key(|slot| slot.start);
        let mut end = 0;
        for slot in &mut self.slots {
            let start = std::mem::replace(&mut slot.start, end as u32) as usize;
            self.names
                .copy_within(start..start + usize::from(slot.length), end);
            end += usize::from(slot.length);
        }
        self.names.truncate(end);
    }
}
