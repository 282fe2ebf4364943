//! Holds `--tally` against searching for each pattern alone, with lists whose patterns start with
//! each other. A tally counts such patterns together wherever it can.

use super::choices::Choices;
use super::command::tiny_tuning;
use super::crossing::utf16;
use super::in_process::run_on;
use crate::plan::Tuning;
use bstr::{BStr, ByteSlice};
use std::ffi::OsString;
use std::path::Path;

/// Whether a caron composes depends on the case of the `j` before it. The mark U+0345 folds to an
/// iota. In UTF-16, `Ł` starts with the byte of `A`, and the Kelvin sign is spelt `*!`.
const ALPHABETS: [&[&str]; 5] = [
    &["e", "e", "é", "\u{301}", "\u{323}", " "],
    &["j", "J", "\u{30C}", "α", "ι", "\u{345}"],
    &["a", "a", " ", "\n", "-"],
    &["a", "A", "Ł", "ł", "\u{6161}"],
    &["k", "\u{212A}", "*", "!"],
];

const FLAGS: [&[&str]; 11] = [
    &["--word-chars=- "],
    &["--wide", "--word-chars=-"],
    &["--normalize"],
    &["--normalize", "-w"],
    &["--normalize", "--ignore-space"],
    &["--wide"],
    &["--wide", "--multiline"],
    &["-w", "--multiline"],
    &["-x", "--multiline"],
    &["-w", "--ignore-space"],
    &["--normalize", "--not", "--"],
];

/// Panics unless each pattern's count is that of its own search. Writes files in `folder`.
pub fn check_tally(bytes: &[u8], folder: &Path) {
    let mut choices = Choices::new(bytes);
    let tuning = tiny_tuning(&mut choices);
    let alphabet = choices.pick(&ALPHABETS);
    let mut flags = choices.pick(&FLAGS).to_vec();
    if choices.one_in(2) {
        flags.push("-i");
    }
    let letters = Vec::from_iter((0..8).map(|_| choices.pick(alphabet)));
    let mut patterns = Vec::new();
    for _ in 0..5 {
        let first = choices.pick(&[0, 0, 0, 1]);
        let mut pattern = letters[first..][..1 + choices.below(7)].concat();
        if !flags.contains(&"--multiline") {
            pattern = pattern.replace('\n', "a");
        }
        if !pattern.trim().is_empty() {
            patterns.push(pattern);
        }
    }
    if patterns.is_empty() {
        return;
    }

    let mut text = Vec::new();
    for _ in 0..30 {
        let mut word = letters[..choices.below(9)].concat();
        word.push_str(choices.pick(alphabet));
        if choices.one_in(4) {
            word = word.to_uppercase();
        }
        if flags.contains(&"--wide") && choices.one_in(2) {
            text.extend(utf16(&word));
        } else {
            text.extend(word.bytes());
        }
        text.extend(choices.pick(&["", "", " ", "\n", "\r\n", "\0"]).bytes());
    }

    let run = |report: &[&str], patterns: &[String], tuning| {
        let mut arguments = Vec::from_iter(flags.iter().chain(report).map(OsString::from));
        for pattern in patterns {
            arguments.extend(["-e", pattern].map(OsString::from));
        }
        let printed = run_on(&arguments, &text, folder, false, tuning);
        assert!(printed.status < 2, "{arguments:?}: {}", printed.messages);
        printed.output
    };
    let mut expected = String::new();
    for pattern in &patterns {
        let count = run(
            &["--offsets", "-c"],
            std::slice::from_ref(pattern),
            Tuning::default(),
        );
        expected += &format!("{}\t{pattern}\n", count.trim().as_bstr());
    }
    assert_eq!(
        run(&["--tally", "-j3"], &patterns, tuning),
        expected,
        "{flags:?} {patterns:?} {:?}, {tuning:?}",
        BStr::new(&text)
    );
}
