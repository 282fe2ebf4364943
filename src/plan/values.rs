//! Parsers for the values of options.

use crate::decode::encoding::{Encoding, EncodingChoice};
use clap::builder::{OsStringValueParser, TypedValueParser};
use std::ffi::OsString;
use std::num::IntErrorKind;
use std::ops::Range;

/// As in grep, a number too large to hold is as good as the largest.
fn integer(text: &str) -> Result<i64, String> {
    text.trim_start()
        .parse()
        .or_else(|error: std::num::ParseIntError| match error.kind() {
            IntErrorKind::PosOverflow => Ok(i64::MAX),
            IntErrorKind::NegOverflow => Ok(i64::MIN),
            _ => Err("not a whole number".to_owned()),
        })
}

pub fn count(text: &str) -> Result<u64, String> {
    u64::try_from(integer(text)?).map_err(|_| "it must not be negative".to_owned())
}

pub fn positive(text: &str) -> Result<u64, String> {
    match integer(text)? {
        number @ 1.. => Ok(number.unsigned_abs()),
        _ => Err("it must be 1 or more".to_owned()),
    }
}

/// A negative limit is none.
pub fn limit(text: &str) -> Result<u64, String> {
    Ok(u64::try_from(integer(text)?).unwrap_or(u64::MAX))
}

/// Bytes, with an optional K, M, G or T for a power of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let unit = text
        .chars()
        .last()
        .and_then(|last| "KMGT".find(last.to_ascii_uppercase()));
    let (digits, shift) = unit.map_or((text, 0), |unit| (&text[..text.len() - 1], 10 * (unit + 1)));
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(
            "a size is a whole number of bytes, with K, M, G or T after it if you like".to_owned(),
        );
    }
    let bytes = digits
        .parse::<i64>()
        .ok()
        .and_then(|number| number.checked_mul(1 << shift));
    bytes
        .map(i64::unsigned_abs)
        .ok_or_else(|| "that size is too large".to_owned())
}

pub fn distance(text: &str) -> Result<u64, String> {
    let bytes = size(text)?;
    if bytes > 1 << 30 {
        return Err("the most is 1G".to_owned());
    }
    Ok(bytes)
}

pub fn range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text
        .split_once(':')
        .ok_or("a range is START:END, and either may be left out")?;
    let bound = |text: &str, default: u64| {
        if text.is_empty() {
            Ok(default)
        } else {
            size(text)
        }
    };
    Some(bound(start, 0)?..bound(end, u64::MAX)?)
        .filter(|range| range.start <= range.end)
        .ok_or_else(|| "START is after END".to_owned())
}

pub fn encoding(labels: &str) -> Result<EncodingChoice, String> {
    if labels.eq_ignore_ascii_case("auto") {
        return Ok(EncodingChoice::Guessed);
    }
    match Option::<Vec<_>>::from_iter(labels.split(',').map(Encoding::for_label)).as_deref() {
        Some(&[only]) => Ok(EncodingChoice::Named(only)),
        Some(several) => Ok(EncodingChoice::FirstValid(several.into())),
        None => Err(
            "not a WHATWG encoding label or a Windows code page, such as windows-1252, gbk, \
             utf-16le or cp437; several may be joined by commas, and auto guesses"
                .to_owned(),
        ),
    }
}

/// A field's name need not be UTF-8.
pub fn field() -> impl TypedValueParser<Value = OsString> {
    OsStringValueParser::new().try_map(|value| {
        let bytes = value.as_encoded_bytes();
        if !bytes.is_empty() && bytes.iter().all(|&digit| digit == b'0') {
            return Err("--field counts from 1, so there is no field 0");
        }
        Ok(value)
    })
}

pub fn delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"\\t" | b"tab" => Ok(b'\t'),
        b"\n" | b"\r" | b"\"" => Err("a line end or a quote cannot separate fields".to_owned()),
        &[byte] => Ok(byte),
        _ => Err("a delimiter is one ASCII character, \\t or tab".to_owned()),
    }
}

/// The characters of `--word-chars`, as a bit for each of ASCII.
#[derive(Clone, Copy, Debug, Default)]
pub struct Joiners(u128);

impl Joiners {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn has(self, letter: char) -> bool {
        letter.is_ascii() && self.0 >> u32::from(letter) & 1 == 1
    }
}

pub fn joiners(text: &str) -> Result<Joiners, String> {
    let mut bits = 0;
    for byte in text.bytes() {
        if !byte.is_ascii() || matches!(byte, b'\n' | b'\r') {
            return Err("each character must be ASCII, and no line end".to_owned());
        }
        bits |= 1 << byte;
    }
    Ok(Joiners(bits))
}
