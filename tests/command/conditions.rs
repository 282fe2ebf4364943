//! `--and`, `--not`, `--not-from` and `--per-file`.

use crate::support::*;
use predicates::str::contains;

const LOG: &str = "disk error\nnet error\ndisk fine\nDisk error, retry\n";

#[test]
fn a_line_must_hold_every_and_and_no_not() {
    prints(LOG, "-n error --and disk", "1:disk error\n");
    prints(LOG, "-in error --and disk --not RETRY", "1:disk error\n");
    prints(LOG, "-c error --and net\nDisk", "2\n");
    prints(LOG, "-wc error --not err", "3\n");
    prints(LOG, "-vn error --not net", "2:net error\n3:disk fine\n");
    prints(LOG, "-n -B1 disk --and fine", "2-net error\n3:disk fine\n");
    prints(LOG, "-vc ∅ --not error", "3\n");
    prints(utf16le("\u{FEFF}a ż\na\n"), "-n a --not ż", "2:a\n");
    Sandbox::with("noise", "net\r\nretry\r\n")
        .and("empty", "")
        .pipe(LOG, "error --not-from noise --not-from empty")
        .stdout("disk error\n");
}

#[test]
fn only_highlighting_takes_the_further_patterns() {
    prints("b a a\na\n", "-o a --and b", "a\na\n");
    prints("b a a\na\n", "--count-matches a --and b", "2\n");
    prints("b a a\na\n", "--tally a --and b", "2\ta\n");
    prints(
        "b a\n",
        "--color=always a --and b",
        "\x1b[1m\x1b[31mb\x1b[0m \x1b[1m\x1b[31ma\x1b[0m\n",
    );
    prints("b a\n", "--pretty --color=never a --and b", "1:2:b a\n");
    Sandbox::new()
        .pipe("b a a\na\n", "--stats -c a --and b")
        .stderr(contains("2 matches\n1 selected"));
}

#[test]
fn per_file_asks_it_of_a_whole_file() {
    let sandbox = Sandbox::with("ab", "a\nb\n")
        .and("a", "a\n")
        .and("abc", "b\na\nc\n")
        .and("empty", "");
    let run = |flags: &str| sandbox.run(&format!("--per-file {flags} a ab abc empty"));
    run("-l a --and b --not c").code(0).stdout("ab\n");
    run("-L a --and b").stdout("a\nempty\n");
    run("-lv a --not c").stdout("abc\nempty\n");
    run("-l --hex 61 --and 0a63").stdout("abc\n");
    run("-q a --and z").code(1);
    run("a --and b").code(2).stderr(contains("--per-file"));
    sandbox
        .run("--hex 61 --and 62 a")
        .code(2)
        .stderr(contains("--and cannot be used with --hex"));
}

#[test]
fn threads_give_the_same_lines() {
    let text = large_text();
    let expected: String = text
        .lines()
        .filter(|line| line.contains("needle") && line.contains('7') && !line.contains("70"))
        .map(|line| format!("{line}\n"))
        .collect();
    prints(&text, "-j3 7 --and needle --not 70", expected);
}

#[test]
fn the_totals_end_with_the_first_line_that_passes_however_long_it_is() {
    for length in [1, 1_000_000] {
        let sandbox = Sandbox::with("f", format!("ab{}a\nab\nab\n", ".".repeat(length)));
        sandbox
            .run("-l --stats a --and b f")
            .stdout("f\n")
            .stderr(contains("\n2 matches\n"));
    }
}

#[test]
fn a_line_that_ends_a_read_still_shows_the_match_that_goes_on_after_it() {
    let text = format!("{}\na b x\ny\n", ".".repeat((256 << 10) - 7));
    Sandbox::with("f", text)
        .run("--multiline --vimgrep -e a -e x\ny --and b f")
        .stdout("f:2:1:a b x\nf:2:5:a b x\n");
}
