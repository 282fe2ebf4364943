//! Text as people save it.

use crate::support::*;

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
    let big_endian = "\u{FEFF}cat\r\nżó\r\n"
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    for list in [
        "cat\r\nżó\r\n".into(),
        "\u{FEFF}cat\nżó".into(),
        utf16le("\u{FEFF}cat\r\nżó\r\n"),
        big_endian,
    ] {
        Sandbox::with("list", list)
            .pipe("a cat b\nżółw\ndog\n", "-f list")
            .stdout("a cat b\nżółw\n");
    }
    Sandbox::with("list", "cat\r\n")
        .pipe("a cat b\n", "-Uf list")
        .code(1);
    for list in [&b"caf\xE9\n"[..], "café\n".as_bytes()] {
        Sandbox::with("list", list)
            .pipe(b"caf\xE9\n", "--encoding latin1 -f list")
            .stdout("café\n");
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
    Sandbox::with("half", b"\xA9")
        .pipe(utf16le("\u{FEFF}é"), "-cf half")
        .stdout("0\n");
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
        let mut bytes = Vec::new();
        let mut expected = String::new();
        for _ in 0..3000 {
            let gap = rng.choice([0, 1, 5, 200]).unwrap();
            let filler: String = (0..gap)
                .map(|_| {
                    rng.choice(letters.chars().chain(['a', '\n']).collect::<Vec<_>>())
                        .unwrap()
                })
                .collect();
            bytes.extend(&*encoding.encode(&filler).0);
            bytes.extend(rng.choice([&b""[..], b"", b"\xFF "]).unwrap());
            expected += &format!("{}\n", bytes.len());
            bytes.push(b'!');
        }
        prints(
            &bytes,
            &format!("--encoding {label} --offsets !"),
            &expected,
        );
    }
}

#[test]
fn text_with_escapes_is_decoded_whole() {
    let text = format!("{0}表示\n{0}", "示\nplain\n".repeat(40_000));
    prints(
        encoding_rs::ISO_2022_JP.encode(&text).0,
        "--encoding iso-2022-jp -n 表示",
        "80001:表示\n",
    );
}

#[test]
fn normalize_matches_both_spellings() {
    let text = "café\ncafe\u{301}\ncafe\n";
    prints(text, "-sc café", "1\n");
    prints(text, "--normalize -n café", "1:café\n2:cafe\u{301}\n");
    prints(text, "--normalize -ixc CAFE\u{301}", "2\n");
    prints(text, "--normalize -wn cafe", "3:cafe\n");
    prints(text, "--normalize --tally café", "2\tcafé\n");
}

#[test]
fn normalize_gives_the_same_lines_for_both_spellings_of_a_text() {
    use unicode_normalization::UnicodeNormalization;
    let text = "cafe\ncafé\nviệt\nvịt\n한글\n하나\nकम्\ne\u{316}\u{301}\n";
    let expected = [
        ("cafe", "1"),
        ("é", "2"),
        ("viẹ", ""),
        ("ệ", "3"),
        ("하", "6"),
        ("कम", "7"),
        ("\u{301}", ""),
        ("\u{11AB}", ""),
    ];
    for spelling in [text.nfc().collect::<String>(), text.nfd().collect()] {
        for (pattern, lines) in expected {
            let printed =
                stdout(Sandbox::new().pipe(&spelling, &format!("--normalize -n {pattern}")));
            assert_eq!(
                printed.lines().map(|line| &line[..1]).collect::<String>(),
                lines,
                "{pattern} in {spelling:?}"
            );
        }
    }
}

#[test]
fn two_bytes_are_a_mark_only_before_utf16_text() {
    prints(
        b"\xFE\xFF\xFF\xEA\0\0\0\0a banner\0",
        "--offsets banner",
        "10\n",
    );
    let mut noise = vec![0; 4000];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    prints(
        [b"\xFF\xFE", &noise[..], b"banner"].concat(),
        "--offsets banner",
        "4002\n",
    );
    prints(
        [utf16le("\u{FEFF}text\n"), vec![0; 500]].concat(),
        "text",
        "text\n",
    );
    prints(utf16le("\u{FEFF}文件系统"), "系统", "文件系统\n");
}

#[test]
fn windows_code_pages_go_by_their_numbers() {
    let samples: [(&str, &[u8], &str); 7] = [
        ("cp932", b"\x95\x5C", "表"),
        ("cp936", b"\xCE\xC4", "文"),
        ("cp949", b"\xC7\xD1", "한"),
        ("cp950", b"\xA4\xE5", "文"),
        ("cp437", b"\x9B", "¢"),
        ("CP850", b"\x9B", "ø"),
        ("cp65001", b"\xC5\xBC", "ż"),
    ];
    for (label, bytes, letter) in samples {
        prints(
            [bytes, b"-", bytes].concat(),
            &format!("--encoding {label} -ob {letter}"),
            format!("0:{letter}\n{}:{letter}\n", bytes.len() + 1),
        );
    }
}

#[test]
fn an_offset_is_past_any_escape_sequence() {
    prints(
        b"a\x1b$B0!\x1b(Bb",
        "--encoding iso-2022-jp --offsets -e 亜 -e b",
        "4\n9\n",
    );
}
