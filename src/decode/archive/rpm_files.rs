//! The list of files in an rpm package's header. A *stripped* payload, which every package of
//! version 6 has, gives only each file's index in that list.

use super::modes::{REGULAR, SYMBOLIC_LINK, TYPE_BITS};
use crate::decode::signature::{big_endian, until_nul};
use std::collections::HashMap;

const SIZES: u32 = 1028;
const MODES: u32 = 1030;
const FLAGS: u32 = 1037;
const DEVICES: u32 = 1095;
const INODES: u32 = 1096;
const FOLDER_INDICES: u32 = 1116;
const NAMES: u32 = 1117;
const FOLDERS: u32 = 1118;
const LONG_SIZES: u32 = 5008;
/// A file with this flag belongs to the package, and is not in it.
const IS_GHOST: u64 = 1 << 6;
/// The largest header that is read has no room for more real files.
const MOST_FILES: usize = 1 << 19;
/// No system has longer paths.
const LONGEST_NAME: usize = 64 << 10;

/// One file, as the payload has it.
pub struct RpmFile {
    pub name: Vec<u8>,
    pub mode: u64,
    /// How many bytes of data follow its header.
    pub size: u64,
    /// Whether it is a hard link whose data comes with a later name.
    pub is_hard_link: bool,
}

/// A package's main header. It is taken apart only once the payload proves to be stripped.
pub struct RpmFiles {
    header: Vec<u8>,
    index: Option<FileIndex>,
}

/// Where things stand in the header.
struct FileIndex {
    names: Vec<u32>,
    folders: Vec<u32>,
    /// For each device and inode, the last file that has them.
    last_links: HashMap<[u64; 2], usize>,
    /// The offset and the number of each tag's values.
    tags: HashMap<u32, (usize, usize)>,
}

impl RpmFiles {
    /// `header` must hold all the entries that it claims.
    pub fn new(header: Vec<u8>) -> Self {
        Self {
            header,
            index: None,
        }
    }

    /// `None` if the header has no such file.
    pub fn get(&mut self, file: usize) -> Option<RpmFile> {
        let header = &self.header;
        let index = self.index.get_or_insert_with(|| FileIndex::new(header));
        let number = |tag: u32, width: usize| index.number(header, tag, width, file);
        let text = |start: &u32| {
            let text = &header[*start as usize..];
            until_nul(&text[..text.len().min(LONGEST_NAME)])
        };
        let folder = text(index.folders.get(number(FOLDER_INDICES, 4)? as usize)?);
        // An ordinary payload names the files of a binary package from `.`, and so do we.
        let dot: &[u8] = if folder.starts_with(b"/") { b"." } else { b"" };
        let mode = number(MODES, 2)?;
        let is_hard_link = index
            .identity(header, file)
            .and_then(|identity| index.last_links.get(&identity))
            .is_some_and(|&last| last != file);
        let has_data = matches!(mode & TYPE_BITS, REGULAR | SYMBOLIC_LINK) && !is_hard_link;
        let size = number(LONG_SIZES, 8).or_else(|| number(SIZES, 4))?;
        Some(RpmFile {
            name: [dot, folder, text(index.names.get(file)?)].concat(),
            mode,
            size: if has_data { size } else { 0 },
            is_hard_link,
        })
    }
}

impl FileIndex {
    /// After 16 bytes of the header's own, each entry has a tag, a type, an offset and a count.
    fn new(header: &[u8]) -> Self {
        let words = header.as_chunks().0;
        let entries = u32::from_be_bytes(words[2]) as usize;
        let values = 16 + 16 * entries;
        let mut index = Self {
            names: Vec::new(),
            folders: Vec::new(),
            last_links: HashMap::new(),
            tags: HashMap::new(),
        };
        for entry in words[4..values / 4].chunks(4) {
            let [tag, offset, count] = [0, 2, 3].map(|at| u32::from_be_bytes(entry[at]));
            if (SIZES..=LONG_SIZES).contains(&tag) {
                let start = values.saturating_add(offset as usize);
                index.tags.insert(tag, (start, count as usize));
            }
        }
        index.names = index.string_starts(header, NAMES);
        index.folders = index.string_starts(header, FOLDERS);
        for file in 0..index.names.len() {
            if let Some(identity) = index.identity(header, file) {
                index.last_links.insert(identity, file);
            }
        }
        index
    }

    fn string_starts(&self, header: &[u8], tag: u32) -> Vec<u32> {
        let (mut start, count) = self.tags.get(&tag).copied().unwrap_or_default();
        let mut starts = Vec::new();
        while starts.len() < count.min(MOST_FILES) && start < header.len() {
            starts.push(start as u32);
            start += until_nul(&header[start..]).len() + 1;
        }
        starts
    }

    /// The value for `file` among those of `tag`, which are `width` bytes wide.
    fn number(&self, header: &[u8], tag: u32, width: usize, file: usize) -> Option<u64> {
        let &(start, count) = self.tags.get(&tag)?;
        if file >= count {
            return None;
        }
        let digits = header.get(start..)?.chunks_exact(width).nth(file)?;
        Some(big_endian(digits))
    }

    /// What hard links share, if `file` can be one.
    fn identity(&self, header: &[u8], file: usize) -> Option<[u64; 2]> {
        let number = |tag: u32, width: usize| self.number(header, tag, width, file);
        let inode = number(INODES, 4)?;
        let can_be_link = number(MODES, 2)? & TYPE_BITS == REGULAR
            && number(FLAGS, 4).unwrap_or(0) & IS_GHOST == 0
            && inode > 0;
        can_be_link.then_some([number(DEVICES, 4)?, inode])
    }
}
