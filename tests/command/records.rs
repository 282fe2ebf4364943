//! `--paragraph`, `--record-start`, `--record-end` and `--record-lines`.

use crate::archives::{gives, tar};
use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;
use std::io::Write;

const LOG: &str = "intro\n12:00 ok\n12:01 failed\n  at save\n  at main\n12:02 ok\n  at load";

#[test]
fn a_paragraph_is_printed_whole_with_one_empty_line_between_two() {
    let text = "\n\na\nhit\n\nx\n\n\n\nhit\nb";
    prints(text, "--paragraph hit", "a\nhit\n\nhit\nb\n");
    prints(
        text,
        "--paragraph -nb hit",
        "3-2-a\n4:4:hit\n\n10:14:hit\n11-18-b\n",
    );
    prints(text, "--paragraph -v hit", "x\n");
    prints(text, "--paragraph -c ∅", "3\n");
    prints(text, "--paragraph -cx ∅", "0\n");
    prints(
        "\u{feff}\r\na\r\n\r\nb\r\n\r",
        "--paragraph -v x",
        "a\r\n\nb\r\n",
    );
    prints("a\n\r\nb\n", "--paragraph -Uc ∅", "1\n");
    prints("a\0\0b\0c\0\0b\0", "--paragraph -z b", "b\0c\0\0b\0");
    let files = Sandbox::with("f", "a\n").and("g", "a\n");
    files.run("--paragraph a f g").stdout("f:a\n\ng:a\n");
}

#[test]
fn a_record_takes_the_place_of_a_line() {
    prints(
        LOG,
        "--record-start 12: -n save",
        "3-12:01 failed\n4:  at save\n5-  at main\n",
    );
    prints(
        LOG,
        "--record-start 12: -n at --and ok",
        "6:12:02 ok\n7:  at load\n",
    );
    prints(LOG, "--record-start 12: ok --not at", "12:00 ok\n");
    prints(LOG, "--record-start 12: -vc at", "2\n");
    prints(
        LOG,
        "--record-start 12: -m1 at",
        "12:01 failed\n  at save\n  at main\n",
    );
    prints(
        LOG,
        "--record-start 12: --count-matches at --not load",
        "2\n",
    );
    prints(
        LOG,
        "--record-start 12:01 --record-start 12:02 --keep-header -n load",
        "1-intro\n2-12:00 ok\n6-12:02 ok\n7:  at load\n",
    );
    prints("A\nx\na\nx\n", "--record-start a -ic x", "2\n");
    prints("a\nx\nA\nx\n", "--record-start a -ic x", "1\n");
}

#[test]
fn a_match_never_crosses_records() {
    prints(
        ">a\nGAT\n>b\nGGAT\nTACA\n",
        "--record-start > --ignore-space -n GATTACA",
        "3->b\n4:GGAT\n5:TACA\n",
    );
    prints(
        ">a\nGAT\n>b\n",
        "--record-start > --ignore-space -c GAT>b",
        "0\n",
    );
    prints(
        "a\n\nb\n\na\nb\n",
        "--paragraph --ignore-space -c ab",
        "1\n",
    );
    prints(
        "a\n\nb\n",
        "--paragraph --multiline -c -e a\n\n -e \nb",
        "0\n",
    );
}

#[test]
fn json_has_a_message_for_each_line() {
    let messages = json_lines(&stdout(
        Sandbox::new().pipe(LOG, "--json --record-start 12: save"),
    ));
    let kinds = Vec::from_iter(
        messages
            .iter()
            .map(|message| message["type"].as_str().unwrap()),
    );
    assert_eq!(
        kinds,
        ["begin", "context", "match", "context", "end", "summary"]
    );
    assert_eq!(messages[4]["data"]["stats"]["matches"], 1);
}

#[test]
fn records_are_found_in_large_files_archives_and_encodings() {
    let text = large_text().replace("0 hay\n", "0 hay\n\n");
    let expected = stdout(Sandbox::with("f", &text).run("-j1 --paragraph -n needle f"));
    assert_eq!(expected.matches("needle").count(), 400);
    prints(&text, "-j4 --paragraph -n needle", &expected);
    prints(
        utf16le(&text),
        "-j4 --encoding utf-16le --paragraph -n needle",
        &expected,
    );
    prints(&text, "-j4 --paragraph -vc needle", "39201\n");
    gives(
        &tar(&[("f", LOG.as_bytes())]),
        "--record-start 12: load",
        "a{f}-12:02 ok\na{f}:  at load\n",
    );
    prints(
        utf16le("h\ni\n\nx\n\ny\n"),
        "--encoding utf-16le --paragraph --keep-header -b y",
        "0-h\n4-i\n\n16:y\n",
    );
}

