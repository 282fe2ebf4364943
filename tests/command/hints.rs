//! Hints: what is said of a match that may have been missed.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::{contains, starts_with};

#[test]
fn a_pattern_file_that_cannot_match_gets_a_hint() {
    let lists = [
        (utf16le("cat\ndog\n"), "UTF-16"),
        (b"cat\rdog\r".to_vec(), "CR alone"),
        (b"caf\xE9\n".to_vec(), "not UTF-8"),
    ];
    for (list, cause) in lists {
        Sandbox::with("list", list)
            .pipe("cat café\n", "-f list")
            .code(1)
            .stderr(starts_with("kmpgrep: hint: ").and(contains(cause)));
    }
    Sandbox::with("list", "61\r62\r")
        .pipe("a b", "--hex -f list")
        .code(1)
        .stderr(contains("CR alone"));
    Sandbox::with("list", "61 \n 62\n")
        .pipe("c", "--hex -f list")
        .code(1)
        .stderr("");
}

#[test]
fn finding_nothing_for_a_likely_reason_gets_a_hint() {
    let utf32: Vec<u8> = "\u{FEFF}café"
        .chars()
        .flat_map(|letter| u32::from(letter).to_le_bytes())
        .collect();
    let cases = [
        (b"\x1f\x8b\x08\0".to_vec(), "café", "--decompress"),
        (utf16le("un café\n"), "caf", "--encoding utf-16le"),
        (utf16le("черный кофе\n"), "кофе", "--encoding utf-16le"),
        (utf32, "caf", "UTF-32"),
        (b"caf\xE9 noir\n".to_vec(), "café", "--encoding"),
        (b"caf\xE9".to_vec(), "café", "--encoding"),
        ("cafe\u{301}\n".into(), "café", "--normalize"),
        ("café\n".into(), "cafe\u{301}", "--normalize"),
    ];
    for (bytes, pattern, advice) in cases {
        let sandbox = Sandbox::with("f", &bytes);
        let hint = || {
            starts_with("kmpgrep: hint: ")
                .and(contains(advice))
                .and(contains("\n").count(1))
        };
        sandbox
            .run(&format!("{pattern} f f"))
            .code(1)
            .stdout("")
            .stderr(hint());
        sandbox.pipe(&bytes, pattern).code(1).stderr(hint());
        for quieted in ["-s", "-q", "-U"] {
            sandbox.run(&format!("-e {pattern} {quieted} f")).stderr("");
        }
    }
    Sandbox::new().pipe(b"caf\xE9\n", "tea").code(1).stderr("");
    Sandbox::new()
        .pipe("./a.c\0./src/main.c\0", "tea")
        .code(1)
        .stderr("");
    Sandbox::new().pipe("thé\n", "café").code(1).stderr("");
}

pub fn one_hint(words: &str) -> impl Predicate<str> + use<> {
    starts_with("kmpgrep: hint: ")
        .and(contains(words.to_owned()))
        .and(contains("\n").count(1))
}

#[test]
fn an_operand_gets_its_hint_although_another_matched() {
    let lzma = b"]\0\0\x80\0\xff\xff\xff\xff\xff\xff\xff\xff\0".to_vec();
    let cases = [
        (gzip("x"), "gzip"),
        (b"\x04\x22\x4d\x18".to_vec(), "lz4"),
        (lzma, "lzma"),
        (b"\x1f\x9d\x90".to_vec(), ".Z"),
        (b"PK\x03\x04".to_vec(), "zip"),
        (b"7z\xbc\xaf\x27\x1c".to_vec(), "7z"),
        (b"a\rb\r".to_vec(), "CR alone"),
        (
            [utf16le("\u{FEFF}a\n"), b"plain needle\n".to_vec()].concat(),
            "-U",
        ),
    ];
    for (bytes, words) in cases {
        let sandbox = Sandbox::with("clean", "needle\n").and("f", bytes);
        sandbox
            .run("needle clean f f")
            .code(0)
            .stdout("clean:needle\n")
            .stderr(one_hint(words));
    }
}

