//! The rules that hold in one directory of a walk, which say what git would ignore there.

use super::ignore_file::IgnoreFile;
use super::repository::{Repository, is_repository};
use crate::platform::lock::lock;
use crate::platform::{Directory, Opening};
use crate::walk::shared_list::SharedList;
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

/// Which of git's own names a directory has. Its listing tells, which spares asking for each.
#[derive(Clone, Copy, Default)]
pub struct GitNames {
    has_git: bool,
    has_ignore_file: bool,
}

impl GitNames {
    /// For a directory that has not been listed.
    const UNKNOWN: Self = Self {
        has_git: true,
        has_ignore_file: true,
    };

    /// Case is left for the file system to decide, when the name is opened.
    pub fn note(&mut self, name: &[u8]) {
        self.has_git |= name.eq_ignore_ascii_case(b".git");
        self.has_ignore_file |= name.eq_ignore_ascii_case(b".gitignore");
    }
}

/// Remembers the repository of the last operand. The next is likely to lie in the same one, and
/// several are listed at once, which must not each hold a copy of its index.
#[derive(Default)]
pub struct Repositories(Mutex<Option<(PathBuf, Arc<Repository>)>>);

impl Repositories {
    fn at(&self, top: &Path) -> Arc<Repository> {
        let mut last = lock(&self.0);
        last.take_if(|(path, _)| path != top);
        let (_, repository) = last.get_or_insert_with(|| (top.into(), Repository::at(top).into()));
        repository.clone()
    }
}

/// The rules in one directory.
#[derive(Clone)]
pub struct Ignores {
    repository: Arc<Repository>,
    /// The directory's path from the top of the working tree, with a slash after each name. It is in
    /// lower case if case is ignored.
    path: SharedList<u8>,
    /// The `.gitignore` files from the top down, with the length of each one's directory's path.
    ignore_files: SharedList<(usize, Arc<IgnoreFile>)>,
    /// Whether the directory is ignored, and entered only for what is tracked in it.
    is_ignored: bool,
}

impl Ignores {
    /// The rules for a walk from `start`. A start that was asked for by name is searched even if it
    /// is ignored.
    pub fn at(start: &Path, repositories: &Repositories) -> Self {
        let real = fs::canonicalize(start).unwrap_or_else(|_| start.to_owned());
        let top = real.ancestors().find(|folder| is_repository(folder));
        let top = top
            .or_else(|| real.ancestors().find(|folder| folder.join(".git").exists()))
            .unwrap_or(&real);
        let mut directory = Directory::open(top).ok();
        let mut ignores = Self::at_top(repositories.at(top));
        ignores.read_ignore_file(directory.as_ref(), GitNames::UNKNOWN);
        for name in real.strip_prefix(top).unwrap_or(Path::new("")) {
            directory = directory.and_then(|parent| parent.open_directory(name).ok());
            ignores = ignores.inherited_by(name.as_encoded_bytes());
            ignores.read_ignore_file(directory.as_ref(), GitNames::UNKNOWN);
        }
        let is_named = start
            .components()
            .any(|component| matches!(component, Component::Normal(_)));
        ignores.is_ignored &= !is_named;
        ignores
    }

    /// The rules in the subdirectory called `name`, which is open as `directory` and is at `path`.
    pub fn below(
        &self,
        name: &[u8],
        directory: &Directory,
        names: GitNames,
        path: impl FnOnce() -> PathBuf,
    ) -> Self {
        // A repository inside another is not subject to its rules.
        let mut ignores = match names.has_git.then(path) {
            Some(top) if is_repository(&top) => Self::at_top(Repository::at(&top).into()),
            _ => self.inherited_by(name),
        };
        ignores.read_ignore_file(Some(directory), names);
        ignores
    }

    /// The means to test the directory's entries.
    pub fn test(&self) -> IgnoreTest<'_> {
        IgnoreTest {
            ignores: self,
            path: self.path.to_vec_with_room(64),
        }
    }

    fn at_top(repository: Arc<Repository>) -> Self {
        Self {
            repository,
            path: SharedList::default(),
            ignore_files: SharedList::default(),
            is_ignored: false,
        }
    }

    fn inherited_by(&self, name: &[u8]) -> Self {
        let mut test = self.test();
        let is_ignored = test.is_ignored(name, true);
        test.path.push(b'/');
        Self {
            repository: self.repository.clone(),
            path: self.path.with(&test.path[self.path.len()..]),
            ignore_files: self.ignore_files.clone(),
            is_ignored,
        }
    }

    /// As in git, a file that cannot be read, or is a link, ignores nothing.
    fn read_ignore_file(&mut self, directory: Option<&Directory>, names: GitNames) {
        let opening = Opening {
            follows_link: false,
            may_wait: false,
        };
        let mut text = Vec::new();
        if names.has_ignore_file
            && let Some(directory) = directory
            && let Ok(mut file) = directory.open_file(".gitignore".as_ref(), opening)
            && file.metadata().is_ok_and(|metadata| metadata.is_file())
            && file.read_to_end(&mut text).is_ok()
        {
            let rules = IgnoreFile::new(&text, self.repository.ignore_case);
            self.ignore_files = self.ignore_files.with(&[(self.path.len(), rules.into())]);
        }
    }
}

/// Tests the entries of one directory.
pub struct IgnoreTest<'i> {
    ignores: &'i Ignores,
    /// The directory's path, and the name that was tested last.
    path: Vec<u8>,
}

impl IgnoreTest<'_> {
    pub fn skips(&mut self, name: &[u8], is_directory: bool) -> bool {
        self.is_ignored(name, is_directory)
            && !self.ignores.repository.tracks(&self.path, is_directory)
    }

    /// Whether the rules ignore the entry called `name`. It leaves `self.path` set to that entry's
    /// path.
    fn is_ignored(&mut self, name: &[u8], is_directory: bool) -> bool {
        let Ignores {
            repository,
            path,
            ignore_files,
            is_ignored,
        } = self.ignores;
        self.path.truncate(path.len());
        self.path.extend_from_slice(name);
        if repository.ignore_case {
            self.path[path.len()..].make_ascii_lowercase();
        }
        let name = &self.path[path.len()..];
        let in_tree = ignore_files
            .backwards()
            .map(|(start, file)| (*start, &**file));
        let mut files = in_tree.chain(repository.ignore_files.iter().map(|file| (0, file)));
        *is_ignored
            || files.find_map(|(start, file)| file.ignores(&self.path[start..], name, is_directory))
                == Some(true)
    }
}
