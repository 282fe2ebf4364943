//! Whatever follows an archive, a compressed stream, a script or a program is an input too.

use crate::archives::{both_ways, gives, tar, zip, zip_as};
use crate::compressed::{bzip2, lz4, lzma, xz, zstd};
use crate::containers::{ar, cpio, rpm, seven_zip, stripped_rpm};
use crate::hints::one_hint;
use crate::programs::{elf, programs};
use crate::support::*;
use bstr::ByteSlice;
use fastrand::Rng;
use predicates::prelude::*;
use predicates::str::contains;

const SCRIPT: &[u8] = b"#!/bin/sh\nexit\n";
const WORD: &str = "needle";

/// Lines that hide `word` from a plain search once they are compressed.
fn lines(count: usize, word: &str) -> Vec<u8> {
    let mut text = String::from_iter((0..count).map(|number| format!("{number} need led\n")));
    text.push_str(word);
    text.push_str("\nthe end\n");
    text.into_bytes()
}

fn legacy_lz4(bytes: &[u8]) -> Vec<u8> {
    let block = lz4_flex::block::compress(bytes);
    [
        &b"\x02\x21\x4c\x18"[..],
        &(block.len() as u32).to_le_bytes(),
        &block,
    ]
    .concat()
}

type Compressor = fn(&[u8]) -> Vec<u8>;
const COMPRESSORS: [Compressor; 7] = [|bytes| gzip(bytes), zstd, xz, bzip2, lz4, lzma, legacy_lz4];

fn without_trailer(mut cpio: Vec<u8>) -> Vec<u8> {
    cpio.truncate(cpio.rfind("070702").unwrap());
    cpio
}

fn archives(name: &str, content: &[u8]) -> [Vec<u8>; 7] {
    let members = [(name, content)];
    [
        tar(&members),
        zip(&members),
        zip_as(&members, true),
        cpio(&members),
        ar(&members),
        seven_zip(name, content),
        rpm(&gzip(cpio(&members))),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Script,
    Program,
    Padding,
    Text,
    Archive,
    CompressedArchive,
    CompressedText,
}

struct Segment {
    kind: Kind,
    bytes: Vec<u8>,
    /// Whether the archive is an rpm, whose last bytes are a compressed stream.
    is_rpm: bool,
    is_ar: bool,
}

impl Segment {
    fn is_plain_text(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::CompressedText)
    }
}

fn random_segment(rng: &mut Rng, word: &str, longest: usize) -> Segment {
    use Kind::*;
    let kinds = [
        Script,
        Program,
        Padding,
        Text,
        Archive,
        Archive,
        CompressedArchive,
        CompressedText,
    ];
    let mut kind = rng.choice(kinds).unwrap();
    if kind == Padding && word == WORD {
        kind = Text;
    }
    let count = rng.choice([3, 40, 40, 300, longest]).unwrap().min(longest);
    let text = lines(count, word);
    let compress = rng.choice(COMPRESSORS).unwrap();
    let content = if rng.bool() {
        text.clone()
    } else {
        compress(&text)
    };
    let archive = rng.choice(archives("m", &content)).unwrap();
    let is_archive = matches!(kind, Archive | CompressedArchive);
    let is_rpm = is_archive && archive.starts_with(b"\xed\xab\xee\xdb");
    let is_ar = is_archive && archive.starts_with(b"!<arch>");
    let bytes = match kind {
        Script => [SCRIPT, &text].concat(),
        Program => rng.choice(programs(&text)).unwrap(),
        Padding => vec![0; rng.choice([1, 3, 512, longest * 9]).unwrap()],
        Text => text,
        Archive => archive,
        CompressedArchive => compress(&archive),
        CompressedText => compress(&text),
    };
    Segment {
        kind,
        bytes,
        is_rpm,
        is_ar,
    }
}

/// Random segments, and the index of the one that holds the word.
fn random_input(rng: &mut Rng, longest: usize) -> (Vec<Segment>, usize) {
    let count = rng.usize(1..6);
    let place = rng.usize(..count);
    let word = |index| if index == place { WORD } else { "other" };
    let segments = (0..count).map(|index| random_segment(rng, word(index), longest));
    (segments.collect(), place)
}

fn joined(segments: &[Segment]) -> Vec<u8> {
    Vec::from_iter(segments.iter().flat_map(|segment| &segment.bytes).copied())
}

