//! Makes bytes safe to show on a terminal, which would otherwise obey the control characters in
//! them.

use super::buffer::put_hex;

/// Appends `text`, and escapes it if the layout `escapes`.
#[inline(always)]
pub fn put_text(out: &mut Vec<u8>, text: &[u8], escapes: bool) {
    if escapes {
        put_escaped(out, text);
    } else {
        out.extend_from_slice(text);
    }
}

/// Appends `text` with control characters, tab aside, and invalid UTF-8 written as `\x1b`.
pub fn put_escaped(out: &mut Vec<u8>, text: &[u8]) {
    // The text may be mapped, and so may change. Only its copy is examined.
    let start = out.len();
    out.extend_from_slice(text);
    if out[start..].iter().fold(true, |plain, &byte| {
        plain & (matches!(byte, b' '..=b'~') | (byte == b'\t'))
    }) {
        return;
    }
    let text = out.split_off(start);
    let escape = |out: &mut Vec<u8>, byte: u8| {
        out.extend_from_slice(b"\\x");
        put_hex(out, byte);
    };
    for piece in text.utf8_chunks() {
        for character in piece.valid().chars() {
            let mut bytes = [0; 4];
            let bytes = character.encode_utf8(&mut bytes).as_bytes();
            if character.is_control() && character != '\t' {
                for &byte in bytes {
                    escape(out, byte);
                }
            } else {
                out.extend_from_slice(bytes);
            }
        }
        for &byte in piece.invalid() {
            escape(out, byte);
        }
    }
}

pub fn escaped(text: &[u8]) -> String {
    let mut bytes = Vec::new();
    put_escaped(&mut bytes, text);
    String::from_utf8_lossy(&bytes).into_owned()
}
