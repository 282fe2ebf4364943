//! Lists one directory: reads its names and its ignore file, applies the rules, and sorts what is
//! left.
//!
//! **Invariant.** A listing needs nothing but its own directory and its parent's [`Location`], and
//! does not change once it is made. So any thread can make one, in any order.

use super::ancestors::Ancestors;
use super::git::{GitNames, IgnoreTest, Ignores, Repositories};
use super::path_globs::PathGlobTest;
use super::shared_list::SharedList;
use super::sorted_names::{SortedNames, UnsortedNames};
use super::{Choice, Devices, DirectoryLoop, Entry, Omission, Place, WalkOptions};
use crate::debug;
use crate::platform::{self, Directory, FileId, FileKind};
use std::io;
use std::ops::ControlFlow;
use std::path::{self, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// From this reading of a directory on, each may take twice the memory of the one before. That keeps
/// the time near linear.
const READINGS_BEFORE_GROWTH: u32 = 6;

/// Where a directory is in its tree.
#[derive(Clone)]
pub struct Location {
    /// The current directory's is empty, so that its entries are named without `./`.
    path: SharedList<u8>,
    /// The top of a tree is at depth zero.
    depth: usize,
    pub id: Option<FileId>,
    ancestors: Ancestors,
    ignores: Option<Ignores>,
}

impl Location {
    /// The path of the entry called `name`.
    pub fn path_of(&self, name: &[u8]) -> Vec<u8> {
        let separator = self.separator();
        let mut path = self.path.to_vec_with_room(separator.len() + name.len());
        path.extend_from_slice(separator);
        path.extend_from_slice(name);
        path
    }

    /// The directory's own path.
    pub fn path(&self) -> Vec<u8> {
        or_current(self.path.to_vec_with_room(0))
    }

    /// What stands between the directory's path and a name in it.
    fn separator(&self) -> &'static [u8] {
        match self.path.backwards().next() {
            Some(&last) if !path::is_separator(last.into()) => path::MAIN_SEPARATOR_STR.as_bytes(),
            _ => b"",
        }
    }
}

/// The name that the system and messages have for the directory at `path`.
pub fn or_current(path: Vec<u8>) -> Vec<u8> {
    if path.is_empty() { b".".to_vec() } else { path }
}

fn system_path(path: Vec<u8>) -> PathBuf {
    platform::os_string(path).into()
}

/// What the walk does with an entry of a directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Treatment {
    Enter,
    Search(Choice),
    /// The entry is a device, a FIFO or a socket, and is searched.
    SearchSpecial(Choice),
    /// The entry is left out, and listed only to be counted.
    Count,
}

/// The entries of a directory that the rules have not left out, or the lowest of them.
pub struct DirectoryListing {
    pub location: Location,
    names: SortedNames<Treatment>,
    /// How often the directory has been read.
    readings: u32,
    may_be_special: bool,
    /// The sum that this listing's memory is counted in.
    counted_in: Option<Arc<AtomicUsize>>,
}

impl DirectoryListing {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether the directory has further names, which did not fit.
    pub fn is_partial(&self) -> bool {
        self.names.rest_from.is_some()
    }

    pub fn name(&self, index: usize) -> &[u8] {
        self.names.get(index).0
    }

    /// The index of the first subdirectory from `start` on, or else the listing's length.
    pub fn next_subdirectory(&self, start: usize) -> usize {
        (start..self.len())
            .find(|&index| self.names.get(index).1 == Treatment::Enter)
            .unwrap_or(self.len())
    }

    /// The entry at `index`, which is no subdirectory. `directory` is the one that was listed.
    pub fn entry<'l>(&'l self, index: usize, directory: &'l Directory) -> Entry<'l> {
        let (name, treatment) = self.names.get(index);
        let (choice, is_special) = match treatment {
            Treatment::Search(choice) => (choice, false),
            Treatment::SearchSpecial(choice) => (choice, true),
            Treatment::Count => return Entry::new(Vec::new(), Place::LeftOut),
            Treatment::Enter => unreachable!("a subdirectory is listed, not opened"),
        };
        Entry {
            path: self.location.path_of(name),
            place: Place::Inside(directory, name),
            is_special,
            may_be_special: self.may_be_special,
            choice,
            prefetched: None,
        }
    }

