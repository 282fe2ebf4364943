//! Holds the time of the whole command linear, by counting its steps on texts that are made to be
//! hard.
//!
//! Each text is searched for short patterns and for ones eight times as long, and then eight times
//! as much text for the short ones. Neither may add to the steps for each byte.

use super::command::{unit_arguments, with_sizes};
use super::crossing::{Crossing, CuttingAxis, LayerAxis, MatcherAxis, UnitAxis};
use super::record_model::Markers;
use crate::plan::{PartSizes, Tuning};
use crate::steps;
use std::ffi::OsString;
use std::path::Path;

const GROWTH: usize = 8;
const SHORT_PATTERN: usize = 24;
const SHORT_TEXT: usize = 24 << 10;

/// A hard text and its patterns are all made of one `word`, over and over.
#[derive(Clone, Copy, Debug)]
struct HardCase {
    word: &'static str,
    /// What the patterns end with. It makes them match nearly everywhere, fail at their last byte,
    /// or reach into the next record.
    ending: &'static str,
    flags: &'static [&'static str],
    /// Whether the flags go with a crossing.
    suits: fn(Crossing) -> bool,
}

const CASES: [HardCase; 16] = [
    HardCase {
        word: "a",
        ending: "a",
        flags: &["--tally", "-H"],
        suits: has_lines,
    },
    HardCase {
        word: "a",
        ending: "a",
        flags: &["-o", "--overlap", "--show-pattern", "-m1"],
        suits: has_lines,
    },
    HardCase {
        word: "a-",
        ending: "a",
        flags: &["-c", "--word-chars=-"],
        suits: any,
    },
    HardCase {
        word: "a\0",
        ending: "a",
        flags: &["--tally", "--wide", "-w"],
        suits: has_raw_bytes,
    },
    HardCase {
        word: "a\n",
        ending: "\n\n>",
        flags: &["--multiline", "-c"],
        suits: any,
    },
    HardCase {
        word: "a",
        ending: "b",
        flags: &["-n"],
        suits: any,
    },
    HardCase {
        word: "a\n",
        ending: "a",
        flags: &["--multiline", "-n"],
        suits: any,
    },
    HardCase {
        word: "a\n",
        ending: "b",
        flags: &["--multiline", "-ic"],
        suits: any,
    },
    HardCase {
        word: "a ",
        ending: "a",
        flags: &["-wn", "--and=a", "--color=always"],
        suits: any,
    },
    HardCase {
        word: "a",
        ending: "a",
        flags: &["--tally"],
        suits: has_lines,
    },
    HardCase {
        word: "a",
        ending: "a",
        flags: &["--tally", "--normalize", "-eé"],
        suits: has_lines,
    },
    HardCase {
        word: "a",
        ending: "a",
        flags: &["--tally", "--wide"],
        suits: has_raw_bytes,
    },
    HardCase {
        word: "a\0",
        ending: "a",
        flags: &["--tally", "--wide", "-i"],
        suits: has_raw_bytes,
    },
    HardCase {
        word: "a\n",
        ending: "a",
        flags: &["--tally", "-w", "--multiline"],
        suits: has_lines_with_spaces,
    },
    HardCase {
        word: "a",
        ending: "a",
        flags: &["-o", "--column"],
        suits: has_lines,
    },
    HardCase {
        word: "\0",
        ending: "b",
        flags: &["-cx"],
        suits: any,
    },
];

fn any(_: Crossing) -> bool {
    true
}

fn has_lines(crossing: Crossing) -> bool {
    matches!(crossing.unit, UnitAxis::Line | UnitAxis::Row)
}

fn has_lines_with_spaces(crossing: Crossing) -> bool {
    has_lines(crossing) && crossing.matcher != MatcherAxis::SkippingSpaces
}

fn has_raw_bytes(crossing: Crossing) -> bool {
    has_lines_with_spaces(crossing)
        && crossing.unit == UnitAxis::Line
        && crossing.layer != LayerAxis::Utf16
}

