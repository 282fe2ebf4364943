//! The modes that grep does not have.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;
use serde_json::json;

#[test]
fn hex_finds_raw_bytes() {
    for pattern in ["deadbeef", "DE␣AD␣BE␣EF", "0xdeadbeef", "0xde␣0xad␣beef"] {
        prints(
            b"\xFF\xFE\0\xDE\xAD\xBE\xEF",
            &format!("--hex {pattern}"),
            "3\n",
        );
    }
    prints("xA\nB", "--hex 41␣0A␣42", "1\n");
    prints(b"\0\0\0", "--hex -c 0000", "2\n");
    prints("xyA\nB", "--hex --around 1 410a", "2:79410a42\n");
    Sandbox::with("list", "41\r\n\r\n0a 42\r\n")
        .pipe("A\nB", "--hex -f list")
        .stdout("0\n1\n");
}

#[test]
fn a_bad_hex_digit_is_named_with_its_position() {
    Sandbox::new()
        .run("--hex de␣0xag")
        .code(2)
        .stderr(contains("'g' at position 7"));
    Sandbox::new()
        .run("--hex abc")
        .code(2)
        .stderr(contains("odd"));
    Sandbox::new()
        .run("--hex ∅")
        .code(2)
        .stderr(contains("no digits"));
}

#[test]
fn a_pattern_of_twenty_megabytes_is_found_at_its_offset() {
    let mut pattern = vec![0; 20_000_000];
    fastrand::Rng::with_seed(1).fill(&mut pattern);
    let text = [&pattern[..12_345_678], &pattern, b"end"].concat();
    let sandbox = Sandbox::with("pattern", &pattern).and("text", &text);
    sandbox
        .run("--multiline --offsets -f pattern text")
        .stdout("12345678\n");
    sandbox
        .pipe(&text, "--multiline --offsets -f pattern")
        .stdout("12345678\n");
}

#[test]
fn around_cuts_neither_lines_nor_characters() {
    prints("aaaaKEYbbbb", "--around 2 KEY", "aaKEYbb\n");
    prints("x\naKEYb\r\ny", "--around 9 -nb KEY", "2:3:aKEYb\n");
    prints("żżKEY文文", "--around 3 KEY", "żKEY文\n");
    prints("KEYKEY", "--around 1 KEY", "KEYK\nYKEY\n");
}

#[test]
fn tally_counts_each_pattern_as_if_it_were_alone() {
    let sandbox = Sandbox::with("f", "aaaa ab\n");
    sandbox
        .run("--tally -e aa -e zz -e a -e aa f f")
        .code(0)
        .stdout("6\taa\n0\tzz\n10\ta\n6\taa\n");
    sandbox
        .run("--tally -iw -e AB -e a f")
        .stdout("1\tAB\n0\ta\n");
    sandbox.run("--tally --hex 61␣61 f").stdout("3\t61 61\n");
    sandbox.run("--tally zz f").code(1).stdout("0\tzz\n");
}

#[test]
fn adjoining_ranges_give_the_whole_files_output() {
    let text = large_text();
    let sandbox = Sandbox::with("utf8", &text)
        .and("utf16", utf16le(&format!("\u{FEFF}{}", &text[..600_000])));
    for file in ["utf8", "utf16"] {
        for arguments in [
            "-nb 00",
            "-n --offsets 00",
            "-vn hay",
            "--multiline -n needle\nline",
        ] {
            let part = |range: &str| {
                stdout(
                    sandbox
                        .run(&format!("--range {range} {arguments} {file}"))
                        .stderr(""),
                )
            };
            let joined: String = [":1", "1:77777", "77777:1000K", "1000K:5M", "5M:1G", "1G:"]
                .map(part)
                .concat();
            assert!(
                joined == stdout(sandbox.run(&format!("{arguments} {file}")).success()),
                "{arguments} {file}"
            );
        }
    }
    sandbox
        .pipe("x\n", "--range 0:1 x")
        .code(2)
        .stderr(contains("--range"));
}

#[test]
fn json_is_ripgreps() {
    let sandbox = Sandbox::with("f", b"a \"x\"\tx\n\xFF\n");
    let found = json_lines(&stdout(sandbox.run("--json -A1 x f")));
    let path = json!({"text": "f"});
    let submatch = |start: u64| json!({"match": {"text": "x"}, "start": start, "end": start + 1});
    assert_eq!(found[0], json!({"type": "begin", "data": {"path": path}}));
    let data = json!({"path": path, "lines": {"text": "a \"x\"\tx\n"}, "line_number": 1, "absolute_offset": 0, "submatches": [submatch(3), submatch(6)]});
    assert_eq!(found[1], json!({"type": "match", "data": data}));
    assert_eq!(
        (&found[2]["type"], &found[2]["data"]["lines"]),
        (&json!("context"), &json!({"bytes": "/wo="}))
    );
    assert_eq!(
        (&found[3]["type"], &found[3]["data"]["stats"]["matches"]),
        (&json!("end"), &json!(2))
    );
    assert_eq!(
        (
            &found[4]["type"],
            &found[4]["data"]["stats"]["bytes_searched"]
        ),
        (&json!("summary"), &json!(10))
    );
}

