//! What scripts written for `grep -F` rely on.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;

#[test]
fn options_are_read_as_getopt_reads_them() {
    prints("a\n-x\nb\n", "-e -x", "-x\n");
    prints("=x\nx\n", "-e=x", "=x\n");
    prints("a\nX\nb\n", "x -ni1", "1-a\n2:X\n3-b\n");
    prints("a\nX\nb\nc\n", "-A0 -C5 -nn X", "1-a\n2:X\n");
    prints("X\n", "-i --no-ignore-case -c x", "0\n");
    prints("X\n", "--no-ignore-case -y -c x", "1\n");
    prints("x\n", "-H -h x", "x\n");
    prints("a\nb\n", "-m -1 -v x", "a\nb\n");
    Sandbox::with("-n", "-v\n").run("-- -v -n").stdout("-v\n");
    Sandbox::with("f", "x\n")
        .shell("POSIXLY_CORRECT=1 kmpgrep x f -n")
        .code(2)
        .stdout("f:x\n");
}

#[test]
fn a_prefix_that_names_one_of_greps_options_still_does() {
    prints("x x\n", "--coun x", "1\n");
    prints("x x\n", "--col=never --o x", "x\nx\n");
    prints("x x\n", "--m=1 --a=0 x", "x x\n");
    prints("x x\n", "--offs x", "0\n2\n");
    Sandbox::new()
        .run("--co x")
        .code(2)
        .stderr(contains("ambiguous"));
}

#[test]
fn regular_expressions_are_refused() {
    for flag in ["-E", "-G", "-P", "--extended-regexp"] {
        Sandbox::new()
            .run(&format!("{flag} x"))
            .code(2)
            .stderr(contains("fixed strings"));
    }
}

#[test]
fn messages_start_with_the_name_it_was_run_by() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(BINARY, sandbox.path("fgrep")).unwrap();
    sandbox
        .shell("./fgrep x missing")
        .code(2)
        .stderr("fgrep: missing: No such file or directory\n");
}

#[test]
fn the_longest_pattern_wins_whatever_the_order() {
    prints("abc\n", "-o -e a -e abc", "abc\n");
    prints("abc\n", "-o -e abc -e a", "abc\n");
    prints("abcd\n", "--offsets -e bc -e abcd -e a -e d", "0\n1\n3\n");
    prints("a\nb\nc\n", "a\nc", "a\nc\n");
}

#[test]
fn words_try_a_shorter_pattern_and_then_a_later_start() {
    prints("a-bc\n", "-ow -e a-b -e a", "a\n");
    prints("aab ab\n", "-owb ab", "4:ab\n");
    prints("-7\n-75\n", "-w -e -7", "-7\n");
    prints("żab\nab—\nab٣\n", "-w ab", "ab—\n");
}

#[test]
fn case_is_folded_beyond_ascii() {
    prints("Ż\n", "-i ż", "Ż\n");
    prints("σςΣ\n", "-io ς", "σ\nς\nΣ\n");
    prints("x\u{212A}elvin\n", "-iob kel", "1:\u{212A}el\n");
    prints("kelvin\n", "-io -e \u{212A}EL -e other", "kel\n");
    prints("ı İ\n", "-ic i", "0\n");
}

#[test]
fn pattern_files() {
    let sandbox = Sandbox::with("text", b"a\n\xFFb\n")
        .and("empty", "")
        .and("bytes", b"\xFF\n");
    sandbox.run("-vf empty text").stdout(&b"a\n\xFFb\n"[..]);
    sandbox.run("-cf empty text").code(1).stdout("");
    sandbox.run("-f bytes text").stdout(&b"\xFFb\n"[..]);
    sandbox.pipe("a\n", "-f - text").stdout("a\n");
    sandbox
        .run("-f missing text")
        .code(2)
        .stderr("kmpgrep: missing: No such file or directory\n");
}

#[test]
fn a_million_patterns_are_ordinary_use() {
    let id = |number: u64| format!("{:016x}\n", number.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let sandbox = Sandbox::with("ids", (0..1_000_000).map(id).collect::<String>());
    sandbox.write("text", (999_000..1_050_000).map(id).collect::<String>());
    sandbox.run("-cf ids text").stdout("1000\n");
    sandbox.run("-vxcf ids text").stdout("50000\n");
}

#[test]
fn a_limit_leaves_seekable_input_after_the_last_selected_line() {
    let sandbox = Sandbox::with("f", "a x\nb\nc x\nd\n");
    for flags in ["", "-A1", "-o", "-c", "--mmap"] {
        sandbox
            .shell(&format!("(kmpgrep -m1 {flags} x > out; cat) < f"))
            .stdout("b\nc x\nd\n");
    }
    sandbox
        .shell("(read line; kmpgrep -nb x; cat) < f")
        .stdout("2:2:c x\n");
    sandbox
        .shell("kmpgrep -c x - - < f")
        .stdout("(standard input):2\n(standard input):0\n");
    sandbox.run("-m0 x f missing").code(1).stdout("").stderr("");
}

#[test]
fn an_input_that_is_also_the_output_is_refused() {
    let sandbox = Sandbox::with("f", "x\n");
    sandbox
        .shell("kmpgrep x f >> f")
        .code(2)
        .stderr("kmpgrep: f: input file is also the output\n");
    sandbox.shell("kmpgrep -c x f >> f; cat f").stdout("x\n1\n");
}

#[test]
fn a_nul_makes_a_file_binary_in_its_head_or_in_a_printed_line() {
    let hay = "hay\n".repeat(1_000_000);
    let sandbox = Sandbox::with("early", "x\n\0\n")
        .and("d/late", format!("x\n{hay}\0\nx\n{hay}x\0\n{hay}x\n"));
    sandbox
        .run("x early")
        .code(0)
        .stdout("")
        .stderr("kmpgrep: early: binary file matches\n");
    sandbox.run("-I x early").code(1).stdout("").stderr("");
    for flags in ["-j1", "-j3", "-o"] {
        sandbox
            .run(&format!("{flags} x d/late"))
            .code(0)
            .stdout("x\nx\n")
            .stderr("kmpgrep: d/late: binary file matches\n");
    }
    sandbox.run("-rc x d").stdout("d/late:4\n");
    prints(b"x\xFF\n", "x", b"x\xFF\n");
}

#[test]
fn grep_colors_are_honoured() {
    let run = Sandbox::new()
        .shell("echo 'a b' | GREP_COLORS='mt=01;32:ln=33:se=:sl=4' kmpgrep -n --color=always a");
    run.stdout("\x1b[33m1\x1b[0m:\x1b[01;32ma\x1b[0m\x1b[4m b\x1b[0m\n");
    Sandbox::new()
        .pipe("a\n", "--color a")
        .stdout(contains("\x1b").not());
}