#[test]
fn a_selected_record_is_printed_as_it_arrives() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("-n --record-start 12: save");
    for (sent, expected) in [
        ("12:01 a\n save\n", "1-12:01 a\n2: save\n"),
        (" b\n1", "3- b\n"),
        ("3\n", "4-13\n"),
    ] {
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(sent.as_bytes())
            .unwrap();
        expect_output(&mut child, expected);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_pipe_holds_a_record_only_up_to_the_limit() {
    let text = large_text() + "last\n";
    let sandbox = Sandbox::new();
    sandbox
        .pipe(&text, "--paragraph --max-line-size 1000 last")
        .code(2)
        .stderr(contains("--max-line-size"));
    sandbox
        .pipe(&text, "--paragraph --max-line-size 1000 -c last")
        .stdout("1\n");
    sandbox
        .and("f", &text)
        .run("--paragraph --max-line-size 1000 last f")
        .stdout(text);
}

#[test]
fn an_option_that_needs_lines_is_refused_by_name() {
    for other in [
        "--context=1",
        "--only-matching",
        "--offsets",
        "--around=1",
        "--range=1:2",
        "--record-start=x",
    ] {
        let named = contains("--paragraph").and(contains(other.split('=').next().unwrap()));
        Sandbox::new()
            .run(&format!("--paragraph {other} x"))
            .code(2)
            .stderr(named);
    }
    Sandbox::new()
        .run("--record-start a\nb x")
        .code(2)
        .stderr(contains("line break"));
}

#[test]
fn a_record_start_is_decoded_as_a_pattern_is() {
    let sandbox = Sandbox::with("f", b"\xe9 x\n y\n\xe9 x\n");
    sandbox
        .run("-c --encoding latin1 --record-start é x f")
        .stdout("2\n");
    #[cfg(unix)]
    sandbox
        .shell(r#"kmpgrep -c --encoding latin1 --record-start "$(printf '\351')" x f"#)
        .stdout("2\n");
}

const FASTQ: &str = "@r1\nAAAA\n+\n@III\n@r2\nGGCC\n+\n@III\n";

#[test]
fn counted_records_keep_a_read_whole_whatever_its_qualities_start_with() {
    prints(FASTQ, "--record-lines 4 GGCC", "@r2\nGGCC\n+\n@III\n");
    prints("a\nb\nc", "-vn --record-lines 2 a", "3-c\n");
    Sandbox::with("reads/f", FASTQ)
        .run("-r --record-start @ GGCC")
        .stderr(contains("--record-lines 4"));
    Sandbox::new()
        .pipe("@a\ntext\n@b\n", "--record-start @ text")
        .stderr("");
    Sandbox::new()
        .run("--record-lines 0 x")
        .code(2)
        .stderr(contains("1 or more"));
}

#[test]
fn a_record_ends_with_its_end_and_may_have_to_begin_with_its_start() {
    prints(
        "a\n//\nb\nhit\n//\nhit",
        "--record-end // hit",
        "b\nhit\n//\nhit\n",
    );
    let text = "hit\nEND\nBEGIN\nhit\nBEGIN\nEND\nhit\nBEGIN\nEND\n";
    let between = "--record-start BEGIN --record-end END";
    prints(text, &format!("{between} hit"), "BEGIN\nhit\nBEGIN\nEND\n");
    prints(text, &format!("{between} -v hit"), "BEGIN\nEND\n");
    prints(
        "\u{feff}```\nhit\n```\nhit\n```\n```\n",
        "-c --record-start ``` --record-end ``` hit",
        "1\n",
    );
}

#[test]
fn a_start_or_end_that_no_input_has_gets_a_hint() {
    let sandbox = Sandbox::with("a", "2026 a\n2026 b\n")
        .and("b", large_text() + "END\n")
        .and("empty", "");
    sandbox
        .run("-c --record-start ^2026 --record-end END a a b")
        .stderr(
            "kmpgrep: hint: --record-start '^2026' starts no line of any input; it is a fixed \
             string, and minds case\n",
        );
    sandbox
        .run("-l --record-end END a a")
        .stderr(contains("--record-end 'END'"));
    // These leave the end unread, or have no lines at all.
    sandbox
        .run("-lv --record-end END --record-end zzz absent b")
        .stderr("");
    sandbox.run("--record-end END a empty").stderr("");
}

#[test]
fn a_counted_or_ended_record_is_printed_as_soon_as_it_is_whole() {
    for rule in ["--record-lines 2", "--record-end //"] {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn(&format!("{rule} hit --not absent"));
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(b"hit\n//\n").unwrap();
        expect_output(&mut child, "hit\n//\n");
        drop(stdin);
        assert!(exit_status(&mut child).success());
    }
}