#[test]
fn json_and_vimgrep_agree_with_ripgrep() {
    if !is_installed("rg", "ripgrep") {
        return;
    }
    let sandbox =
        Sandbox::with("f", b"ab ab\n\x01\\\nc \xFF aB\r\nd\n\ne\nlast ab").and("g", "none\n");
    for arguments in [
        "ab",
        "-i ab",
        "-C1 ab",
        "-v ab",
        "-w -e ab -e c",
        "-m1 ab",
        "missing",
        "--multiline d\n\ne",
    ] {
        let both = |format: &str| {
            let theirs = sandbox
                .program("rg")
                .args(["-Fj1", format])
                .args(arguments.split(' '))
                .args(["f", "g"])
                .output();
            [
                String::from_utf8_lossy(&theirs.unwrap().stdout).into_owned(),
                stdout(sandbox.run(&format!("{format} {arguments} f g"))),
            ]
        };
        let [theirs, ours] = both("--json").map(|output| {
            let mut messages = json_lines(&output);
            messages.pop();
            for stats in messages
                .iter_mut()
                .filter_map(|message| message["data"].get_mut("stats"))
            {
                *stats = json!([
                    stats["matches"],
                    stats["matched_lines"],
                    stats["bytes_printed"]
                ]);
            }
            messages
        });
        assert_eq!(ours, theirs, "{arguments}");
        let formats: &[&str] = if arguments.contains("multiline") {
            &[]
        } else {
            &["--vimgrep", "--column"]
        };
        for format in formats {
            let [theirs, ours] = both(format);
            assert_eq!(ours, theirs, "{format} {arguments}");
        }
    }
}

#[test]
fn vimgrep_gives_a_line_for_each_match() {
    Sandbox::with("f", "a\nx x\n")
        .run("--vimgrep x f")
        .stdout("f:2:1:x x\nf:2:3:x x\n");
    prints("a\n x x\n", "--column x", "2:2: x x\n");
}

#[test]
fn stats_go_to_standard_error() {
    let sandbox = Sandbox::with("f", "x x\ny\n").and("g", "y\n");
    for flags in ["", "-c", "-o"] {
        let figures =
            contains("8 bytes searched\n2 files searched\n1 files with matches\n2 matches\n");
        sandbox
            .run(&format!("--stats {flags} x f g"))
            .stdout(contains("bytes").not())
            .stderr(figures.and(contains("/s throughput")));
    }
}

#[test]
fn the_man_page_and_completions_know_every_flag() {
    for kind in [
        "man",
        "complete-bash",
        "complete-zsh",
        "complete-fish",
        "complete-powershell",
    ] {
        let text =
            stdout(Sandbox::new().run(&format!("--generate {kind}")).success()).replace("\\-", "-");
        assert!(
            ["count-matches", "max-line-size", "exclude-dir"]
                .iter()
                .all(|flag| text.contains(flag)),
            "{kind}"
        );
    }
}

#[test]
fn around_shows_the_bytes_of_a_broken_character_at_the_end_as_it_does_elsewhere() {
    prints(b"KEY\xF0\x90\x90\n", "--around 2 KEY", b"KEY\xF0\x90\n");
    prints(b"KEY\xF0\x90\x90", "--around 2 KEY", b"KEY\xF0\x90\n");
}

#[test]
fn with_columns_a_byte_offset_is_ripgreps() {
    prints("a\nx foo foo\n", "--column -b foo", "2:3:2:x foo foo\n");
    prints(
        "a\nx foo foo\n",
        "--column -ob foo",
        "2:3:4:foo\n2:7:8:foo\n",
    );
    prints(
        "a\nx foo foo\n",
        "--vimgrep -hb foo",
        "2:3:4:x foo foo\n2:7:8:x foo foo\n",
    );
}

#[test]
fn json_has_ripgreps_totals_under_quiet_text_and_a_limit() {
    let sandbox = Sandbox::with("f", "x x\ny\0\nx\nz\n");
    let run = |flags: &str| {
        json_lines(&stdout(
            sandbox.run(&format!("--json {flags} x f")).success(),
        ))
    };
    let [summary] = &run("-q")[..] else {
        panic!("more than a summary")
    };
    assert_eq!(
        (&summary["type"], &summary["data"]["stats"]["matches"]),
        (&json!("summary"), &json!(3))
    );
    assert_eq!(run("")[3]["data"]["binary_offset"], json!(5));
    assert_eq!(run("-a")[3]["data"]["binary_offset"], json!(null));
    assert_eq!(run("-m2")[3]["data"]["stats"]["bytes_searched"], json!(9));
}
