//! Reads the patterns of `--hex`.

use anyhow::{Result, bail};
use bstr::ByteSlice;

/// Reads groups of hex digits, each with an optional `0x`, that white space separates.
pub fn from_hex(text: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let mut start = 0;
    for group in text.split(u8::is_ascii_whitespace) {
        let digits = group
            .strip_prefix(b"0x")
            .or(group.strip_prefix(b"0X"))
            .filter(|rest| !rest.is_empty())
            .unwrap_or(group);
        // All before a bad digit is ASCII, so its position in bytes is that in characters.
        let first = start + group.len() - digits.len() + 1;
        if let Some(index) = digits.iter().position(|digit| !digit.is_ascii_hexdigit()) {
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
        start += group.len() + 1;
    }
    if bytes.is_empty() {
        bail!("--hex: the pattern has no digits");
    }
    Ok(bytes)
}
