//! What holds for all of a working tree: its settings, its ignore files outside the tree, and what is tracked.

use super::config::{Config, GitFolders, path_from, read_regular};
use super::ignore_file::IgnoreFile;
use super::index::tracked_paths;
use std::cell::OnceCell;
use std::path::Path;

pub struct Repository {
    folders: Option<GitFolders>,
    hash_length: usize,
    pub ignore_case: bool,
    /// The ignore files outside the tree, the strongest first.
    pub ignore_files: Vec<IgnoreFile>,
    /// The tracked paths are sorted, and read only once something is ignored.
    tracked: OnceCell<Vec<Vec<u8>>>,
}

/// Whether `top` is the top of a working tree.
pub fn is_repository(top: &Path) -> bool {
    find_folders(top)
        .is_some_and(|folders| folders.own.join("HEAD").exists() && folders.common.join("refs").is_dir())
}

/// In a submodule or a linked worktree, `.git` is a file that names the folder.
fn find_folders(top: &Path) -> Option<GitFolders> {
    let mut own = top.join(".git");
    if !own.is_dir() {
        own = top.join(path_from(read_regular(&own)?.strip_prefix(b"gitdir: ")?.trim_ascii_end()));
    }
    let common = read_regular(&own.join("commondir")).map(|path| own.join(path_from(path.trim_ascii_end())));
    Some(GitFolders { common: common.unwrap_or_else(|| own.clone()), own })
}

impl Repository {
    /// If `top` has no `.git`, only the user's and the system's settings hold.
    pub fn at(top: &Path) -> Self {
        let folders = find_folders(top);
        let config = Config::load(folders.as_ref());
        let ignore_case = config.is_true("core.ignorecase");
        let paths = [
            folders.as_ref().map(|folders| folders.common.join("info/exclude")),
            config.excludes_file().map(|file| top.join(file)),
        ];
        let texts = paths.iter().flatten().filter_map(|path| read_regular(path));
        Self {
            folders,
            hash_length: if config.is("extensions.objectformat", "sha256") { 32 } else { 20 },
            ignore_case,
            ignore_files: texts.map(|text| IgnoreFile::new(&text, ignore_case)).collect(),
            tracked: OnceCell::new(),
        }
    }

    /// Whether `path` is tracked, or is a directory with anything tracked in it.
    pub fn tracks(&self, path: &[u8], is_directory: bool) -> bool {
        let tracked = self.tracked.get_or_init(|| {
            let paths =
                self.folders.as_ref().and_then(|folders| tracked_paths(&folders.own, self.hash_length));
            let mut paths = paths.unwrap_or_default();
            paths.iter_mut().filter(|_| self.ignore_case).for_each(|path| path.make_ascii_lowercase());
            paths.sort_unstable();
            paths
        });
        let first_from = |start: &[u8]| tracked.get(tracked.partition_point(|path| path[..] < *start));
        let inside = [path, b"/"].concat();
        first_from(path).is_some_and(|first| first == path)
            || is_directory && first_from(&inside).is_some_and(|first| first.starts_with(&inside))
    }
}