    /// Adds the listing's memory to `sum`, until it is dropped.
    pub fn count_in(&mut self, sum: &Arc<AtomicUsize>) {
        sum.fetch_add(self.names.memory(), Relaxed);
        self.counted_in = Some(sum.clone());
    }
}

impl Drop for DirectoryListing {
    fn drop(&mut self) {
        if let Some(sum) = &self.counted_in {
            sum.fetch_sub(self.names.memory(), Relaxed);
        }
    }
}

/// Makes listings.
pub struct DirectoryLister<'a> {
    pub options: &'a WalkOptions,
    pub repositories: &'a Repositories,
    /// How much memory a directory's names may take.
    pub memory: usize,
    /// Whether the run is over, so that the rest of a long listing can be left unread.
    pub has_stopped: &'a dyn Fn() -> bool,
}

impl DirectoryLister<'_> {
    /// Lists the top of a tree.
    pub fn top(&self, path: &[u8]) -> io::Result<(DirectoryListing, Directory)> {
        let system_path = system_path(or_current(path.to_vec()));
        let directory = Directory::open(&system_path)?;
        let (names, _) = self.read(&directory, None, self.memory)?;
        let id = directory.id();
        let ignores = || Ignores::at(&system_path, self.repositories);
        let location = Location {
            path: SharedList::default().with(path),
            depth: 0,
            id,
            ancestors: Ancestors::default().with(id).unwrap_or_default(),
            ignores: self.options.gitignore.then(ignores),
        };
        Ok((self.choose(location, &directory, names, 1), directory))
    }

    /// Lists the directory called `name` in the one at `above`, which is open as `parent`.
    pub fn subdirectory(
        &self,
        above: &Location,
        parent: &Directory,
        name: &[u8],
    ) -> io::Result<(DirectoryListing, Directory)> {
        let directory = parent.open_directory(&platform::os_str(name))?;
        let id = directory.id();
        let Some(ancestors) = above.ancestors.with(id) else {
            return Err(io::Error::other(DirectoryLoop));
        };
        let (names, git_names) = self.read(&directory, None, self.memory)?;
        let ignores = above.ignores.as_ref().map(|ignores| {
            let path = || system_path(above.path_of(name));
            ignores.below(name, &directory, git_names, path)
        });
        let location = Location {
            path: above.path.with(&[above.separator(), name].concat()),
            depth: above.depth + 1,
            id,
            ancestors,
            ignores,
        };
        Ok((self.choose(location, &directory, names, 1), directory))
    }

    /// Lists the names of `directory` that did not fit in the `last` listing.
    pub fn rest(
        &self,
        last: Arc<DirectoryListing>,
        directory: &Directory,
    ) -> io::Result<DirectoryListing> {
        debug::note!("reading a directory again, since its names did not all fit in memory");
        let location = last.location.clone();
        let from = last.names.rest_from.clone();
        let readings = last.readings;
        // The new names must take the place of the old ones, whichever thread has read those.
        platform::return_large_blocks();
        drop(last);
        let doublings = readings.saturating_sub(READINGS_BEFORE_GROWTH).min(6);
        let (names, _) = self.read(directory, from, self.memory << doublings)?;
        Ok(self.choose(location, directory, names, readings + 1))
    }

    /// With `from`, the directory has been read before, and only the names from that on are kept.
    fn read(
        &self,
        directory: &Directory,
        from: Option<Vec<u8>>,
        memory: usize,
    ) -> io::Result<(UnsortedNames, GitNames)> {
        let was_read_before = from.is_some();
        let mut names = UnsortedNames::new(from.unwrap_or_default(), memory);
        let mut git_names = GitNames::default();
        directory.for_each_entry(was_read_before, |name, kind| {
            git_names.note(name);
            names.add(name, kind);
            if (self.has_stopped)() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        Ok((names, git_names))
    }

    fn choose(
        &self,
        location: Location,
        directory: &Directory,
        names: UnsortedNames,
        readings: u32,
    ) -> DirectoryListing {
        let mut rules = EntryRules {
            options: self.options,
            location: &location,
            directory,
            globs: (self.options.globs.as_ref()).map(|globs| globs.test(location.path())),
            ignores: location.ignores.as_ref().map(Ignores::test),
        };
        let names = names.sort(|name, kind| rules.treatment(name, kind));
        DirectoryListing {
            location,
            names,
            readings,
            may_be_special: self.options.devices == Devices::All,
            counted_in: None,
        }
    }
}

/// The rules for the entries of one directory.
struct EntryRules<'a> {
    options: &'a WalkOptions,
    location: &'a Location,
    directory: &'a Directory,
    globs: Option<PathGlobTest<'a>>,
    ignores: Option<IgnoreTest<'a>>,
}