impl HardCase {
    /// Records are many but longer than the patterns, so that both the matches and the cuts are
    /// many.
    fn text(self, unit: UnitAxis, length: usize) -> Vec<u8> {
        let words = self.word.repeat(4 * GROWTH * SHORT_PATTERN);
        let record = if unit == UnitAxis::Row {
            format!("\">\n{words}\"\"\",b\n")
        } else {
            format!(">\n{words}\n\n")
        };
        record.repeat(length / record.len()).into_bytes()
    }

    /// Patterns of up to so many words. Those of a list start with each other.
    fn patterns(self, matcher: MatcherAxis, words: usize) -> Vec<OsString> {
        let shortest = if matches!(matcher, MatcherAxis::Trie | MatcherAxis::Hashed) {
            1
        } else {
            words
        };
        let ending = self.ending;
        let word = self.word.replace('\0', "a");
        (shortest..=words)
            .map(|count| format!("-e{}{ending}", word.repeat(count)).into())
            .collect()
    }

    fn steps_per_byte(self, crossing: Crossing, words: usize, length: usize, folder: &Path) -> f64 {
        let mut arguments = self.patterns(crossing.matcher, words);
        arguments.extend(self.flags.iter().map(OsString::from));
        let mut markers = Markers::default();
        match crossing.unit {
            UnitAxis::StartedRecord => markers.starts.push(b">".to_vec()),
            UnitAxis::EndedRecord => markers.ends.push(b">".to_vec()),
            UnitAxis::CountedRecord => markers.lines = Some(4 * GROWTH * SHORT_PATTERN),
            UnitAxis::Line | UnitAxis::Paragraph | UnitAxis::Row | UnitAxis::Input => {}
        }
        arguments.extend(unit_arguments(crossing.unit, &markers));
        if crossing.unit == UnitAxis::Input {
            arguments.push("-L".into());
        }
        if crossing.matcher == MatcherAxis::SkippingSpaces {
            arguments.push("--ignore-space".into());
        }
        let part_sizes = PartSizes {
            split_from: 1,
            block: 16 << 10,
            cuts_every_stream: true,
            ..PartSizes::default()
        };
        let tuning = with_sizes(
            Tuning {
                part_sizes,
                ..Tuning::default()
            },
            16 << 10,
            8 << 10,
        );
        let text = self.text(crossing.unit, length);
        let (printed, steps) = steps::count(|| crossing.run(&arguments, &text, folder, tuning));
        assert!(
            printed.status < 2 && steps > 0,
            "{crossing:?} {self:?}: {}",
            printed.messages
        );
        steps as f64 / text.len() as f64
    }
}

#[test]
fn no_crossing_takes_more_steps_a_byte_for_longer_patterns_or_more_text() {
    let folder = tempfile::tempdir().unwrap();
    // An emulator takes a sample. Its stride is a prime, so that every value of each axis is in it.
    let stride = if option_env!("KMPGREP_TEST_LAUNCHER").is_some() {
        11
    } else {
        1
    };
    for crossing in Crossing::all().into_iter().step_by(stride) {
        // A pipe cannot be filled with so much in advance. It is read as a member is.
        if crossing.layer.is_pipe()
            || matches!(
                crossing.cutting,
                CuttingAxis::Mapped | CuttingAxis::ReadByThreads
            )
        {
            continue;
        }
        for case in CASES.into_iter().filter(|case| (case.suits)(crossing)) {
            let steps = |words, length| case.steps_per_byte(crossing, words, length, folder.path());
            let usual = steps(SHORT_PATTERN, SHORT_TEXT);
            let with_more_text = steps(SHORT_PATTERN, GROWTH * SHORT_TEXT);
            let with_longer_patterns = steps(GROWTH * SHORT_PATTERN, GROWTH * SHORT_TEXT);
            let is_steady = |before: f64, after: f64| after <= 2.0 * before + 4.0;
            assert!(
                is_steady(usual, with_more_text) && is_steady(with_more_text, with_longer_patterns),
                "{crossing:?} {case:?}: {usual:.1}, {with_more_text:.1}, {with_longer_patterns:.1}"
            );
        }
    }
}
