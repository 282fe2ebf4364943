//! Checks `--wide`, and `--hex` with wildcards, against trying each pattern at each offset.

use super::choices::Choices;
use super::command::tiny_tuning;
use super::crossing::utf16;
use super::in_process::{Printed, run_on};
use super::naive;
use crate::matcher::unicode::is_word;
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

/// The characters of `bytes`, which are `is_wide` or UTF-8, up to the first that is malformed.
fn letters_after(bytes: &[u8], is_wide: bool) -> Vec<char> {
    let bytes = &bytes[..bytes.len().min(16)];
    if !is_wide {
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        return valid.chars().collect();
    }
    let units = bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes);
    char::decode_utf16(units).map_while(Result::ok).collect()
}

/// As [`letters_after`], going back from the end of `bytes`.
fn letters_before(bytes: &[u8], is_wide: bool) -> Vec<char> {
    let size = |letters: &[char]| {
        let text = String::from_iter(letters);
        if is_wide {
            utf16(&text).len()
        } else {
            text.len()
        }
    };
    for length in (1..=bytes.len().min(16)).rev() {
        let mut letters = letters_after(&bytes[bytes.len() - length..], is_wide);
        if size(&letters) == length {
            letters.reverse();
            return letters;
        }
    }
    Vec::new()
}

/// A match of `--wide`, and the characters that lead away from each of its ends.
struct WideMatch {
    end: usize,
    is_wide: bool,
    text: String,
    before: Vec<char>,
    after: Vec<char>,
}

impl WideMatch {
    fn at(text: &[u8], start: usize, pattern: &str, ignore_case: bool) -> Option<Self> {
        let wide_end = wide_end(text, start, pattern, ignore_case);
        let end = wide_end.or(naive::match_end(
            text,
            start,
            pattern.as_bytes(),
            ignore_case,
        ))?;
        let is_wide = wide_end.is_some();
        let matched = &text[start..end];
        let units = matched.as_chunks().0.iter().copied();
        Some(Self {
            end,
            is_wide,
            text: if is_wide {
                String::from_utf16_lossy(&Vec::from_iter(units.map(u16::from_le_bytes)))
            } else {
                String::from_utf8_lossy(matched).into()
            },
            before: letters_before(&text[..start], is_wide),
            after: letters_after(&text[end..], is_wide),
        })
    }

    fn is_word(&self, joiners: &str) -> bool {
        let goes_on = |own: Option<char>, beside: &[char]| {
            let is_joined = beside.first().is_some_and(|&near| joiners.contains(near));
            beside.get(usize::from(is_joined)).is_some_and(|&letter| {
                let is_credible = !self.is_wide || letter < '\u{800}' || own >= Some('\u{800}');
                is_credible && is_word(letter)
            })
        };
        !goes_on(self.text.chars().next(), &self.before)
            && !goes_on(self.text.chars().last(), &self.after)
    }

    fn with_surroundings(&self, count: usize) -> String {
        let shown = |beside: &[char]| {
            let letters = beside.iter().copied().take(count);
            Vec::from_iter(letters.take_while(|letter| !letter.is_control()))
        };
        let before = String::from_iter(shown(&self.before).into_iter().rev());
        before + &self.text + &String::from_iter(shown(&self.after))
    }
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
    let joiners = (is_wide && choices.one_in(2)).then(|| choices.pick(&["", ".-", " "]));
    let has_surroundings = is_wide && mode == "--offsets" && choices.one_in(2);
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
        pieces.extend([" ", "-", "a"].map(utf16));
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

    let wide_match = |start: usize, pattern: &String| {
        WideMatch::at(&text, start, pattern, ignore_case)
            .filter(|found| joiners.is_none_or(|joiners| found.is_word(joiners)))
    };
    let end_of = |start: usize, pattern: &String| {
        if is_wide {
            wide_match(start, pattern).map(|found| found.end)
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
        if has_surroundings {
            let all = patterns
                .iter()
                .filter_map(|pattern| wide_match(start, pattern));
            if let Some(found) = all.max_by_key(|found| (found.end, !found.is_wide)) {
                writeln!(expected, "{start}:{}", found.with_surroundings(3)).unwrap();
            }
        } else if is_listed && let Some(end) = ends.into_iter().flatten().max() {
            writeln!(expected, "{start}").unwrap();
            from = end;
        }
    }
    if mode == "--tally" {
        for (count, pattern) in counts.iter().zip(&patterns) {
            writeln!(expected, "{count}\t{pattern}").unwrap();
        }
    }

    let word_flag = joiners.map_or("-F".to_owned(), |joiners| format!("--word-chars={joiners}"));
    let flags = [
        if is_wide { "--wide" } else { "--hex" },
        if ignore_case { "-i" } else { "-F" },
        if has_surroundings { "--around=3" } else { mode },
        &word_flag,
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
