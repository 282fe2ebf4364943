//! Walks one directory and all below it, depth first. Each level costs the same, however deep it is.

use super::git::Ignores;
use super::listing::SortedEntries;
use super::{Choice, Devices, DirectoryLoop, Entry, Place, WalkOptions};
use crate::debug;
use crate::platform::{self, Directory, FileId, FileKind};
use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::{self, PathBuf};
use std::sync::Arc;

/// Only the deepest directories of a walk stay open, so that any depth fits any limit on open files. Few trees
/// are deeper than this.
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
        let (levels, ids, ignores, failure) = Default::default();
        let mut tree = Self { options, path: top.to_vec(), levels, ids, ignores, failure };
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
        platform::os_string(if self.path.is_empty() { b".".to_vec() } else { self.path.clone() }).into()
    }

    /// Deals with the deepest level's next entry. An error is about that level.
    fn step(&mut self) -> io::Result<Option<Entry>> {
        let depth = self.levels.len() - 1;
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
        let listed = level.listing.next(level.directory.get_or_insert_with(|| directory.clone()))?;
        let Some((name, kind)) = listed else { return Ok(None) };
        if self.path.last().is_some_and(|&last| !path::is_separator(last.into())) {
            self.path.extend(path::MAIN_SEPARATOR_STR.bytes());
        }
        self.path.extend(name);
        let name = platform::os_string(name.to_vec());
        Ok(self.visit(directory, &name, kind))
    }

    fn visit(&mut self, directory: Arc<Directory>, name: &OsStr, listed_kind: FileKind) -> Option<Entry> {
        let (options, bytes) = (self.options, name.as_encoded_bytes());
        let kind = match listed_kind {
            FileKind::Link if !options.follow_links => {
                debug::note!("{}: left out as a symbolic link", self.path.escape_ascii());
                return None;
            }
            // A file may be mounted over a device. A link that leads nowhere is reported when it is opened.
            FileKind::Link | FileKind::Special => directory.target_kind(name).unwrap_or(FileKind::File),
            kind => kind,
        };
        let may_be_special = options.devices == Devices::All;
        let choice =
            if kind == FileKind::Directory { Choice::Included } else { options.files.choice_for_name(bytes) };
        let reason = match kind {
            FileKind::Directory if self.levels.len() >= options.max_depth => Some("by --max-depth"),
            FileKind::Directory => options.subdirectories.excludes_name(bytes).then_some("by --exclude-dir"),
            FileKind::Special if !may_be_special => Some("as a device"),
            _ => (!options.opens(choice)).then_some("by --include or --exclude"),
        };
        if let Some(reason) = reason.or_else(|| self.why_ignored(name, listed_kind)) {
            return options.left_out(&self.path, reason);
        }
        if kind == FileKind::Directory {
            return self.enter(directory.open_directory(name), Some(name));
        }
        let (place, is_special) = (Place::Inside(directory), kind == FileKind::Special);
        Some(Entry { is_special, may_be_special, choice, ..Entry::new(self.current_path(), place) })
    }

    /// Why `--gitignore` leaves out the entry called `name`, if it does.
    fn why_ignored(&mut self, name: &OsStr, kind: FileKind) -> Option<&'static str> {
        let ignores = self.ignores.as_mut()?;
        let bytes = name.as_encoded_bytes();
        let is_hidden = if self.options.hidden { bytes == b".git" } else { bytes.starts_with(b".") };
        if is_hidden {
            Some("as hidden")
        } else {
            ignores.skips(name, kind == FileKind::Directory).then_some("since git ignores it")
        }
    }

    /// Makes `opened` the deepest level, or returns why not.
    fn enter(&mut self, opened: io::Result<Directory>, name: Option<&OsStr>) -> Option<Entry> {
        let (listing, directory) =
            match opened.and_then(|directory| Ok((SortedEntries::new(&directory)?, directory))) {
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
        let Some(left) = self.levels.pop() else { return };
        left.id.map(|id| self.ids.remove(&id));
        self.ignores.iter_mut().for_each(Ignores::leave);
        // One step up is cheaper than the whole path down, but leads elsewhere if a link was followed.
        if let Some(parent) = self.levels.last_mut().filter(|parent| parent.directory.is_none()) {
            let above = left.directory.and_then(|child| child.open_directory("..".as_ref()).ok());
            parent.directory = above.filter(|above| above.id() == parent.id).map(Arc::new);
        }
    }
}
