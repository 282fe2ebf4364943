//! Follows a walk into and out of directories, and says which entries git would ignore there.

use super::ignore_file::IgnoreFile;
use super::repository::{Repository, is_repository};
use crate::platform::{Directory, Opening};
use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::path::{Component, Path};

/// One of the directories from a working tree's top down to where the walk is.
struct IgnoreLevel {
    /// The length of its path, with a slash at the end.
    path_length: usize,
    /// Whether the directory is ignored, and entered only for what is tracked in it.
    is_ignored: bool,
}

struct WorkingTree {
    repository: Repository,
    levels: Vec<IgnoreLevel>,
    /// The `.gitignore` files of the levels, with the length of each one's directory's path.
    ignore_files: Vec<(usize, IgnoreFile)>,
    /// The path from the tree's top, in lower case if case is ignored.
    path: Vec<u8>,
}

/// A repository inside another is not subject to its rules, so there is a stack of them.
pub struct Ignores(Vec<WorkingTree>);

impl Ignores {
    /// The rules for a walk from `start`. A start that was asked for by name is searched even if it
    /// is ignored.
    pub fn at(start: &Path) -> Self {
        let real = fs::canonicalize(start).unwrap_or_else(|_| start.to_owned());
        let top = real.ancestors().find(|folder| is_repository(folder));
        let top = top
            .or_else(|| real.ancestors().find(|folder| folder.join(".git").exists()))
            .unwrap_or(&real);
        let mut directory = Directory::open(top).ok();
        let mut tree = WorkingTree::new(top, directory.as_ref());
        for name in real.strip_prefix(top).unwrap_or(Path::new("")) {
            directory = directory.and_then(|parent| parent.open_directory(name).ok());
            tree.enter(name, directory.as_ref());
        }
        if start
            .components()
            .any(|component| matches!(component, Component::Normal(_)))
        {
            for level in &mut tree.levels {
                level.is_ignored = false;
            }
        }
        Self(vec![tree])
    }

    /// Moves into `directory`, which is at `path` and is called `name`.
    pub fn enter(&mut self, directory: &Directory, path: &Path, name: &OsStr) {
        if directory.target_kind(".git".as_ref()).is_ok() && is_repository(path) {
            self.0.push(WorkingTree::new(path, Some(directory)));
        } else if let Some(tree) = self.0.last_mut() {
            tree.enter(name, Some(directory));
        }
    }

    pub fn leave(&mut self) {
        let Some(tree) = self.0.last_mut() else {
            return;
        };
        let left = tree.levels.pop().map(|level| level.path_length);
        tree.ignore_files
            .pop_if(|(path_length, _)| Some(*path_length) == left);
        self.0.pop_if(|tree| tree.levels.is_empty());
    }

    pub fn skips(&mut self, name: &OsStr, is_directory: bool) -> bool {
        self.0.last_mut().is_some_and(|tree| {
            tree.is_ignored(name, is_directory) && !tree.repository.tracks(&tree.path, is_directory)
        })
    }
}

impl WorkingTree {
    fn new(top: &Path, directory: Option<&Directory>) -> Self {
        let mut tree = Self {
            repository: Repository::at(top),
            levels: Vec::new(),
            ignore_files: Vec::new(),
            path: Vec::new(),
        };
        tree.add_level(directory, false);
        tree
    }

    fn enter(&mut self, name: &OsStr, directory: Option<&Directory>) {
        let is_ignored = self.is_ignored(name, true);
        self.path.push(b'/');
        self.add_level(directory, is_ignored);
    }

    fn add_level(&mut self, directory: Option<&Directory>, is_ignored: bool) {
        self.levels.push(IgnoreLevel {
            path_length: self.path.len(),
            is_ignored,
        });
        // As in git, a file that cannot be read, or is a link, ignores nothing.
        let opening = Opening {
            follows_link: false,
            may_wait: false,
        };
        let file = directory
            .and_then(|directory| directory.open_file(".gitignore".as_ref(), opening).ok());
        let mut text = Vec::new();
        if let Some(mut file) =
            file.filter(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()))
            && file.read_to_end(&mut text).is_ok()
        {
            self.ignore_files.push((
                self.path.len(),
                IgnoreFile::new(&text, self.repository.ignore_case),
            ));
        }
    }

    /// Whether the rules ignore the entry called `name`. It leaves `self.path` set to that entry's
    /// path.
    fn is_ignored(&mut self, name: &OsStr, is_directory: bool) -> bool {
        let Some(level) = self.levels.last() else {
            return false;
        };
        self.path.truncate(level.path_length);
        self.path.extend(name.as_encoded_bytes());
        if self.repository.ignore_case {
            self.path[level.path_length..].make_ascii_lowercase();
        }
        let name = &self.path[level.path_length..];
        let in_tree = self
            .ignore_files
            .iter()
            .rev()
            .map(|(start, file)| (*start, file));
        let mut files = in_tree.chain(self.repository.ignore_files.iter().map(|file| (0, file)));
        level.is_ignored
            || files.find_map(|(start, file)| file.ignores(&self.path[start..], name, is_directory))
                == Some(true)
    }
}