#[test]
fn plain_bytes_are_noticed_among_lines_of_utf16_that_are_not_decoded() {
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let encode = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(to_bytes));
        let mark = encode("\u{FEFF}");
        let lines = encode(&"some line\n".repeat(25_000));
        let around = |middle: &[u8]| [&mark, &lines, middle, &lines].concat();
        let sandbox = Sandbox::with("mixed", around(b"plain needle"))
            .and(
                "beside",
                around(&[b"plain needle", &encode("needle")[..]].concat()),
            )
            .and("clean", around(&encode("one word")))
            .and("spelt", encode("word"));
        for flag in ["-n", "-c"] {
            sandbox
                .run(&format!("{flag} needle mixed"))
                .code(1)
                .stderr(one_hint("-U"));
            sandbox
                .run(&format!("{flag} needle beside"))
                .code(0)
                .stderr(one_hint("-U"));
            sandbox
                .run(&format!("{flag} word clean"))
                .code(0)
                .stderr("");
            sandbox
                .run(&format!("{flag} -f spelt clean"))
                .code(1)
                .stderr(contains("-U"));
        }
    }
}

#[test]
fn each_kind_is_given_once() {
    let sandbox = Sandbox::with("a", gzip("x"))
        .and("b", b"\x28\xb5\x2f\xfd")
        .and("c", "a\rb");
    sandbox.run("needle a b c c").stderr(
        contains("hint: a ")
            .and(contains("hint: c "))
            .and(contains("\n").count(2)),
    );
}

#[test]
fn a_tree_gets_one_hint_and_only_if_nothing_was_selected() {
    let sandbox = Sandbox::with("d/a", gzip("x"))
        .and("d/b", b"PK\x03\x04")
        .and("d/c", "text\rmore")
        .and("e", gzip("x"));
    sandbox
        .run("-r needle d")
        .code(1)
        .stderr(one_hint("2 compressed files"));
    sandbox
        .run("-r needle d e")
        .code(1)
        .stderr(one_hint("3 compressed files"));
    sandbox.run("-r text d").code(0).stderr("");
}

#[test]
fn spaces_in_a_list_get_a_hint_only_if_nothing_was_selected() {
    let sandbox = Sandbox::with("list", "Oslo\nRome \n");
    sandbox
        .pipe("Rome\n", "-f list")
        .code(1)
        .stderr(one_hint("line 2"));
    sandbox.pipe("Oslo\n", "-f list").code(0).stderr("");
}

#[test]
fn a_clean_file_gets_no_hint() {
    for bytes in [
        b"PK is a name\r\n".to_vec(),
        b"] 7z BZh\r".to_vec(),
        b"\x7fELF\xff\0\0\x01".to_vec(),
        utf16le("\u{FEFF}敬整 é e\r\n"),
    ] {
        Sandbox::new()
            .pipe(bytes, "-c -e café -e e -e le")
            .stderr("");
    }
}

#[test]
fn a_format_that_is_not_read_names_preprocess_even_in_a_tree_with_a_match() {
    let iso = [&[0; 0x8001][..], b"CD001\x01"].concat();
    let document = crate::archives::zip(&[("word/document.xml", b"<w:t>nee</w:t><w:t>dle</w:t>")]);
    let cases: [(&str, &[u8], &str); 9] = [
        ("f", b"%PDF-1.7\n", "PDF"),
        ("f", b"Rar!\x1a\x07\x01\0", "rar"),
        ("f", b"\x89LZO\0\r\n\x1a\n", "lzop"),
        ("f.br", b"\x8b\xff\x80", "brotli"),
        (
            "f",
            b"MSCF\0\0\0\0\x50\0\0\0\0\0\0\0\x2c\0\0\0\0\0\0\0\x03\x01",
            "cab",
        ),
        ("f", b"\x30\0-lh5-\0\0\0\0\0\0\0\0\0\0\0\0\x20\x02", "lha"),
        (
            "f",
            b"hsqs\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x04\0",
            "squashfs",
        ),
        ("f", &iso, "ISO 9660"),
        ("f", &document, "Office"),
    ];
    for (name, bytes, words) in cases {
        let sandbox = Sandbox::with(name, bytes).and("clean", "needle\n");
        for arguments in [
            format!("--archives needle clean {name}"),
            "--archives -r needle".to_owned(),
        ] {
            sandbox
                .run(&arguments)
                .code(0)
                .stderr(one_hint(words).and(contains("--preprocess")));
        }
    }
}