/// Whether text of no known kind follows a compressed stream, which is worth a message.
fn has_trailing_text(segments: &[Segment]) -> bool {
    let solid = Vec::from_iter(segments.iter().filter(|one| one.kind != Kind::Padding));
    solid.windows(2).any(|pair| {
        match (pair[0].kind, pair[1].kind) {
            (Kind::CompressedArchive | Kind::CompressedText, Kind::Text) => true,
            // Two streams in one format are one.
            (Kind::Archive, Kind::Text) | (Kind::CompressedArchive, Kind::CompressedText) => {
                pair[0].is_rpm
            }
            _ => false,
        }
    })
}

#[test]
fn a_word_in_any_segment_is_found_or_told_of() {
    let sandbox = Sandbox::new();
    for seed in 0..cases(400) {
        let mut rng = Rng::with_seed(seed);
        let (segments, place) = random_input(&mut rng, 9000);
        // After plain text, an ar archive of text is itself taken as text.
        if segments[place].is_ar && segments[..place].iter().any(Segment::is_plain_text) {
            continue;
        }
        let kinds = Vec::from_iter(segments.iter().map(|segment| segment.kind));
        let mut bytes = joined(&segments);
        let name = match rng.u8(..8) {
            0 if kinds[0] != Kind::Padding => {
                bytes = tar(&[("in", &bytes)]);
                "a{in}"
            }
            _ => "a",
        };
        sandbox.write("a", &bytes);
        let flags = rng
            .choice(["-l", "-c", "-am1", "--offsets", "-l --encoding auto"])
            .unwrap();
        let arguments = format!("--archives -H -j{} {flags} {WORD}", rng.u8(1..4));
        let [file, pipe] = [
            sandbox.run(&format!("{arguments} a")),
            sandbox.pipe(&bytes, &format!("--label a {arguments}")),
        ]
        .map(|run| run.get_output().clone());
        let case = format!("seed {seed}, {kinds:?}, {arguments}: {file:?}");
        assert_eq!(file.stdout.as_bstr(), pipe.stdout.as_bstr(), "{case}");
        for output in [file, pipe] {
            let is_member = matches!(kinds[place], Kind::Archive | Kind::CompressedArchive);
            let expected = format!("{name}{}", if is_member { "{m}" } else { "" });
            let found = Vec::from_iter(
                output
                    .stdout
                    .lines()
                    .filter(|line| flags != "-c" || !line.ends_with(b":0"))
                    .map(|line| line.split_str(":").next().unwrap().as_bstr()),
            );
            if has_trailing_text(&segments) {
                assert!(
                    found == [&expected] || found.is_empty() && !output.stderr.is_empty(),
                    "{case}"
                );
            } else {
                assert!(found == [&expected] && output.stderr.is_empty(), "{case}");
                assert_eq!(output.status.code(), Some(0), "{case}");
            }
        }
        // A hint goes by a file's head and its last bytes.
        let is_text = |part: &[u8]| !part.contains(&0);
        if is_text(&bytes[..bytes.len().min(1 << 16)])
            && is_text(&bytes[bytes.len().saturating_sub(4096)..])
        {
            continue;
        }
        let plain = sandbox.run(&format!("-c {WORD} a"));
        let plain = plain.get_output();
        assert!(
            plain.status.success() || plain.stderr.contains_str("hint"),
            "without --archives, {case}"
        );
    }
}

/// With `KMPGREP_FUZZ_SEEDS`, the inputs are also written to that folder, after the bytes from which
/// the target `formats` takes its settings.
#[test]
fn no_damage_to_a_row_of_segments_is_a_crash() {
    let sandbox = Sandbox::new();
    for seed in 0..cases(300) {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = joined(&random_input(&mut rng, 20).0);
        if seed % 20 == 0 {
            bytes = stripped_rpm("m", &bytes);
        }
        if let Some(folder) = std::env::var_os("KMPGREP_FUZZ_SEEDS") {
            let path = std::path::Path::new(&folder).join(seed.to_string());
            std::fs::write(path, [&[0; 16], &bytes[..]].concat()).unwrap();
        }
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.choice([0, 0xFF, bytes[at] ^ 4]).unwrap();
        }
        bytes.truncate(rng.usize(..2 * bytes.len()));
        let run = sandbox.pipe(&bytes, "--archives -c absent");
        let output = run.get_output();
        let is_orderly = matches!(output.status.code(), Some(1 | 2));
        assert!(
            is_orderly && !output.stderr.contains_str("internal"),
            "seed {seed}: {output:?}"
        );
    }
}

#[test]
fn every_join_of_two_archives_gives_the_members_of_both() {
    let in_all_forms = |name: &str| {
        let mut forms = archives(name, &lines(50, WORD)).to_vec();
        let tarred = forms[0].clone();
        forms.extend(COMPRESSORS.map(|compress| compress(&tarred)));
        forms
    };
    let seconds = in_all_forms("two");
    for first in in_all_forms("one") {
        for second in &seconds {
            gives(
                &[&first[..], second].concat(),
                "-l needle",
                "a{one}\na{two}\n",
            );
        }
    }
}

