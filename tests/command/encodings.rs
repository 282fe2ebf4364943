//! Text as people save it.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::{contains, starts_with};

#[test]
fn crlf_ends_a_line_and_is_printed_as_it_is() {
    prints("cat\r\ncats\r\n", "-x cat", "cat\r\n");
    prints("cat\r\ncats\r\n", "-x -e cat -e dog", "cat\r\n");
    prints("cat\r\n", "-x cat\r", "cat\r\n");
    prints("cat\r\n", "-Uxc cat", "0\n");
    prints("a\r\n\r\n", "-xn ∅", "2:\r\n");
}

#[test]
fn a_utf8_mark_is_no_part_of_the_first_line() {
    prints("\u{FEFF}cat\n", "-x cat", "\u{FEFF}cat\n");
    prints("\u{FEFF}cat\n", "-x --offsets -e cat -e dog", "3\n");
    prints("\u{FEFF}cat\n", "-wo --column cat", "1:1:cat\n");
    prints("\u{FEFF}cat\n", "-Uxc cat", "0\n");
}

#[test]
fn pattern_files_may_be_saved_in_any_usual_way() {
    let big_endian = "\u{FEFF}cat\r\nżó\r\n".encode_utf16().flat_map(u16::to_be_bytes).collect();
    for list in
        ["cat\r\nżó\r\n".into(), "\u{FEFF}cat\nżó".into(), utf16le("\u{FEFF}cat\r\nżó\r\n"), big_endian]
    {
        Sandbox::with("list", list).pipe("a cat b\nżółw\ndog\n", "-f list").stdout("a cat b\nżółw\n");
    }
    Sandbox::with("list", "cat\r\n").pipe("a cat b\n", "-Uf list").code(1);
    for list in [&b"caf\xE9\n"[..], "café\n".as_bytes()] {
        Sandbox::with("list", list).pipe(b"caf\xE9\n", "--encoding latin1 -f list").stdout("café\n");
    }
}

#[test]
fn utf16_is_searched_as_text_with_offsets_in_the_file() {
    prints(b"\xFF\xFEa\0b\0", "--offsets b", "4\n");
    prints(b"\xFE\xFF\0a\0b", "--offsets b", "4\n");
    let text = utf16le("\u{FEFF}𐐀 one\r\nŻółw two\r\n");
    prints(&text, "-inb żÓŁW", "2:18:Żółw two\r\n");
    prints(&text, "-ob -w -e one -e two", "8:one\n28:two\n");
    prints(&text, "--encoding gbk -c two", "1\n");
    prints(&text, "-Uc two", "0\n");
    prints(&text[2..], "--encoding utf-16le --offsets two", "26\n");
    prints(b"\xFF\xFE\x00\xD8a\0b\0", "--offsets -e a -e b", "4\n6\n");
}

#[test]
fn a_match_never_lies_inside_a_character() {
    prints(b"\x95\x5C \\\n", "--encoding shift_jis --offsets \\", "3\n");
    prints(b"\x95\x5C\n", "--encoding sjis 表", "表\n");
    Sandbox::with("half", b"\xA9").pipe(utf16le("\u{FEFF}é"), "-cf half").stdout("0\n");
}

#[test]
fn offsets_are_right_in_every_encoding() {
    let mut rng = fastrand::Rng::with_seed(1);
    let samples = [
        ("gbk", "文件"),
        ("gb18030", "文𐐀é"),
        ("big5", "文件"),
        ("shift_jis", "表ｱ"),
        ("euc-jp", "表ｱ"),
        ("euc-kr", "한글"),
        ("windows-1252", "é€"),
        ("iso-2022-jp", "表示"),
    ];
    for (label, letters) in samples {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        let (mut bytes, mut expected) = (Vec::new(), String::new());
        for _ in 0..3000 {
            let gap = rng.choice([0, 1, 5, 200]).unwrap();
            let filler: String = (0..gap)
                .map(|_| rng.choice(letters.chars().chain(['a', '\n']).collect::<Vec<_>>()).unwrap())
                .collect();
            bytes.extend(&*encoding.encode(&filler).0);
            bytes.extend(rng.choice([&b""[..], b"", b"\xFF "]).unwrap());
            expected += &format!("{}\n", bytes.len());
            bytes.push(b'!');
        }
        prints(&bytes, &format!("--encoding {label} --offsets !"), &expected);
    }
}

#[test]
fn normalize_matches_both_spellings() {
    let text = "café\ncafe\u{301}\ncafe\n";
    prints(text, "-c café", "1\n");
    prints(text, "--normalize -n café", "1:café\n2:cafe\u{301}\n");
    prints(text, "--normalize -ixc CAFE\u{301}", "2\n");
    prints(text, "--normalize -wn cafe", "3:cafe\n");
    prints(text, "--normalize --tally café", "2\tcafé\n");
}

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
    Sandbox::new().pipe("cat\rdog\r", "-x cat").code(1).stderr(contains("CR alone"));
}

#[test]
fn finding_nothing_for_a_likely_reason_gets_a_hint() {
    let utf32: Vec<u8> = "\u{FEFF}café".chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect();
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
        let sandbox = Sandbox::with("f", &bytes).and("other", pattern);
        let hint = || starts_with("kmpgrep: hint: ").and(contains(advice)).and(contains("\n").count(1));
        sandbox.run(&format!("{pattern} f f")).code(1).stdout("").stderr(hint());
        sandbox.pipe(&bytes, pattern).code(1).stderr(hint());
        for quieted in ["-s", "-q", "-U", "-l other"] {
            sandbox.run(&format!("-e {pattern} {quieted} f")).stderr("");
        }
    }
    Sandbox::new().pipe(b"caf\xE9\n", "tea").code(1).stderr("");
    Sandbox::new().pipe("./a.c\0./src/main.c\0", "tea").code(1).stderr("");
    Sandbox::new().pipe("thé\n", "café").code(1).stderr("");
}
