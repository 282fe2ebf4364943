//! The naive search: try every pattern at every offset. It shares no code with the matcher.

/// The cases of each letter that [`Choices`](super::choices::Choices) can make, beyond ASCII's.
const CASES: [&str; 6] = ["kK\u{212A}", "sSſ", "жЖ", "σςΣ", "ßẞ", "𐐀𐐨"];

/// The character at the start of `bytes`, or the byte if it starts none, and its length.
fn unit(bytes: &[u8]) -> Option<(Result<char, u8>, usize)> {
    let piece = bytes[..bytes.len().min(4)].utf8_chunks().next()?;
    Some(
        piece
            .valid()
            .chars()
            .next()
            .map_or((Err(bytes[0]), 1), |letter| (Ok(letter), letter.len_utf8())),
    )
}

fn same_letter(a: char, b: char) -> bool {
    a.eq_ignore_ascii_case(&b)
        || CASES
            .iter()
            .any(|cases| cases.contains(a) && cases.contains(b))
}

/// Whether `offset` is inside a character.
pub fn cuts_char(text: &[u8], offset: usize) -> bool {
    (1..=offset.min(3))
        .any(|back| unit(&text[offset - back..]).is_some_and(|(_, length)| length > back))
}

/// Where `pattern` ends, if it matches at `start`.
pub fn match_end(
    text: &[u8],
    start: usize,
    mut pattern: &[u8],
    ignore_case: bool,
) -> Option<usize> {
    if !ignore_case {
        return text[start..]
            .starts_with(pattern)
            .then_some(start + pattern.len());
    }
    let mut end = start;
    while let Some((expected, length)) = unit(pattern) {
        let (found, found_length) = unit(&text[end..])?;
        match (expected, found) {
            (Ok(a), Ok(b)) if same_letter(a, b) => {}
            (Err(a), Err(b)) if a == b => {}
            _ => return None,
        }
        pattern = &pattern[length..];
        end += found_length;
    }
    (!cuts_char(text, start)).then_some(end)
}

fn is_word((letter, _): (Result<char, u8>, usize)) -> bool {
    letter.is_ok_and(|letter| letter.is_alphanumeric() || letter == '_')
}

/// Whether a word comes before `offset`, perhaps with one of the `joiners` after it.
pub fn is_word_before(text: &[u8], mut offset: usize, joiners: &str) -> bool {
    if offset > 0 && joiners.as_bytes().contains(&text[offset - 1]) {
        offset -= 1;
    }
    (1..=offset.min(4)).any(|back| {
        unit(&text[offset - back..offset]).is_some_and(|unit| unit.1 == back && is_word(unit))
    })
}

pub fn is_word_after(text: &[u8], mut offset: usize, joiners: &str) -> bool {
    if offset < text.len() && joiners.as_bytes().contains(&text[offset]) {
        offset += 1;
    }
    unit(&text[offset..]).is_some_and(is_word)
}
