//! The layout of a zstd frame, as far as it is needed without decoding it (RFC 8878).

pub const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
pub const BLOCK_HEADER: usize = 3;

const SINGLE_SEGMENT: u8 = 0x20;
const HAS_CHECKSUM: u8 = 0x04;
const LARGEST_BLOCK: usize = 128 << 10;

/// How many bytes the header takes, and how many of them are the content's size. `None` unless `bytes` start a frame.
pub fn header_length(bytes: &[u8]) -> Option<(usize, usize)> {
    let flags = *bytes.strip_prefix(MAGIC)?.first()?;
    let is_single = usize::from(flags & SINGLE_SEGMENT != 0);
    let size_length = [is_single, 2, 4, 8][usize::from(flags >> 6)];
    Some((6 - is_single + [0, 1, 2, 4][usize::from(flags & 3)] + size_length, size_length))
}

/// How much earlier output its decoder must keep.
pub fn window_size(bytes: &[u8]) -> Option<u64> {
    let header = bytes.get(..header_length(bytes)?.0)?;
    if header[4] & SINGLE_SEGMENT != 0 {
        return content_size(header);
    }
    let base = 1u64 << (10 + (header[5] >> 3));
    Some(base + base / 8 * u64::from(header[5] & 7))
}

pub fn content_size(bytes: &[u8]) -> Option<u64> {
    let (length, size_length) = header_length(bytes).filter(|lengths| lengths.1 > 0)?;
    let size = bytes
        .get(length - size_length..length)?
        .iter()
        .rev()
        .fold(0, |size, &byte| size << 8 | u64::from(byte));
    Some(size + if size_length == 2 { 256 } else { 0 })
}

pub fn checksum_length(header: &[u8]) -> usize {
    if header[4] & HAS_CHECKSUM != 0 { 4 } else { 0 }
}

pub struct Block {
    /// With its header.
    pub length: usize,
    pub most_output: usize,
    pub is_last: bool,
}

pub fn block(header: [u8; BLOCK_HEADER]) -> Block {
    let fields = u32::from_le_bytes([header[0], header[1], header[2], 0]) as usize;
    let (size, is_last) = (fields >> 3, fields & 1 == 1);
    let (length, most_output) = match fields >> 1 & 3 {
        0 => (size, size),
        // One byte, repeated.
        1 => (1, size),
        _ => (size, LARGEST_BLOCK),
    };
    Block { length: BLOCK_HEADER + length, most_output, is_last }
}
