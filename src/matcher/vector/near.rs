//! Finds a line's end, which is usually so near that calling `memchr` would cost more than the search.

use super::WORD;

/// How many words are searched in place: 128 bytes hold most lines. Elsewhere than on x86-64 there is no kernel to do it with.
const NEAR_WORDS: usize = if cfg!(target_arch = "x86_64") { 2 } else { 0 };

/// As `memchr`.
#[inline(always)]
pub fn find_near(needle: u8, bytes: &[u8]) -> Option<usize> {
    let mut skipped = 0;
    for word in bytes.as_chunks().0.iter().take(NEAR_WORDS) {
        match positions(needle, word) {
            0 => skipped += WORD,
            found => return Some(skipped + found.trailing_zeros() as usize),
        }
    }
    memchr::memchr(needle, &bytes[skipped..]).map(|index| skipped + index)
}

/// As `memrchr`.
#[inline(always)]
pub fn rfind_near(needle: u8, bytes: &[u8]) -> Option<usize> {
    let mut end = bytes.len();
    for word in bytes.as_rchunks().1.iter().rev().take(NEAR_WORDS) {
        match positions(needle, word) {
            0 => end -= WORD,
            found => return Some(end - 1 - found.leading_zeros() as usize),
        }
    }
    memchr::memrchr(needle, &bytes[..end])
}

#[inline(always)]
fn positions(needle: u8, word: &[u8; WORD]) -> u64 {
    // SAFETY: every x86-64 processor has SSE2.
    #[cfg(target_arch = "x86_64")]
    return unsafe { super::kernels::positions::<super::x86::Sse2>(needle, word) };
    #[cfg(not(target_arch = "x86_64"))]
    word.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(byte == needle))
}
