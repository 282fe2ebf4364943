//! The process's arguments, limits and user.

use std::env;
use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;
use std::path::PathBuf;

/// The files that `operand` names, or itself if there is none. cmd and PowerShell leave that to the program.
///
/// Only operands are expanded, since a pattern may hold a star, and PowerShell does not pass its quotes on. No name
/// holds `*` or `?`, but many hold brackets, so those are no wildcards.
pub fn expand_wildcards(operand: OsString) -> Vec<OsString> {
    let Some(text) = operand.to_str().filter(|text| text.contains(['*', '?']) && !text.starts_with(r"\\?\"))
    else {
        return vec![operand];
    };
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let paths = glob::glob_with(&text.replace('[', "[[]"), options).into_iter().flatten();
    // A directory that cannot be read is reported when it is opened.
    let names: Vec<OsString> =
        paths.map(|path| path.unwrap_or_else(|error| error.path().to_owned()).into()).collect();
    if names.is_empty() { vec![operand] } else { names }
}

/// A name may hold half of a surrogate pair, which its bytes spell as if it were a character.
pub fn os_string(bytes: Vec<u8>) -> OsString {
    let (mut units, mut rest) = (Vec::with_capacity(bytes.len()), &bytes[..]);
    while !rest.is_empty() {
        if let [0xED, second @ 0xA0..0xC0, third @ 0x80..0xC0, after @ ..] = rest {
            units.push(0xD000 | u16::from(second & 0x3F) << 6 | u16::from(third & 0x3F));
            rest = after;
        } else {
            let (letter, length) = bstr::decode_utf8(rest);
            units.extend(&*letter.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf16(&mut [0; 2]));
            rest = &rest[length..];
        }
    }
    OsString::from_wide(&units)
}

/// Windows counts reads from the cache and from a disk alike.
pub fn disk_bytes_read() -> u64 {
    0
}

pub fn open_file_limit() -> Option<u64> {
    None
}

/// As git for Windows finds it. Other users' homes are not looked up.
pub fn home_of(user: &[u8]) -> Option<PathBuf> {
    env::var_os("HOME").or_else(|| env::var_os("USERPROFILE")).filter(|_| user.is_empty()).map(PathBuf::from)
}