#[test]
fn an_archive_is_hinted_at_only_if_it_hides_text() {
    use crate::archives::tar;
    let padding = b"hay\n".repeat(50_000);
    let packed = gzip("needle");
    let clean = tar(&[("a", &padding)]);
    let mixed = tar(&[("a", &padding), ("b", &packed)]);
    let sandbox = Sandbox::with("clean", &clean)
        .and("mixed", &mixed)
        .and("packed", gzip(&clean));
    sandbox.run("needle clean").code(1).stderr("");
    for arguments in [
        "-c hay mixed",
        "needle packed",
        "--decompress needle packed",
    ] {
        sandbox.run(arguments).stderr(one_hint("--archives"));
    }
    sandbox.run("--decompress -c hay packed").stderr("");
    let jar = Sandbox::with("a.jar", crate::archives::zip(&[("f.c", b"needle\n")]));
    jar.run("--archives -r --include=*.jar needle")
        .code(1)
        .stderr(one_hint("--files-from"));
    jar.run("--archives -r --include=*.jar --include=*.c other")
        .code(1)
        .stderr("");
}

#[test]
fn lists_conditions_and_encodings_that_cannot_do_what_was_meant_get_a_hint() {
    let sandbox = Sandbox::with("blank", "a\n\n")
        .and("packed", gzip("b\n"))
        .and("d/utf8", "a café\nb\n")
        .and("e/latin", b"caf\xE9\n");
    for (arguments, words) in [
        ("-f blank d/utf8", "blank line 2"),
        ("-f packed d/utf8", "--decompress"),
        ("--and a --and b d/utf8", "names a file"),
        ("-e a --and --not -e b d/utf8", "'--not'"),
        ("-r --encoding latin1 café d", "valid UTF-8"),
        ("-r café e", "1 text file"),
    ] {
        sandbox.run(arguments).stderr(one_hint(words));
    }
    sandbox
        .run("--decompress -f packed d/utf8")
        .stdout("b\n")
        .stderr("");
    sandbox.run("-r café d e").code(0).stderr("");
}

#[test]
fn a_file_that_is_left_out_with_a_hint_counts_as_left_out() {
    let run = Sandbox::with("f.gz", gzip("5\n"))
        .run("-I --stats 5 f.gz")
        .code(1);
    let messages = String::from_utf8_lossy(&run.get_output().stderr);
    for words in [
        "hint: f.gz is gzip-compressed",
        "\n1 inputs left out\n",
        "\n0 inputs searched as bytes",
    ] {
        assert!(messages.contains(words), "{messages}");
    }
}

fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

fn zlib(bytes: &[u8]) -> Vec<u8> {
    read_all(flate2::read::ZlibEncoder::new(bytes, Default::default()))
}

#[test]
fn gits_objects_parquet_xar_and_zlib_are_named() {
    let cases = [
        (zlib(b"blob 7\0needle\n"), "git grep"),
        (b"PACK\0\0\0\x02\0\0\0\x01".to_vec(), "git log -S"),
        (zlib(b"needle\n"), "zlib"),
        (zlib(large_text().as_bytes()), "zlib"),
        (b"PAR1\x15\x04\x15".to_vec(), "Parquet"),
        (b"xar!\0\x1c\0\x01".to_vec(), "xar"),
    ];
    for (bytes, words) in cases {
        let sandbox = Sandbox::with("d/f", bytes).and("d/clean", "absent\n");
        for arguments in ["absent d/f d/clean", "--archives -r absent d"] {
            sandbox.run(arguments).code(0).stderr(one_hint(words));
        }
    }
    for text in [
        "x^2 + y^2 = 1\n",
        "PAR1 is a gene\n",
        "PACK it\n",
        "HKEY_USERS\n",
    ] {
        Sandbox::new()
            .pipe(text.repeat(500), "absent")
            .code(1)
            .stderr("");
    }
}

