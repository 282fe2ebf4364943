//! `--encoding auto`, and a list of encodings.

use crate::archives::{gives, tar};
use crate::support::*;
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, ISO_2022_JP, KOI8_R, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252,
};
use predicates::prelude::*;
use predicates::str::contains;
use std::io::Write;

const RUSSIAN: &str = "Отчёт за прошлую неделю готов, и его можно отправить заказчику.\n";
const SAMPLES: [(&Encoding, &str, &str); 9] = [
    (WINDOWS_1251, RUSSIAN, "неделю"),
    (KOI8_R, RUSSIAN, "неделю"),
    (UTF_8, RUSSIAN, "неделю"),
    (
        WINDOWS_1252,
        "Die Größe der Datei ändert sich täglich.\n",
        "Größe",
    ),
    (GBK, "我们每天都在学习新的东西。\n", "学习"),
    (BIG5, "我們每天都在學習新的東西。\n", "學習"),
    (SHIFT_JIS, "今日はとても良い天気ですね。\n", "天気"),
    (ISO_2022_JP, "今日はとても良い天気ですね。\n", "天気"),
    (EUC_KR, "오늘은 날씨가 정말 좋습니다.\n", "날씨"),
];

#[test]
fn a_word_is_found_and_printed_in_each_encoding() {
    for ((encoding, line, word), count) in SAMPLES
        .into_iter()
        .flat_map(|sample| [(sample, 1), (sample, 100)])
    {
        let text = line.repeat(count);
        prints(
            encoding.encode(&text).0,
            &format!("--encoding auto {word}"),
            &text,
        );
        prints(utf16le(&text), &format!("--encoding auto {word}"), &text);
    }
    // In GBK these two characters are valid UTF-8 too.
    prints(GBK.encode("学习\n").0, "--encoding auto 学习", "学习\n");
    prints(utf16le("学习\n"), "--encoding auto 学习", "学习\n");
}

#[test]
fn the_evidence_may_come_late_and_offsets_stay_the_files_own() {
    let start = large_text();
    let bytes = [
        start.as_bytes(),
        &WINDOWS_1251.encode(&[RUSSIAN, "код needle\n"].concat()).0,
    ]
    .concat();
    let first = start.len();
    let second = start.len() + RUSSIAN.chars().count();
    prints(
        &bytes,
        "--encoding auto -b -e line␣1␣ -e Отчёт -e код",
        format!("0:line 1 hay\n{first}:{RUSSIAN}{second}:код needle\n"),
    );
    prints(&bytes, "--encoding auto -c needle", "401\n");
    prints(&bytes, "--encoding auto -c absent", "0\n");
    prints(&bytes, "--encoding auto -vc absent", "400002\n");
    prints(
        gzip(&bytes),
        "--decompress --encoding auto -n Отчёт",
        format!("400001:{RUSSIAN}"),
    );
    gives(
        &tar(&[("f", &bytes), ("g", &GBK.encode("学习\n").0)]),
        "--encoding auto -l -e код -e 学习",
        "a{f}\na{g}\n",
    );
}

#[test]
fn an_ascii_pattern_does_not_match_half_a_character() {
    prints(
        SHIFT_JIS.encode(&"今日は表を見ますね。\n".repeat(30)).0,
        "--encoding auto -c \\",
        "0\n",
    );
}

#[test]
fn binary_input_and_slightly_damaged_utf8_stay_as_they_are() {
    prints(
        b"\x01\0\x02\xE9 x\n",
        "--encoding auto -a x",
        b"\x01\0\x02\xE9 x\n",
    );
    prints(
        [RUSSIAN.repeat(9).as_bytes(), b"\xFF\n"].concat(),
        "--encoding auto -c готов",
        "9\n",
    );
}

#[test]
fn of_a_list_the_first_valid_encoding_is_taken_or_else_the_last() {
    prints("Größe\n", "--encoding utf-8,cp850 Größe", "Größe\n");
    prints(b"Gr\x94\xE1e\n", "--encoding utf-8,cp850 Größe", "Größe\n");
    prints(b"a\xFF\n", "--encoding utf-8,gbk a", "a\u{FFFD}\n");
    prints(
        utf16le("plain\n"),
        "--encoding utf-8,utf-16le plain",
        "plain\n",
    );
    Sandbox::new()
        .run("--encoding utf-8,auto x")
        .code(2)
        .stderr(contains("commas"));
}

#[test]
fn statistics_count_the_inputs_of_each_encoding() {
    let text = RUSSIAN.repeat(9);
    let sandbox = Sandbox::with("a", "x\n").and("b", RUSSIAN);
    let run = sandbox
        .and("c", WINDOWS_1251.encode(&text).0)
        .run("--encoding auto --stats -r x");
    run.stderr(contains("2 inputs read as UTF-8").and(contains("1 inputs read as windows-1251")));
}

#[test]
fn a_live_pipe_is_answered_line_by_line() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("--encoding auto -e x -e готов");
    for line in ["x\n", RUSSIAN, "ещё x\n"] {
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&WINDOWS_1251.encode(line).0)
            .unwrap();
        expect_output(&mut child, line);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn unmarked_utf16_may_end_in_zeros_or_ctrl_z() {
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let encode = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(to_bytes));
        for (line, word) in [
            ("log needle\n", "needle"),
            (RUSSIAN, "неделю"),
            ("表示する\n", "表示"),
        ] {
            let ends = [
                vec![0; 41],
                vec![0; 70_000],
                vec![0x1A],
                encode("\x1A"),
                encode("\x1A\0\0\0"),
            ];
            for end in ends {
                prints(
                    [encode(line), end].concat(),
                    &format!("--encoding auto {word}"),
                    line,
                );
            }
        }
    }
    prints(
        b"needle\n\0\0\0\0\0\0\0",
        "--encoding auto -c needle",
        "1\n",
    );
}

#[test]
fn iso_2022_jp_may_have_other_escapes() {
    let line = ISO_2022_JP.encode("良い天気\n").0;
    for other in [
        &b"\x1b[31mred\x1b[0m\n"[..],
        b"\x1b$(D0!\x1b(B\n",
        b"\x1b(B\x1b(B\n",
    ] {
        prints(
            [other, &line, other].concat(),
            "--encoding auto 天気",
            "良い天気\n",
        );
    }
}

#[test]
fn normalize_matches_vietnamese_as_windows_1258_spells_it() {
    // A keyboard gives every tone as a mark, and a converter only those that it must.
    for spelling in [&b"c\xE1 Vi\xEA\xF2t\n"[..], b"ca\xEC Vi\xEA\xF2t\n"] {
        for pattern in ["cá␣Việt", "ca\u{301}␣Vie\u{323}\u{302}t"] {
            prints(
                spelling,
                &format!("--encoding windows-1258 --normalize -c {pattern}"),
                "1\n",
            );
        }
        prints(
            spelling,
            "--encoding windows-1258 --normalize -c Viê",
            "0\n",
        );
    }
}