#[test]
fn an_initramfs_may_mix_compressions_and_needs_no_trailer() {
    let part = |name: &str| without_trailer(cpio(&[(name, b"hit")]));
    let image = [
        vec![0; 8],
        part("a"),
        vec![0; 512],
        part("b"),
        legacy_lz4(&part("c")),
        gzip(part("d")),
        vec![0; 3],
        zstd(&[part("e"), part("f")].concat()),
        cpio(&[("g", b"hit")]),
        xz(&part("h")),
    ];
    let expected = String::from_iter(('a'..='h').map(|name| format!("a{{{name}}}\n")));
    gives(&image.concat(), "-l hit", &expected);
    for run in both_ways(&part("f"), "-l hit") {
        run.code(0)
            .stdout("a{f}\n")
            .stderr(contains("warning").and(contains("no trailer")));
    }
    for run in both_ways(&[part("f"), b"spoilt".to_vec()].concat(), "-l hit") {
        run.code(2)
            .stdout("a{f}\n")
            .stderr(contains("damaged cpio"));
    }
}

#[test]
fn own_bytes_go_by_one_name_and_keep_their_offsets() {
    let archive = tar(&[("m", b"hit\n")]);
    let whole = [SCRIPT, b"hit\n", &[0; 100], &archive, b"last hit\n"].concat();
    let last = whole.len() - 9;
    gives(
        &whole,
        "-b hit",
        &format!("a:15:hit\na{{m}}:0:hit\na:{last}:last hit\n"),
    );
    gives(&whole, "--offsets last", &format!("a:{last}\n"));
    gives(&whole, "-c hit", "a:2\na{m}:1\n");
    gives(&whole, "-l hit", "a\na{m}\n");
    gives(&whole, "-L last", "a{m}\n");
    gives(&whole, "-L absent", "a\na{m}\n");
    Sandbox::with("a", &whole)
        .run("--archives -l --include=m hit a")
        .stdout("a{m}\n");
    let nested = tar(&[("in", &whole)]);
    gives(
        &[SCRIPT, &nested, b"hit"].concat(),
        "-c hit",
        "a:1\na{in}:2\na{in}{m}:1\n",
    );
}

#[test]
fn a_program_is_searched_whole_and_so_is_an_archive_among_its_data() {
    for embedded in [
        seven_zip("m", &gzip(lines(50, WORD))),
        zip(&[("m", &gzip(lines(50, WORD)))]),
    ] {
        for program in programs(&[b"before\n", &embedded[..], b"\nafter\n"].concat()) {
            let plain = stdout(Sandbox::with("a", &program).run("-anbHo -e before -e after a"));
            gives(&program, "-anbo -e before -e after", &plain);
            gives(&program, "-l needle", "a{m}\n");
        }
    }
    // Other compressed data in a program is no payload.
    for program in programs(&[&gzip("x")[..], b"after"].concat()) {
        gives(&program, "-c after", "1\n");
    }
}

#[test]
fn a_payload_is_found_after_a_long_program_and_after_bytes_of_no_known_format() {
    let payload = gzip(tar(&[("m", b"hit\n")]));
    for program in programs(large_text().as_bytes()) {
        gives(
            &[SCRIPT, &program, &payload].concat(),
            "-l -e hit -e exit",
            "a\na{m}\n",
        );
        gives(
            &[&program, &b"\x01\x02\0\x03"[..], &payload].concat(),
            "-Il hit",
            "a{m}\n",
        );
    }
    for compress in COMPRESSORS {
        let payload = compress(&tar(&[("m", b"hit\n")]));
        gives(
            &[&elf(b"", true), &b"\x01\x02\0\x03"[..], &payload].concat(),
            "-l hit",
            "a{m}\n",
        );
    }
    gives(
        &[large_text().as_bytes(), &payload].concat(),
        "-l hit",
        "a{m}\n",
    );
}

#[test]
fn a_payload_needs_no_nul_near_its_start() {
    // One stored block of 9,000 bytes, after a header that has no NUL either.
    let frame = [
        &b"\x28\xb5\x2f\xfd\x10\x53\x41\x19\x01"[..],
        &[b'x'; 8996],
        b"hit\n",
    ]
    .concat();
    for first in [SCRIPT, b"no script"] {
        gives(&[first, &frame].concat(), "--offsets hit", "a:8996\n");
    }
}

