//! The layout of a zstd frame, as far as it is needed without decoding it (RFC 8878).

pub const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const SINGLE_SEGMENT: u8 = 0x20;

/// How many bytes the header takes, and how many of them are the content's size. `None` unless `bytes` start a frame.
pub fn header_length(bytes: &[u8]) -> Option<(usize, usize)> {
    let flags = *bytes.strip_prefix(MAGIC)?.first()?;
    let is_single = usize::from(flags & SINGLE_SEGMENT != 0);
    let size_length = [is_single, 2, 4, 8][usize::from(flags >> 6)];
    Some((6 - is_single + [0, 1, 2, 4][usize::from(flags & 3)] + size_length, size_length))
}

/// How much earlier output its decoder must keep.
pub fn window_size(bytes: &[u8]) -> Option<u64> {
    let (length, size_length) = header_length(bytes)?;
    let header = bytes.get(..length)?;
    if header[4] & SINGLE_SEGMENT == 0 {
        let base = 1u64 << (10 + (header[5] >> 3));
        return Some(base + base / 8 * u64::from(header[5] & 7));
    }
    let size = header[length - size_length..].iter().rev().fold(0, |size, &byte| size << 8 | u64::from(byte));
    Some(size + if size_length == 2 { 256 } else { 0 })
}
