//! The syntax of git's configuration files.

use bstr::ByteSlice;
use std::iter::Peekable;

/// A full name, such as `core.excludesfile`, and its value. Only a subsection keeps its capitals.
pub type Setting = (Vec<u8>, Option<Vec<u8>>);

/// The settings of a file in order, up to its first error.
pub fn parse_config(text: &[u8]) -> Vec<Setting> {
    let text = text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text).replace("\r\n", "\n");
    let mut settings = Vec::new();
    read_settings(&mut text.into_iter().peekable(), &mut settings);
    settings
}

type ConfigBytes = Peekable<std::vec::IntoIter<u8>>;

fn read_settings(bytes: &mut ConfigBytes, settings: &mut Vec<Setting>) -> Option<()> {
    let mut section = Vec::new();
    loop {
        match bytes.next()? {
            b'#' | b';' => skip_to_line_end(bytes),
            b'[' => section = read_section(bytes)?,
            first if first.is_ascii_alphabetic() => {
                let mut name = [&section[..], &[b'.', first.to_ascii_lowercase()]].concat();
                name.extend(read_name(bytes));
                let value = match bytes.find(|byte| !matches!(byte, b' ' | b'\t')) {
                    Some(b'=') => Some(read_value(bytes)?),
                    Some(b'\n') | None => None,
                    Some(_) => return None,
                };
                settings.push((name, value));
            }
            other if other.is_ascii_whitespace() => {}
            _ => return None,
        }
    }
}

fn skip_to_line_end(bytes: &mut ConfigBytes) {
    while bytes.next_if(|&byte| byte != b'\n').is_some() {}
}

fn read_name(bytes: &mut ConfigBytes) -> impl Iterator<Item = u8> {
    let next = || bytes.next_if(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.'));
    std::iter::from_fn(next).map(|byte| byte.to_ascii_lowercase())
}

fn read_section(bytes: &mut ConfigBytes) -> Option<Vec<u8>> {
    let mut section: Vec<u8> = read_name(bytes).collect();
    match bytes.find(|byte| !byte.is_ascii_whitespace())? {
        b']' => return Some(section),
        b'"' => section.push(b'.'),
        _ => return None,
    }
    loop {
        match bytes.next()? {
            b'"' => return (bytes.next()? == b']').then_some(section),
            b'\\' => section.push(bytes.next()?),
            byte => section.push(byte),
        }
    }
}

fn read_value(bytes: &mut ConfigBytes) -> Option<Vec<u8>> {
    // `kept` leaves out the unquoted spaces at the end.
    let (mut value, mut kept, mut is_quoted) = (Vec::new(), 0, false);
    while let Some(byte) = bytes.next().filter(|&byte| byte != b'\n') {
        match byte {
            b'#' | b';' if !is_quoted => {
                skip_to_line_end(bytes);
                continue;
            }
            b' ' | b'\t' | b'\r' if !is_quoted => {
                value.extend((kept > 0).then_some(byte));
                continue;
            }
            b'"' => is_quoted = !is_quoted,
            b'\\' => match bytes.next().unwrap_or(b'\n') {
                b'\n' => {}
                b'n' => value.push(b'\n'),
                b't' => value.push(b'\t'),
                b'b' => value.push(0x08),
                escaped @ (b'\\' | b'"') => value.push(escaped),
                _ => return None,
            },
            _ => value.push(byte),
        }
        kept = value.len();
    }
    value.truncate(kept);
    (!is_quoted).then_some(value)
}
