//! Checks `--wide`, and `--hex` with wildcards, against trying each pattern at each offset.

use super::choices::Choices;
use super::command::tiny_tuning;
use super::crossing::utf16;
use super::in_process::{Printed, run_on};
use super::naive;
use crate::plan::Tuning;
use bstr::BStr;
use std::ffi::OsString;
use std::fmt::Write;
use std::path::Path;

fn wide_end(text: &[u8], start: usize, pattern: &str, ignore_case: bool) -> Option<usize> {
    let end = start + utf16(pattern).len();
    let units: Vec<u16> = text
        .get(start..end)?
        .as_chunks()
        .0
        .iter()
        .map(|&unit| u16::from_le_bytes(unit))
        .collect();
    let found = String::from_utf16(&units).ok()?;
    (naive::match_end(found.as_bytes(), 0, pattern.as_bytes(), ignore_case) == Some(found.len()))
        .then_some(end)
}

fn hex_end(text: &[u8], start: usize, pattern: &str) -> Option<usize> {
    let found = text.get(start..start + pattern.len() / 2)?;
    let digits = found.iter().flat_map(|byte| [byte >> 4, byte & 0xF]);
    let agrees = pattern.chars().zip(digits).all(|(wanted, digit)| {
        wanted
            .to_digit(16)
            .is_none_or(|wanted| wanted == digit.into())
    });
    agrees.then_some(start + found.len())
}

/// Panics unless the command prints what it should. Writes a file in `folder`.
pub fn check_raw_bytes(bytes: &[u8], folder: &Path) {
    let mut choices = Choices::new(bytes);
    let mut tuning = tiny_tuning(&mut choices);
    let way = choices.pick(&[
        ["-j1", "--no-mmap"],
        ["-j3", "--no-mmap"],
        ["-j3", "--mmap"],
    ]);
    let is_wide = choices.one_in(2);
    let is_piped = choices.one_in(4);
    let ignore_case = is_wide && choices.one_in(2);
    let mode = choices.pick(&["--offsets", "--no-overlap", "--show-pattern", "--tally"]);
    let mut pieces = choices.patterns();
    pieces.truncate(6);
    let mut patterns: Vec<String> = pieces
        .iter()
        .map(|bytes| String::from_utf8_lossy(bytes).into())
        .collect();
    if is_wide {
        pieces.extend(
            patterns
                .iter()
                .flat_map(|pattern| [utf16(pattern), utf16(&pattern.to_lowercase())]),
        );
    } else {
        let chances = choices.pick(&[3, 60]);
        for (pattern, bytes) in patterns.iter_mut().zip(&pieces) {
            let fixed = choices.below(bytes.len());
            let mut digit = |at: usize, value: u8| {
                if at != fixed && at < 100 && choices.one_in(chances) {
                    "?".into()
                } else {
                    format!("{value:x}")
                }
            };
            *pattern = bytes
                .iter()
                .enumerate()
                .map(|(at, byte)| digit(at, byte >> 4) + &digit(at, byte & 0xF))
                .collect();
        }
    }
    let mut text = choices.text(&pieces, &[b"\0", b"\n"], 600);
    if !is_piped && choices.one_in(30) {
        text = choices.widened(&text);
        tuning = Tuning {
            isa: tuning.isa,
            ..Tuning::default()
        };
    }

    let end_of = |start: usize, pattern: &String| {
        if is_wide {
            let narrow_end = naive::match_end(&text, start, pattern.as_bytes(), ignore_case);
            wide_end(&text, start, pattern, ignore_case).max(narrow_end)
        } else {
            hex_end(&text, start, pattern)
        }
    };
    let mut expected = String::new();
    let mut from = 0;
    let mut counts = vec![0; patterns.len()];
    for start in 0..text.len() {
        let ends: Vec<Option<usize>> = patterns
            .iter()
            .map(|pattern| end_of(start, pattern))
            .collect();
        for index in (0..ends.len()).filter(|&index| ends[index].is_some()) {
            counts[index] += 1;
            if mode == "--show-pattern" {
                writeln!(expected, "{start}:{}", patterns[index]).unwrap();
            }
        }
        let is_listed = mode == "--offsets" || mode == "--no-overlap" && start >= from;
        if is_listed && let Some(end) = ends.into_iter().flatten().max() {
            writeln!(expected, "{start}").unwrap();
            from = end;
        }
    }
    if mode == "--tally" {
        for (count, pattern) in counts.iter().zip(&patterns) {
            writeln!(expected, "{count}\t{pattern}").unwrap();
        }
    }

    let flags = [
        if is_wide { "--wide" } else { "--hex" },
        if ignore_case { "-i" } else { "-F" },
        mode,
        way[0],
        way[1],
    ];
    let arguments: Vec<OsString> = flags
        .into_iter()
        .chain(patterns.iter().flat_map(|pattern| ["-e", pattern]))
        .map(OsString::from)
        .collect();
    let status = u8::from(counts.iter().all(|&count| count == 0));
    let expected = Printed {
        output: expected.into(),
        messages: "".into(),
        status,
    };
    assert_eq!(
        run_on(&arguments, &text, folder, is_piped, tuning),
        expected,
        "{arguments:?} {:?}, piped {is_piped}, {tuning:?}",
        BStr::new(&text)
    );
}