impl EntryRules<'_> {
    /// `None` if the entry called `name` is left out, and need not be counted.
    fn treatment(&mut self, name: &[u8], listed_kind: FileKind) -> Option<Treatment> {
        let options = self.options;
        let kind = match listed_kind {
            FileKind::Link if !options.follow_links => {
                self.note_left_out(name, Omission::Link);
                return None;
            }
            // A file may be mounted over a device. A link that leads nowhere is reported when it is
            // opened.
            FileKind::Link | FileKind::Special => self
                .directory
                .target_kind(&platform::os_str(name))
                .unwrap_or(FileKind::File),
            kind => kind,
        };
        let choice = if kind == FileKind::Directory {
            Choice::Included
        } else {
            options.files.choice_for_name(name)
        };
        let omission = self
            .omission_by_name(name, kind, choice)
            .or_else(|| self.omission_by_git(name, listed_kind))
            .or_else(|| self.omission_by_file_system(name, kind));
        if let Some(omission) = omission {
            self.note_left_out(name, omission);
            return options.counts_left_out.then_some(Treatment::Count);
        }
        Some(match kind {
            FileKind::Directory => Treatment::Enter,
            FileKind::Special => Treatment::SearchSpecial(choice),
            FileKind::File | FileKind::Link => Treatment::Search(choice),
        })
    }

    fn omission_by_name(
        &mut self,
        name: &[u8],
        kind: FileKind,
        choice: Choice,
    ) -> Option<Omission> {
        let options = self.options;
        let omission = match kind {
            FileKind::Directory if self.location.depth + 1 >= options.max_depth => {
                Some(Omission::MaxDepth)
            }
            FileKind::Directory => options
                .subdirectories
                .excludes_name(name)
                .then_some(Omission::ExcludeDir),
            FileKind::Special if options.devices != Devices::All => Some(Omission::Device),
            _ => options.omission_for(choice),
        };
        omission.or_else(|| {
            let globs = self.globs.as_mut()?;
            globs
                .skips(name, kind == FileKind::Directory)
                .then_some(Omission::Glob)
        })
    }

    /// Why `--gitignore` leaves out the entry called `name`, if it does.
    fn omission_by_git(&mut self, name: &[u8], kind: FileKind) -> Option<Omission> {
        let ignores = self.ignores.as_mut()?;
        let is_hidden = if self.options.hidden {
            name == b".git"
        } else {
            name.starts_with(b".")
        };
        if is_hidden {
            Some(Omission::Hidden)
        } else {
            ignores
                .skips(name, kind == FileKind::Directory)
                .then_some(Omission::Ignored)
        }
    }

    /// A mount point is examined without opening it, which could fail, or mount it on demand. One
    /// that cannot be examined is entered, so that the failure is reported.
    fn omission_by_file_system(&self, name: &[u8], kind: FileKind) -> Option<Omission> {
        if !self.options.stays_on_file_system || kind != FileKind::Directory {
            return None;
        }
        let (own, _) = self.location.id?;
        let other = self.directory.file_system_of(&platform::os_str(name))?;
        (other != own).then_some(Omission::OtherFileSystem)
    }

    fn note_left_out(&self, name: &[u8], omission: Omission) {
        self.options.note_left_out(omission, || {
            self.location.path_of(name).escape_ascii().to_string()
        });
    }
}
