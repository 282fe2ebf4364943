//! Takes escapes out of an input's head, so that it can be asked whether those hide a match.

/// `text` with JSON's escapes read as what they stand for. `None` if it has no `\u`.
pub fn without_json_escapes(text: &[u8]) -> Option<Vec<u8>> {
    memchr::memmem::find(text, b"\\u")?;
    let mut plain = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = memchr::memchr(b'\\', rest) {
        plain.extend(&rest[..at]);
        rest = &rest[at..];
        // A character beyond 16 bits takes two escapes.
        let mut units = Vec::new();
        while let Some(unit) = escaped_unit(rest) {
            units.push(unit);
            rest = &rest[6..];
        }
        if !units.is_empty() {
            plain.extend(String::from_utf16_lossy(&units).bytes());
        } else if let [_, quoted @ (b'"' | b'/' | b'\\'), after @ ..] = rest {
            plain.push(*quoted);
            rest = after;
        } else {
            plain.push(b'\\');
            rest = &rest[1..];
        }
    }
    plain.extend(rest);
    Some(plain)
}

fn escaped_unit(text: &[u8]) -> Option<u16> {
    let mut unit = 0;
    for &digit in text.strip_prefix(b"\\u")?.get(..4)? {
        unit = unit << 4 | char::from(digit).to_digit(16)? as u16;
    }
    Some(unit)
}

/// `text` without the sequences that set a terminal's colours. `None` if it has no escape byte.
pub fn without_colour_codes(text: &[u8]) -> Option<Vec<u8>> {
    memchr::memchr(0x1B, text)?;
    let mut pieces = text.split(|&byte| byte == 0x1B);
    let mut plain = pieces.next()?.to_vec();
    for piece in pieces {
        // Parameters come before the letter that ends a control sequence. terminfo resets the
        // colours with `ESC ( B` too.
        let length = match piece {
            [b'[', rest @ ..] => rest
                .iter()
                .position(|byte| !(0x20..0x40).contains(byte))
                .map_or(0, |letter| letter + 2),
            [b'(', b'B', ..] => 2,
            _ => 0,
        };
        plain.extend(&piece[length..]);
    }
    Some(plain)
}
