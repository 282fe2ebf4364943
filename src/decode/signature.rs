//! What the formats share in looking at their first bytes and headers.

/// Whether an input's first bytes are a format's signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    NeedsMore,
    Yes,
}

impl Fit {
    /// Makes a further `test`, if the bytes so far fit.
    pub fn and(self, test: impl FnOnce() -> bool) -> Self {
        if self == Self::Yes && !test() { Self::No } else { self }
    }
}

/// Whether `head` starts with `signature`, in which `?` stands for any byte.
#[inline]
pub fn starts(head: &[u8], signature: &[u8]) -> Fit {
    match head.iter().zip(signature).all(|(byte, expected)| byte == expected || *expected == b'?') {
        false => Fit::No,
        true if head.len() < signature.len() => Fit::NeedsMore,
        true => Fit::Yes,
    }
}

/// The little-endian number in `length` bytes from `at` on.
pub fn little_endian(bytes: &[u8], at: usize, length: usize) -> u64 {
    bytes[at..at + length].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The number that `digits` spell in `radix`, without a sign.
pub fn number_in(digits: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(digits).ok().filter(|text| !text.starts_with('+'))?, radix).ok()
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}
