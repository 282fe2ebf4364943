//! Lists the inputs: the operands in the order given, and each directory's entries in sorted order.

mod glob;
mod ignores;

pub use glob::NameRules;

use crate::platform::{self, Directory, FileId, Kind};
use ignores::Ignores;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Only the deepest directories of a walk stay open, so that any depth fits any limit on open files.
pub const OPEN_DIRECTORIES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directories {
    Read,
    Skip,
    Recurse,
}

/// Which devices, FIFOs and sockets are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Devices {
    All,
    Operands,
    None,
}

#[derive(Clone, Debug)]
pub struct WalkOptions {
    /// None stands for the current directory, whose entries are then named without `./`.
    pub operands: Vec<PathBuf>,
    pub directories: Directories,
    pub devices: Devices,
    pub follow_links: bool,
    pub files: NameRules,
    pub subdirectories: NameRules,
    pub gitignore: bool,
}

pub struct Entry {
    pub path: PathBuf,
    pub place: Place,
    /// Whether opening or reading it may wait for another process.
    pub is_special: bool,
}

pub enum Place {
    Stdin,
    Operand,
    Inside(Arc<Directory>),
    Unreachable(io::Error),
    /// A directory that contains itself.
    Loop,
}

impl Entry {
    fn new(path: PathBuf, place: Place) -> Self {
        Self { path, place, is_special: false }
    }

    /// Whether keeping it takes no other open directory than keeping `other` does.
    pub fn is_beside(&self, other: &Self) -> bool {
        match (&self.place, &other.place) {
            (Place::Inside(own), Place::Inside(others)) => Arc::ptr_eq(own, others),
            (own, _) => !matches!(own, Place::Inside(_)),
        }
    }

    pub fn open(&mut self) -> io::Result<File> {
        match &mut self.place {
            Place::Stdin => platform::stdin(),
            Place::Operand | Place::Loop => File::open(&self.path),
            Place::Inside(directory) => directory.open_file(self.path.file_name().unwrap_or_default()),
            Place::Unreachable(error) => Err(std::mem::replace(error, io::ErrorKind::Other.into())),
        }
    }
}

struct Level {
    path: PathBuf,
    directory: Option<Arc<Directory>>,
    id: Option<FileId>,
    entries: std::vec::IntoIter<(OsString, Kind)>,
    ignores: Option<Arc<Ignores>>,
}

pub struct Walker<'o> {
    options: &'o WalkOptions,
    operands: std::slice::Iter<'o, PathBuf>,
    current_directory_is_due: bool,
    levels: Vec<Level>,
}

impl<'o> Walker<'o> {
    pub fn new(options: &'o WalkOptions) -> Self {
        let current_directory_is_due = options.operands.is_empty();
        Self { options, operands: options.operands.iter(), current_directory_is_due, levels: Vec::new() }
    }

    pub fn may_have_more(&self) -> bool {
        self.operands.len() > 0 || !self.levels.is_empty()
    }

    fn visit_operand(&mut self, path: &Path) -> Option<Entry> {
        let name = path.as_os_str().as_encoded_bytes();
        if name == b"-" {
            return Some(Entry { path: path.into(), place: Place::Stdin, is_special: true });
        }
        let kind = match fs::metadata(path) {
            Ok(metadata) => Kind::of(metadata.file_type()),
            Err(error) => return Some(Entry::new(path.into(), Place::Unreachable(error))),
        };
        let skipped = match kind {
            Kind::Directory if self.options.directories == Directories::Skip => true,
            Kind::Directory => self.options.subdirectories.excludes_path(name),
            Kind::Special if self.options.devices == Devices::None => true,
            _ => self.options.files.excludes_path(name),
        };
        if skipped {
            return None;
        }
        if kind == Kind::Directory && self.options.directories == Directories::Recurse {
            let extra_slashes = name.iter().rev().take_while(|&&byte| byte == b'/').count().saturating_sub(1);
            return self.start_tree(platform::os_string(name[..name.len() - extra_slashes].to_vec()).into());
        }
        Some(Entry { path: path.into(), place: Place::Operand, is_special: kind == Kind::Special })
    }

    fn start_tree(&mut self, path: PathBuf) -> Option<Entry> {
        let ignores = self.options.gitignore.then(|| Ignores::at(or_current(&path)));
        self.descend(Directory::open(or_current(&path)), path, ignores)
    }

    fn visit_entry(&mut self, name: &OsStr, mut kind: Kind) -> Option<Entry> {
        let level = self.levels.last_mut()?;
        let directory = match &level.directory {
            Some(directory) => directory.clone(),
            None => match Directory::open(or_current(&level.path)) {
                Ok(directory) => level.directory.insert(Arc::new(directory)).clone(),
                Err(error) => return Some(Entry::new(self.levels.pop()?.path, Place::Unreachable(error))),
            },
        };
        if kind == Kind::Link && self.options.follow_links {
            // A link that leads nowhere is reported when it is opened.
            kind = directory.target_kind(name).unwrap_or(Kind::File);
        }
        let skipped = match kind {
            Kind::Link => true,
            Kind::Directory => self.options.subdirectories.excludes_name(name.as_encoded_bytes()),
            Kind::Special if self.options.devices != Devices::All => true,
            _ => self.options.files.excludes_name(name.as_encoded_bytes()),
        };
        if skipped
            || level.ignores.as_ref().is_some_and(|ignores| ignores.skips(name, kind == Kind::Directory))
        {
            return None;
        }
        let mut path = PathBuf::with_capacity(level.path.as_os_str().len() + 1 + name.len());
        path.extend([level.path.as_os_str(), name]);
        if kind == Kind::Directory {
            let ignores = level.ignores.as_ref().map(|ignores| ignores.enter(name));
            return self.descend(directory.open_directory(name), path, ignores);
        }
        Some(Entry { path, place: Place::Inside(directory), is_special: kind == Kind::Special })
    }

    /// Makes `opened` the deepest level, or returns why not.
    fn descend(
        &mut self,
        opened: io::Result<Directory>,
        path: PathBuf,
        ignores: Option<Arc<Ignores>>,
    ) -> Option<Entry> {
        let (mut entries, directory) =
            match opened.and_then(|directory| Ok((directory.entries()?, directory))) {
                Ok(listed) => listed,
                Err(error) => return Some(Entry::new(or_current(&path).into(), Place::Unreachable(error))),
            };
        let id = directory.id();
        if id.is_some() && self.levels.iter().any(|level| level.id == id) {
            return Some(Entry::new(path, Place::Loop));
        }
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        if let Some(shallow) = self.levels.len().checked_sub(OPEN_DIRECTORIES) {
            self.levels[shallow].directory = None;
        }
        self.levels.push(Level {
            path,
            directory: Some(Arc::new(directory)),
            id,
            entries: entries.into_iter(),
            ignores,
        });
        None
    }
}

impl Iterator for Walker<'_> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        loop {
            let entry = match self.levels.last_mut().map(|level| level.entries.next()) {
                Some(Some((name, kind))) => self.visit_entry(&name, kind),
                Some(None) => {
                    self.levels.pop();
                    None
                }
                None if std::mem::take(&mut self.current_directory_is_due) => self.start_tree(PathBuf::new()),
                None => {
                    let operand = self.operands.next()?;
                    self.visit_operand(operand)
                }
            };
            if entry.is_some() {
                return entry;
            }
        }
    }
}

fn or_current(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}
