//! Checks the search of encoded text in its own bytes against decoding all of it.

use super::choices::Choices;
use super::command::tiny_tuning;
use super::in_process::run_on;
use crate::decode::encoding::Encoding;
use crate::plan::Tuning;
use bstr::BStr;
use std::ffi::OsString;
use std::path::Path;

/// Characters in both cases, characters with two spellings, second bytes that are ASCII, and
/// malformed bytes.
const ALPHABETS: [(&str, &[&[u8]]); 8] = [
    (
        "utf-16le",
        &[
            b"k\0",
            b"K\0",
            b"\x2A\x21",
            b"\x40\x04",
            b"\x20\x04",
            b"\x00\x0A",
            b"\x0A\x01",
            b"\x01\xD8\x00\xDC",
            b"\x01\xD8\x28\xDC",
            b"\x01\xD8",
            b" \0",
        ],
    ),
    (
        "utf-16be",
        &[
            b"\0a",
            b"\0A",
            b"a\0",
            b"\x0A\x00",
            b"\x04\x36",
            b"\x04\x16",
            b"\xDC\x00",
            b"\0 ",
        ],
    ),
    (
        "gb18030",
        &[
            b"a",
            b"0",
            b"\x80",
            b"\xA2\xE3",
            b"\xA1\xA1",
            b"\xA3\xA0",
            b"\xB0a",
            b"\x81\x30\x84\x36",
            b"\x90\x30\xE7\x34",
            b"\x81\x30",
            b"\x81",
            b" ",
        ],
    ),
    (
        "big5",
        &[
            b"@",
            b"\xA4\x51",
            b"\xA2\xCC",
            b"\xA4\x40",
            b"\x88\x62",
            b"\x88\x66",
            b"\x88\xA7",
            b"\xA4",
            b" ",
        ],
    ),
    (
        "shift_jis",
        &[
            b"\\",
            b"\x95\x5C",
            b"\x81\xE0",
            b"\x87\x90",
            b"\xFA\x5C",
            b"\xED\x40",
            b"\xB1",
            b"\x84\x40",
            b"\x84\x70",
            b"\x95",
            b" ",
        ],
    ),
    (
        "euc-jp",
        &[
            b"a",
            b"\x8E\xB1",
            b"\x8F\xB0\xA1",
            b"\xB0\xA1",
            b"\xA1\xB0",
            b"\x8F",
            b" ",
        ],
    ),
    (
        "windows-1251",
        &[
            b"\xF0", b"\xD0", b"\xB8", b"\xA8", b"k", b"K", b"@", b"`", b" ",
        ],
    ),
    ("cp437", &[b"\x82", b"\x90", b"e", b"\xE4", b"\xE5", b" "]),
];

const FLAGS: [&str; 18] = [
    "-i",
    "-i",
    "-w",
    "-x",
    "-v",
    "-n",
    "-n",
    "-b",
    "-c",
    "-o",
    "-A2",
    "-B1",
    "-m3",
    "--offsets",
    "--tally",
    "--around=2",
    "--pretty",
    "--normalize",
];

/// Panics unless the command prints what it does for the decoded text. Writes files in `folder`.
pub fn check_encoded(bytes: &[u8], folder: &Path) {
    let mut choices = Choices::new(bytes);
    let (label, alphabet) = choices.pick(&ALPHABETS);
    let encoding = Encoding::for_label(label).unwrap();
    let tuning = Tuning {
        read_size: choices.pick(&[7, 61, 200, 5000]),
        map_size: 1 << 20,
        ..tiny_tuning(&mut choices)
    };
    let way = choices.pick(&[
        ["-j1", "--no-mmap"],
        ["-j3", "--no-mmap"],
        ["-j3", "--mmap"],
    ]);
    let is_piped = choices.one_in(4);
    let flags: Vec<&str> = (0..choices.below(4))
        .map(|_| choices.pick(&FLAGS))
        .collect();
    let word = |choices: &mut Choices| {
        Vec::from_iter(
            (0..choices.pick(&[1, 2, 2, 3, 7]))
                .flat_map(|_| choices.pick(alphabet))
                .copied(),
        )
    };
    let patterns: Vec<Vec<u8>> = (0..choices.pick(&[1, 1, 2, 30]))
        .map(|_| word(&mut choices))
        .collect();

    // No line is ruled out in the head, unless binary files are text.
    let has_head = !is_piped && choices.one_in(20);
    let mut text = encoding
        .spell_ascii(b'\n')
        .repeat(if has_head { 66_000 } else { 1 });
    for _ in 0..150 {
        text.extend(match choices.below(12) {
            0..5 => encoding.spell_ascii(b'\n'),
            5 => patterns[choices.below(patterns.len())].clone(),
            6 if has_head && choices.one_in(8) => encoding.spell_ascii(0),
            _ => word(&mut choices),
        });
    }

    // Hints are off, since they are about the encoding, in which the two runs differ.
    let mut arguments: Vec<OsString> = flags
        .iter()
        .chain(&["-s", if has_head { "-F" } else { "-a" }])
        .map(OsString::from)
        .collect();
    arguments.extend(
        patterns
            .iter()
            .map(|pattern| format!("-e{}", BStr::new(&encoding.decode(pattern))).into()),
    );
    let shows_offsets = flags
        .iter()
        .any(|flag| ["-b", "--offsets", "--pretty"].contains(flag));
    let labelled = [&arguments[..], &[format!("--encoding={label}").into()]].concat();
    let expected = if shows_offsets {
        run_on(
            &labelled,
            &text,
            folder,
            false,
            Tuning {
                filters_encoded_lines: false,
                ..Tuning::default()
            },
        )
    } else {
        run_on(
            &arguments,
            &encoding.decode(&text),
            folder,
            false,
            Tuning::default(),
        )
    };
    let arguments = [&labelled[..], &way.map(OsString::from)].concat();
    let printed = run_on(&arguments, &text, folder, is_piped, tuning);
    let case = format!(
        "{arguments:?} {:?}, piped {is_piped}, {tuning:?}",
        BStr::new(&text[text.len().saturating_sub(3000)..])
    );
    assert_eq!(printed, expected, "{case}");
}
