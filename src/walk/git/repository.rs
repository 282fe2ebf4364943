//! What holds for all of a working tree: its settings, its ignore files outside the tree, and the
//! paths in its index. A file that is tracked there is not ignored, whatever the rules say.

use super::config::{Config, GitFolders, path_from, read_regular};
use super::ignore_file::IgnoreFile;
use std::path::Path;
use std::sync::OnceLock;

pub struct Repository {
    folders: Option<GitFolders>,
    hash_length: usize,
    pub ignore_case: bool,
    /// The ignore files outside the tree, the strongest first.
    pub ignore_files: Vec<IgnoreFile>,
    /// The tracked paths are sorted, and read only once something is ignored.
    tracked: OnceLock<Vec<Vec<u8>>>,
}

/// Whether `top` is the top of a working tree.
pub fn is_repository(top: &Path) -> bool {
    find_folders(top).is_some_and(|folders| {
        folders.own.join("HEAD").exists() && folders.common.join("refs").is_dir()
    })
}

/// In a submodule or a linked worktree, `.git` is a file that names the folder.
fn find_folders(top: &Path) -> Option<GitFolders> {
    let mut own = top.join(".git");
    if !own.is_dir() {
        own = top.join(path_from(
            read_regular(&own)?
                .strip_prefix(b"gitdir: ")?
                .trim_ascii_end(),
        ));
    }
    let common =
        read_regular(&own.join("commondir")).map(|path| own.join(path_from(path.trim_ascii_end())));
    Some(GitFolders {
        common: common.unwrap_or_else(|| own.clone()),
        own,
    })
}

impl Repository {
    /// If `top` has no `.git`, only the user's and the system's settings hold.
    pub fn at(top: &Path) -> Self {
        let folders = find_folders(top);
        let config = Config::load(folders.as_ref());
        let ignore_case = config.is_true("core.ignorecase");
        let paths = [
            folders
                .as_ref()
                .map(|folders| folders.common.join("info/exclude")),
            config.excludes_file().map(|file| top.join(file)),
        ];
        let texts = paths.iter().flatten().filter_map(|path| read_regular(path));
        Self {
            folders,
            hash_length: if config.is("extensions.objectformat", "sha256") {
                32
            } else {
                20
            },
            ignore_case,
            ignore_files: texts
                .map(|text| IgnoreFile::new(&text, ignore_case))
                .collect(),
            tracked: OnceLock::new(),
        }
    }

    /// Whether `path` is tracked, or is a directory with anything tracked in it.
    pub fn tracks(&self, path: &[u8], is_directory: bool) -> bool {
        let tracked = self.tracked.get_or_init(|| {
            let paths = self
                .folders
                .as_ref()
                .and_then(|folders| tracked_paths(&folders.own, self.hash_length));
            let mut paths = paths.unwrap_or_default();
            if self.ignore_case {
                for path in &mut paths {
                    path.make_ascii_lowercase();
                }
            }
            paths.sort_unstable();
            paths
        });
        let first_from =
            |start: &[u8]| tracked.get(tracked.partition_point(|path| path[..] < *start));
        let inside = [path, b"/"].concat();
        first_from(path).is_some_and(|first| first == path)
            || is_directory && first_from(&inside).is_some_and(|first| first.starts_with(&inside))
    }
}

/// The bytes of an entry before its hash: times, device, inode, mode, owner and size.
const STATUS_LENGTH: usize = 40;
const HAS_MORE_FLAGS: u8 = 0x40;

pub struct Index<'b> {
    pub paths: Vec<Vec<u8>>,
    /// A split index has the hash of the shared index here, and which of that one's entries are
    /// deleted.
    link: Option<&'b [u8]>,
}

/// The tracked paths of the repository whose files are in `folder`. `None` if there is no valid
/// index.
pub fn tracked_paths(folder: &Path, hash_length: usize) -> Option<Vec<Vec<u8>>> {
    let bytes = read_regular(&folder.join("index"))?;
    let Index { mut paths, link } = parse_index(&bytes, hash_length)?;
    if let Some((hash, deleted)) = link.and_then(|link| link.split_at_checked(hash_length)) {
        let name: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
        let bytes = read_regular(&folder.join(format!("sharedindex.{name}"))).unwrap_or_default();
        let shared = parse_index(&bytes, hash_length)
            .map(|shared| shared.paths)
            .unwrap_or_default();
        let is_deleted = bitmap(deleted).chain(std::iter::repeat(false));
        paths.extend(
            shared
                .into_iter()
                .zip(is_deleted)
                .filter(|entry| !entry.1)
                .map(|entry| entry.0),
        );
    }
    Some(paths)
}

pub fn parse_index(bytes: &[u8], hash_length: usize) -> Option<Index<'_>> {
    let mut rest = bytes.strip_prefix(b"DIRC")?;
    let version = number(&mut rest)?;
    let count = number(&mut rest)?;
    let mut paths: Vec<Vec<u8>> = Vec::new();
    for _ in 0..count {
        let before = rest.len();
        let flags = rest.split_off(..STATUS_LENGTH + hash_length + 2)?[STATUS_LENGTH + hash_length];
        rest.split_off(..if flags & HAS_MORE_FLAGS != 0 { 2 } else { 0 })?;
        // Version 4 gives a path as so many bytes to drop from the one before, and the bytes to
        // add.
        let previous = paths.last().map_or(&[][..], Vec::as_slice);
        let kept = if version < 4 {
            0
        } else {
            previous.len().checked_sub(varint(&mut rest)?)?
        };
        paths.push(
            [
                &previous[..kept],
                rest.split_off(..memchr::memchr(0, rest)?)?,
            ]
            .concat(),
        );
        rest.split_off(
            ..if version < 4 {
                8 - (before - rest.len()) % 8
            } else {
                1
            },
        )?;
    }
    let mut link = None;
    while rest.len() > hash_length {
        let name = rest.split_off(..4)?;
        let length = number(&mut rest)?;
        let extension = rest.split_off(..length as usize)?;
        if name == b"link" {
            link = Some(extension);
        }
    }
    Some(Index { paths, link })
}

fn number(bytes: &mut &[u8]) -> Option<u32> {
    Some(u32::from_be_bytes(bytes.split_off(..4)?.try_into().ok()?))
}

fn varint(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0usize;
    loop {
        let byte = *bytes.split_off_first()?;
        value = value.checked_add(usize::from(byte & 0x7F))?;
        if byte < 0x80 {
            return Some(value);
        }
        value = value.checked_add(1)?.checked_mul(128)?;
    }
}

/// The bits of an EWAH bitmap, in which a marker word gives a run of equal words and a count of
/// literal ones.
fn bitmap(mut bytes: &[u8]) -> impl Iterator<Item = bool> {
    let length = number(&mut bytes).and(number(&mut bytes)).unwrap_or(0) as usize;
    let words = bytes
        .as_chunks()
        .0
        .iter()
        .take(length)
        .map(|&word| u64::from_be_bytes(word));
    let mut literals = 0;
    let runs = words.flat_map(move |word| {
        if literals > 0 {
            literals -= 1;
            return std::iter::repeat_n(word, 1);
        }
        literals = word >> 33;
        std::iter::repeat_n((word & 1).wrapping_neg(), (word >> 1) as u32 as usize)
    });
    runs.flat_map(|word| (0..64).map(move |bit| word >> bit & 1 == 1))
}
