//! Reads the paths in git's index. A file that is tracked is not ignored, whatever the rules say.

use super::config::read_regular;
use std::path::Path;

/// The bytes of an entry before its hash: times, device, inode, mode, owner and size.
const STATUS_LENGTH: usize = 40;
const HAS_MORE_FLAGS: u8 = 0x40;

pub struct Index<'b> {
    pub paths: Vec<Vec<u8>>,
    /// A split index has the hash of the shared index here, and which of that one's entries are deleted.
    link: Option<&'b [u8]>,
}

/// The tracked paths of the repository whose files are in `folder`. `None` if there is no valid index.
pub fn tracked_paths(folder: &Path, hash_length: usize) -> Option<Vec<Vec<u8>>> {
    let bytes = read_regular(&folder.join("index"))?;
    let Index { mut paths, link } = parse_index(&bytes, hash_length)?;
    if let Some((hash, deleted)) = link.and_then(|link| link.split_at_checked(hash_length)) {
        let name: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
        let bytes = read_regular(&folder.join(format!("sharedindex.{name}"))).unwrap_or_default();
        let shared = parse_index(&bytes, hash_length).map(|shared| shared.paths).unwrap_or_default();
        let is_deleted = bitmap(deleted).chain(std::iter::repeat(false));
        paths.extend(shared.into_iter().zip(is_deleted).filter(|entry| !entry.1).map(|entry| entry.0));
    }
    Some(paths)
}

pub fn parse_index(bytes: &[u8], hash_length: usize) -> Option<Index<'_>> {
    let mut rest = bytes.strip_prefix(b"DIRC")?;
    let (version, count) = (number(&mut rest)?, number(&mut rest)?);
    let mut paths: Vec<Vec<u8>> = Vec::new();
    for _ in 0..count {
        let before = rest.len();
        let flags = rest.split_off(..STATUS_LENGTH + hash_length + 2)?[STATUS_LENGTH + hash_length];
        rest.split_off(..if flags & HAS_MORE_FLAGS != 0 { 2 } else { 0 })?;
        // Version 4 gives a path as so many bytes to drop from the one before, and the bytes to add.
        let previous = paths.last().map_or(&[][..], Vec::as_slice);
        let kept = if version < 4 { 0 } else { previous.len().checked_sub(varint(&mut rest)?)? };
        paths.push([&previous[..kept], rest.split_off(..memchr::memchr(0, rest)?)?].concat());
        rest.split_off(..if version < 4 { 8 - (before - rest.len()) % 8 } else { 1 })?;
    }
    let mut link = None;
    while rest.len() > hash_length {
        let (name, length) = (rest.split_off(..4)?, number(&mut rest)?);
        link = Some(rest.split_off(..length as usize)?).filter(|_| name == b"link").or(link);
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

/// The bits of an EWAH bitmap, in which a marker word gives a run of equal words and a count of literal ones.
fn bitmap(mut bytes: &[u8]) -> impl Iterator<Item = bool> {
    let length = number(&mut bytes).and(number(&mut bytes)).unwrap_or(0) as usize;
    let words = bytes.as_chunks().0.iter().take(length).map(|&word| u64::from_be_bytes(word));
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