#[test]
fn data_that_looks_compressed_gets_a_hint_without_a_signature() {
    let squares = String::from_iter((0..30_000u64).map(|number| format!("{}\n", number * number)));
    let deflated = zlib(squares.as_bytes())[2..].to_vec();
    for bytes in [
        noise(100),
        noise(3000),
        deflated,
        [&[1; 3000][..], &noise(90_000)].concat(),
    ] {
        let sandbox = Sandbox::with("d/f", &bytes).and("d/clean", "needle\n");
        let hint = || one_hint("compressed or encrypted");
        sandbox.run("absent d/f").code(1).stderr(hint());
        sandbox.pipe(&bytes, "absent").code(1).stderr(hint());
        sandbox.run("needle d/f d/clean").code(0).stderr("");
        sandbox.run("-r absent d").code(1).stderr("");
        sandbox
            .run("-r --decompress needle d")
            .code(0)
            .stderr(hint());
    }
}

#[test]
fn pictures_sound_film_fonts_and_tables_get_no_hint() {
    let starts: [&[u8]; 8] = [
        b"\x89PNG\r\n\x1a\n",
        b"\xff\xd8\xff\xe0",
        b"RIFF\0\0\0\0WEBP",
        b"ID3\x04",
        b"OggS",
        b"\0\0\0\x18ftypcrx ",
        b"\x1a\x45\xdf\xa3",
        b"wOF2OTTO",
    ];
    let counting = Vec::from_iter((0..9000).map(|number| number as u8));
    let media = starts.map(|start| [start, &noise(9000)].concat());
    for bytes in media.into_iter().chain([counting]) {
        let sandbox = Sandbox::with("f", bytes);
        for arguments in ["absent f", "--archives -r absent"] {
            sandbox.run(arguments).code(1).stderr("");
        }
    }
}

#[test]
fn a_match_that_escapes_hide_gets_a_hint_if_nothing_was_selected() {
    let cases = [
        (r#"{"name":"Ren\u00E9e \"R\""}"#, "Renée␣\"R", "\\u escapes"),
        (r"\ud83d\ude00 a\u003cb", "-i 😀␣A<B", "\\u escapes"),
        (
            "\x1b[1;31mERROR\x1b(B\x1b[m\x1b[K: disk",
            "ERROR:␣disk",
            "colour",
        ),
        ("\x1b[31mERROR\x1b[0m: disk", "-w ERROR", "colour"),
    ];
    for (text, arguments, words) in cases {
        let sandbox = Sandbox::with("f", text).and("g", "Renée \"R 😀 a<b ERROR: disk");
        sandbox
            .run(&format!("{arguments} f"))
            .code(1)
            .stderr(one_hint(words));
        sandbox.run(&format!("{arguments} f g")).code(0).stderr("");
        sandbox.run("absent f").code(1).stderr("");
    }
    Sandbox::new()
        .pipe(r"a \u0041", "a --and b")
        .code(1)
        .stderr("");
    Sandbox::new().pipe(r"\\u00e9", "é").code(1).stderr("");
}

#[test]
fn an_operand_that_carries_a_payload_gets_the_hint_of_an_archive() {
    let jar = [
        &b"#!/bin/sh\n"[..],
        &crate::archives::zip(&[("f", &gzip("x"))]),
    ]
    .concat();
    let installer = [crate::programs::pe(large_text().as_bytes()), gzip("x")].concat();
    for bytes in [&jar, &installer] {
        let sandbox = Sandbox::with("f", bytes).and("clean", "hit\n");
        sandbox
            .run("hit f clean")
            .code(0)
            .stderr(one_hint("--archives"));
    }
    Sandbox::new()
        .pipe(&jar, "hit")
        .stderr(one_hint("--archives"));
    Sandbox::with("d/f", &jar)
        .run("-r hit d")
        .stderr(one_hint("--archives"));
}
