//! Reads the patterns of `--hex`.

use anyhow::{Result, bail};
use bstr::ByteSlice;

/// Each run is tested at each candidate, so these bounds are what keeps the time linear.
const MOST_FIXED_RUNS: usize = 64;
const MOST_HALF_RUNS: usize = 1024;

/// Reads groups of hex digits, each with an optional `0x`, that white space separates. A `?` is any digit.
/// Returns the bytes, and for each the bits that are free.
pub fn from_hex(text: &[u8]) -> Result<(Vec<u8>, Vec<u8>)> {
    let (mut bytes, mut free_bits) = (Vec::with_capacity(text.len() / 2), Vec::new());
    let mut start = 0;
    for group in text.split(u8::is_ascii_whitespace) {
        let digits = group
            .strip_prefix(b"0x")
            .or(group.strip_prefix(b"0X"))
            .filter(|rest| !rest.is_empty())
            .unwrap_or(group);
        // All before a bad digit is ASCII, so its position in bytes is that in characters.
        let first = start + group.len() - digits.len() + 1;
        if let Some(index) = digits.iter().position(|digit| !digit.is_ascii_hexdigit() && *digit != b'?') {
            let digit = digits[index..].chars().next().unwrap_or_default();
            bail!("--hex: '{}' at position {} is not a hex digit", digit.escape_debug(), first + index);
        }
        let (pairs, odd) = digits.as_chunks::<2>();
        if !odd.is_empty() {
            bail!(
                "--hex: an odd number of digits: the one at position {} has no partner",
                first + digits.len() - 1
            );
        }
        let value = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
        bytes.extend(pairs.iter().map(|&[high, low]| value(high) << 4 | value(low)));
        let free = |digit: u8| if digit == b'?' { 0xF } else { 0 };
        free_bits.extend(pairs.iter().map(|&[high, low]| free(high) << 4 | free(low)));
        start += group.len() + 1;
    }
    if bytes.is_empty() {
        bail!("--hex: the pattern has no digits");
    }
    let runs =
        |is_wanted: fn(u8) -> bool| free_bits.chunk_by(|a, b| a == b).filter(|run| is_wanted(run[0])).count();
    match (runs(|free| free == 0), runs(|free| matches!(free, 0x0F | 0xF0))) {
        (0, _) => bail!("--hex: a pattern needs one whole byte that is fixed"),
        (fixed, _) if fixed > MOST_FIXED_RUNS => {
            bail!("--hex: a pattern may have {MOST_FIXED_RUNS} runs of fixed bytes, not {fixed}")
        }
        (_, halves) if halves > MOST_HALF_RUNS => {
            bail!("--hex: a pattern may have {MOST_HALF_RUNS} runs of half-fixed bytes, not {halves}")
        }
        _ => Ok((bytes, free_bits)),
    }
}
