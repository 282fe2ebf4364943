//! Prints ripgrep's JSON Lines messages.
//!
//! They are written piece by piece, and not through a serialiser, because a line need not fit in
//! memory.

use super::buffer::{put_hex, put_number};
use super::{Content, Line, OutputBuffer, Role, Subject, Totals, Visit};
use crate::matcher::unicode;
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use std::io::{self, Write};
use std::ops::Range;
use std::time::Duration;

/// A line up to this size is copied whole. A longer one is read twice, and copied in pieces of this
/// size.
const PIECE: usize = 64 * 1024;

/// Prints `line`, and its matches if it `may_match`.
pub fn line(
    out: &mut OutputBuffer,
    subject: &Subject,
    line: &Line,
    content: &mut dyn Content,
    may_match: bool,
) -> io::Result<()> {
    start_message(
        &mut out.bytes,
        if line.role == Role::Selected {
            "match"
        } else {
            "context"
        },
        subject,
    );
    let whole = line.range.start..line.range.end + u64::from(line.is_terminated);
    out.bytes.extend_from_slice(br#","lines":"#);
    put_range(out, content, whole)?;
    put_member(&mut out.bytes, "line_number", Some(line.number));
    put_member(&mut out.bytes, "absolute_offset", Some(line.file_offset));
    out.bytes.extend_from_slice(br#","submatches":["#);
    let mut comma: &[u8] = b"";

    while may_match && let Some(found) = content.next_match()? {
        let matched = copy_of(content, 2, found.range.clone())?;
        out.bytes.extend_from_slice(comma);
        comma = b",";
        out.bytes.extend_from_slice(br#"{"match":"#);
        put_data(&mut out.bytes, &matched);
        put_member(
            &mut out.bytes,
            "start",
            Some(found.range.start - line.range.start),
        );
        put_member(
            &mut out.bytes,
            "end",
            Some(found.range.end - line.range.start),
        );
        if let Some(pattern) = content.pattern_of(&found) {
            out.bytes.extend_from_slice(br#","pattern":"#);
            put_data(&mut out.bytes, pattern);
        }
        out.bytes.push(b'}');
        out.settle()?;
    }
    out.bytes.extend_from_slice(b"]}}\n");
    out.settle()
}

pub fn begin(out: &mut Vec<u8>, subject: &Subject) {
    start_message(out, "begin", subject);
    out.extend_from_slice(b"}}\n");
}

pub fn end(out: &mut Vec<u8>, subject: &Subject, totals: &Totals, first_nul: Option<u64>) {
    start_message(out, "end", subject);
    put_member(out, "binary_offset", first_nul);
    put_stats(out, totals);
    out.extend_from_slice(b"}}\n");
}

pub fn summary(out: &mut Vec<u8>, totals: &Totals, elapsed: Duration) {
    out.extend_from_slice(br#"{"type":"summary","data":{"elapsed_total":"#);
    put_duration(out, elapsed);
    put_stats(out, totals);
    out.extend_from_slice(b"}}\n");
}

fn start_message(out: &mut Vec<u8>, kind: &str, subject: &Subject) {
    for piece in [r#"{"type":""#, kind, r#"","data":{"path":"#] {
        out.extend_from_slice(piece.as_bytes());
    }
    put_data(out, &subject.name);
}

fn put_member(out: &mut Vec<u8>, name: &str, number: Option<u64>) {
    for piece in [r#",""#, name, r#"":"#] {
        out.extend_from_slice(piece.as_bytes());
    }
    match number {
        Some(number) => put_number(out, number),
        None => out.extend_from_slice(b"null"),
    }
}

fn put_stats(out: &mut Vec<u8>, totals: &Totals) {
    out.extend_from_slice(br#","stats":{"elapsed":"#);
    put_duration(out, totals.elapsed);
    put_member(out, "searches", Some(totals.inputs));
    put_member(out, "searches_with_match", Some(totals.inputs_with_match));
    put_member(out, "bytes_searched", Some(totals.bytes_searched));
    put_member(out, "bytes_printed", Some(totals.bytes_printed));
    put_member(out, "matched_lines", Some(totals.lines));
    put_member(out, "matches", Some(totals.matches));
    out.push(b'}');
}

fn put_duration(out: &mut Vec<u8>, time: Duration) {
    let seconds = time.as_secs();
    let nanos = time.subsec_nanos();
    let human = time.as_secs_f64();
    out.extend_from_slice(
        format!(r#"{{"secs":{seconds},"nanos":{nanos},"human":"{human:.6}s"}}"#).as_bytes(),
    );
}

/// Data is text if it is UTF-8, and Base64 if not.
fn data_opening(is_utf8: bool) -> &'static [u8] {
    if is_utf8 {
        br#"{"text":""#
    } else {
        br#"{"bytes":""#
    }
}

fn put_data(out: &mut Vec<u8>, data: &[u8]) {
    let is_utf8 = str::from_utf8(data).is_ok();
    out.extend_from_slice(data_opening(is_utf8));
    if is_utf8 {
        put_string(out, data);
    } else {
        put_base64(out, data);
    }
    out.extend_from_slice(br#""}"#);
}

/// Content may be mapped, so only a copy is validated or escaped.
fn copy_of(content: &mut dyn Content, pass: u8, range: Range<u64>) -> io::Result<Vec<u8>> {
    let mut copy = Vec::new();
    content.read(pass, range, &mut |piece| copy.write_all(piece))?;
    Ok(copy)
}

/// Shows `visit` copies of `range` that cut no character.
fn for_each_copy(
    content: &mut dyn Content,
    pass: u8,
    range: Range<u64>,
    visit: Visit,
) -> io::Result<()> {
    content.read(pass, range, &mut |mut rest| {
        while !rest.is_empty() {
            let copy = rest[..rest.len().min(PIECE)].to_vec();
            let whole = if copy.len() < rest.len() {
                unicode::without_unfinished(&copy)
            } else {
                &copy
            };
            visit(whole)?;
            rest = &rest[whole.len()..];
        }
        Ok(())
    })
}

fn put_range(
    out: &mut OutputBuffer,
    content: &mut dyn Content,
    range: Range<u64>,
) -> io::Result<()> {
    if range.end - range.start <= PIECE as u64 {
        put_data(&mut out.bytes, &copy_of(content, 0, range)?);
        return Ok(());
    }
    let mut is_utf8 = true;
    for_each_copy(content, 0, range.clone(), &mut |piece| {
        is_utf8 &= str::from_utf8(piece).is_ok();
        Ok(())
    })?;
    out.bytes.extend_from_slice(data_opening(is_utf8));
    let mut unencoded = Vec::new();
    for_each_copy(content, 1, range, &mut |piece| {
        if is_utf8 {
            // The line may have changed since the first reading.
            put_string(&mut out.bytes, String::from_utf8_lossy(piece).as_bytes());
        } else {
            unencoded.extend_from_slice(piece);
            let whole_groups = unencoded.len() / 3 * 3;
            put_base64(&mut out.bytes, unencoded.drain(..whole_groups).as_slice());
        }
        out.settle()
    })?;
    put_base64(&mut out.bytes, &unencoded);
    out.bytes.extend_from_slice(br#""}"#);
    Ok(())
}

fn put_base64(out: &mut Vec<u8>, data: &[u8]) {
    out.extend_from_slice(BASE64.encode(data).as_bytes());
}

fn put_string(out: &mut Vec<u8>, mut text: &[u8]) {
    while let Some(special) = text
        .iter()
        .position(|&byte| matches!(byte, ..b' ' | b'"' | b'\\'))
    {
        out.extend_from_slice(&text[..special]);
        out.push(b'\\');
        match text[special] {
            b'\n' => out.push(b'n'),
            b'\r' => out.push(b'r'),
            b'\t' => out.push(b't'),
            0x08 => out.push(b'b'),
            0x0C => out.push(b'f'),
            byte @ (b'"' | b'\\') => out.push(byte),
            byte => {
                out.extend_from_slice(b"u00");
                put_hex(out, byte);
            }
        }
        text = &text[special + 1..];
    }
    out.extend_from_slice(text);
}