#[test]
fn data_that_is_not_read_is_told_of_wherever_it_follows() {
    let squashfs = [&b"hsqs"[..], &[0; 24], b"\x04\0", &[1; 99]].concat();
    let mut encrypted = vec![0; 20_000];
    Rng::with_seed(1).fill(&mut encrypted);
    let long_program = elf(large_text().as_bytes(), false);
    for (rest, words) in [(squashfs, "squashfs"), (encrypted, "encrypted")] {
        for first in [
            SCRIPT,
            &elf(b"short", true),
            &long_program,
            &tar(&[("m", b"")]),
        ] {
            let whole = [first, &rest].concat();
            for run in both_ways(&whole, "absent") {
                run.code(1).stderr(one_hint(words));
            }
            Sandbox::with("a", whole)
                .run("absent a")
                .stderr(one_hint(words));
        }
    }
}

#[test]
fn unknown_bytes_after_a_compressed_stream_are_a_fault_and_a_carrier_is_searched_on() {
    let members = tar(&[("m", b"x\n")]);
    for (stream, status, words) in [(gzip(&members), 0, "warning"), (xz(&members), 2, "damaged")] {
        for run in both_ways(&[&stream[..], b"hit\n"].concat(), "-l -e x -e hit") {
            run.code(status).stdout("a{m}\n").stderr(contains(words));
        }
        for run in both_ways(&[b"log\n", &stream[..], b"hit\n"].concat(), "-l hit") {
            run.code(status).stdout("a\n").stderr(contains(words));
        }
    }
}

#[test]
fn a_carrier_goes_on_after_a_damaged_archive_and_ends_at_a_damaged_stream() {
    let mut spoilt = seven_zip("m", b"x");
    *spoilt.last_mut().unwrap() = 1;
    let next = tar(&[("next", b"hit")]);
    for run in both_ways(&[SCRIPT, &gzip(&spoilt), &next].concat(), "-l hit") {
        run.code(2)
            .stdout("a{next}\n")
            .stderr(contains("damaged 7z"));
    }
    // Where its decoder stops depends on the threads, so nothing after it is searched on any.
    let mut stream = bzip2(&large_text().as_bytes()[..900_000]);
    stream[2000] ^= 1;
    for threads in ["-j1", "-j4"] {
        for run in both_ways(
            &[SCRIPT, &stream, &[0; 99_999], &next].concat(),
            &format!("{threads} -l hit"),
        ) {
            run.code(2).stdout("").stderr(contains("damaged bzip2"));
        }
    }
}

#[test]
fn a_tar_header_that_is_overwritten_with_zeros_is_no_end_marker() {
    let mut archive = tar(&[("one", b"x"), ("two", &[b'y'; 3000]), ("three", b"hit")]);
    archive[1024..2048].fill(0);
    for run in both_ways(&archive, "-l hit") {
        run.code(2)
            .stdout("a{three}\n")
            .stderr(contains("damaged tar"));
    }
}

#[test]
fn bytes_that_a_zips_directory_leaves_out_are_its_own() {
    let mut archive = zip(&[("first", b"hit\n"), ("folder/", b""), ("kept", b"x\n")]);
    let first = archive.find("PK\x01\x02").unwrap();
    let whole = archive.clone();
    // The directory is moved on by some text, and the end record says so.
    let text = b"a hit between the last member and the directory\n";
    archive.splice(first..first, *text);
    let record = archive.len() - 22;
    archive[record + 16..][..4].copy_from_slice(&((first + text.len()) as u32).to_le_bytes());
    Sandbox::with("a", &archive)
        .run("--archives --offsets hit a")
        .stdout(format!("a{{first}}:0\na:{}\n", first + 2))
        .stderr("");
    gives(&whole, "-c hit", "a{first}:1\na{kept}:0\n");
}

#[test]
fn a_search_that_ends_early_leaves_an_endless_pipe() {
    use std::io::Write;
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("--archives -m1 hit");
    child.stdin.as_mut().unwrap().write_all(b"hit\n").unwrap();
    expect_output(&mut child, "hit\n");
    assert!(exit_status(&mut child).success());
}

#[test]
#[cfg(unix)]
fn a_payload_is_found_after_streams_whose_decoders_read_beyond_their_end() {
    if is_on_path("compress") && is_on_path("lzip") {
        let sandbox = Sandbox::with("text", large_text()).and("next", gzip(tar(&[("m", b"hit")])));
        for command in ["compress", "lzip -0"] {
            sandbox
                .shell(&format!(
                    "({command} < text; cat next) > a; kmpgrep --archives -c -e hit -e needle a"
                ))
                .stdout("400\na{m}:1\n")
                .stderr("");
        }
    }
}
