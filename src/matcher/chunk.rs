//! A piece of a stream, addressed by offsets in the whole stream.

use std::ops::Range;

/// Some consecutive bytes of a stream, and where they stand in it.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    pub bytes: &'a [u8],
    /// The offset of `bytes[0]`.
    pub base: u64,
    /// Whether the stream ends where this chunk does.
    pub last: bool,
}

impl<'a> Chunk<'a> {
    #[inline]
    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    #[inline]
    pub fn get(&self, offset: u64) -> Option<u8> {
        self.from(offset).first().copied()
    }

    /// The bytes from `offset` on; none if it lies outside the chunk.
    #[inline]
    pub fn from(&self, offset: u64) -> &'a [u8] {
        let index = usize::try_from(offset.wrapping_sub(self.base)).unwrap_or(usize::MAX);
        self.bytes.get(index..).unwrap_or_default()
    }

    /// The bytes of `range`, which must lie in the chunk.
    #[inline]
    pub fn slice(&self, range: Range<u64>) -> &'a [u8] {
        &self.bytes[(range.start - self.base) as usize..(range.end - self.base) as usize]
    }

    /// The chunk without whatever it has from `end` on.
    #[inline]
    pub fn until(&self, end: u64) -> Self {
        if end >= self.end() {
            return *self;
        }
        Self { bytes: self.slice(self.base..end.max(self.base)), base: self.base, last: false }
    }
}
