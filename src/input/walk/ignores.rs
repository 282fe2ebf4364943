//! What git ignores, for the directory that a walk is in.

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A directory's rules, and through `outer` those of the directories above it.
#[derive(Debug)]
pub struct Ignores {
    directory: PathBuf,
    /// The strongest first.
    rules: Vec<Gitignore>,
    outer: Option<Arc<Ignores>>,
}

impl Ignores {
    /// The rules for a directory at which a walk starts, which include those from its repository's top down.
    pub fn at(path: &Path) -> Arc<Self> {
        let directory = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let top = directory.ancestors().find(|ancestor| is_repository(ancestor)).unwrap_or(&directory);
        let below = directory.strip_prefix(top).unwrap_or(Path::new(""));
        below.iter().fold(Self::load(top.to_owned(), None), |outer, name| outer.enter(name))
    }

    pub fn enter(self: &Arc<Self>, name: &OsStr) -> Arc<Self> {
        let directory = self.directory.join(name);
        // A repository inside another is not subject to its rules.
        let outer = (!is_repository(&directory)).then(|| self.clone());
        Self::load(directory, outer)
    }

    fn load(directory: PathBuf, outer: Option<Arc<Self>>) -> Arc<Self> {
        // As in git, a missing file or a line that is no valid pattern ignores nothing.
        let read = |file: &str| {
            let file = Some(directory.join(file)).filter(|file| file.is_file())?;
            let mut builder = GitignoreBuilder::new(&directory);
            builder.add(file);
            builder.build().ok()
        };
        let mut rules = Vec::from_iter(read(".gitignore"));
        if outer.is_none() {
            rules.extend(read(".git/info/exclude"));
            rules.push(GitignoreBuilder::new(&directory).build_global().0);
        }
        Arc::new(Self { directory, rules, outer })
    }

    pub fn skips(&self, name: &OsStr, is_directory: bool) -> bool {
        if name.as_encoded_bytes().starts_with(b".") {
            return true;
        }
        let path = self.directory.join(name);
        let rules =
            std::iter::successors(Some(self), |level| level.outer.as_deref()).flat_map(|level| &level.rules);
        let mut verdicts = rules.map(|rules| rules.matched(&path, is_directory));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}

fn is_repository(directory: &Path) -> bool {
    directory.join(".git").exists()
}
