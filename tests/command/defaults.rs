//! Defaults, and what undoes them: the `--no-` forms and the file of options.

use crate::support::*;
use assert_cmd::assert::{Assert, OutputAssertExt};
use predicates::prelude::*;
use predicates::str::{contains, starts_with};
use std::fs::File;
use std::process::Stdio;

/// The switches that grep lacks, and its four that can be undone.
const SWITCHES: &str = "\
    line-number byte-offset recursive word-regexp tidy-lists hex multiline ignore-space wide \
    per-file paragraph smart-case normalize count-matches offsets show-pattern tally json vimgrep \
    explain column heading pretty plain keep-header gitignore hidden skip-binary decompress \
    archives one-file-system stats debug";

#[test]
fn an_undone_switch_is_as_if_it_had_not_been_given() {
    let sandbox = Sandbox::with("f", "head\n11 111\n").and("g", gzip("11\n"));
    let output = |flags: String| {
        sandbox
            .command(&format!("{flags} 11 f g ."))
            .output()
            .unwrap()
    };
    let usual = output(String::new());
    for name in SWITCHES.split_whitespace() {
        assert_eq!(output(format!("--{name} --no-{name}")), usual, "{name}");
        if name != "json" {
            let alone = output(format!("--{name}"));
            let last = output(format!("--no-{name} --{name}"));
            assert_eq!(
                (last.stdout, last.status),
                (alone.stdout, alone.status),
                "{name}"
            );
        }
    }
    assert_eq!(
        output("--no-quotes --quotes --no-progress --progress".to_owned()),
        usual
    );
}

#[test]
fn undoing_a_switch_undoes_what_implies_it() {
    prints("ab\n", "--word-chars . --no-word-regexp a", "ab\n");
    let sandbox = Sandbox::with("d/f", gzip("x\n"));
    sandbox
        .run("--archives --no-decompress -s x d/f")
        .stdout("");
    sandbox
        .run("--decompress --archives --no-archives x d/f")
        .stdout("x\n");
    for recursion in ["-r", "-R", "-d recurse"] {
        let run = sandbox.run(&format!("{recursion} --no-recursive x d"));
        run.code(2).stderr(contains("Is a directory"));
    }
    sandbox.run("-d skip --no-recursive x d").code(1).stderr("");
}

#[test]
fn the_terminal_layout_can_be_trimmed() {
    for (flags, expected) in [
        ("--no-byte-offset -p", "2:a x\n"),
        ("-p --no-line-number", "3:a x\n"),
        ("-p --no-line-number --no-byte-offset", "a x\n"),
        ("-p --no-line-number -n --no-byte-offset -b", "2:1:a x\n"),
        ("--column --no-line-number", "3:a x\n"),
        ("--no-line-number --vimgrep -h", "2:3:a x\n"),
        ("--no-byte-offset --offsets", "3\n"),
    ] {
        prints("\na x\n", &format!("{flags} --color=never x"), expected);
    }
}

#[test]
fn a_prefix_keeps_its_meaning_and_the_new_forms_have_none() {
    prints("X\n", "-i --no-i x", "");
    prints(
        "x\n",
        "-H --heading --no-h --no-f --no-p --no-g --no-me x",
        "x\n",
    );
    for (flag, words) in [
        ("--no-giti", "did you mean '--no-gitignore'?"),
        ("--no-gitignroe", "did you mean '--no-gitignore'?"),
        ("--no-hidden=1", "doesn't allow an argument"),
        ("--no-count", "'--count' has no --no- form"),
        ("--no-max-depth", "'--max-depth' has no --no- form"),
        ("--no-colour", "--color=never"),
    ] {
        Sandbox::new()
            .run(&format!("{flag} x"))
            .code(2)
            .stderr(contains(words).and(contains(flag.split('=').next().unwrap())));
    }
}

/// A run in `sandbox` whose configuration file holds `defaults`. Its standard input is no pipe.
fn run_with(sandbox: &Sandbox, defaults: impl AsRef<[u8]>, arguments: &str) -> Assert {
    sandbox.write(".config", defaults);
    let mut command = sandbox.command(arguments);
    command.env("KMPGREP_CONFIG_PATH", ".config");
    command.stdin(Stdio::null()).assert()
}

#[test]
fn the_file_is_read_however_it_is_spelt_and_saved() {
    let sandbox = Sandbox::with("f", "a\nb\nx\nx\n");
    let text = "# mine\n\n  --line-number \n-B 1\n--max-count\n# how many\n1\n-Hi\n--color never\n--label a b";
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    for saved in [text.into(), windows.clone().into(), utf16le(&windows)] {
        run_with(&sandbox, &saved, "X f")
            .stdout("f-2-b\nf:3:x\n")
            .stderr("");
        run_with(&sandbox, &saved, "-c x -").stdout("a b:0\n");
        run_with(&sandbox, &saved, "--no-config x f").stdout("x\nx\n");
    }
    run_with(&sandbox, "", "x f").stdout("x\nx\n");
    let mut unset = sandbox.command("x f");
    unset
        .env("KMPGREP_CONFIG_PATH", "")
        .assert()
        .stdout("x\nx\n");
}

#[test]
fn a_default_gives_way_to_the_command_line() {
    let sandbox = Sandbox::with("f", "1\n2\nA 61 a\n3\n");
    for (defaults, typed, alike) in [
        ("-n", "--no-line-number", ""),
        ("-i", "--hex", "--hex"),
        ("-iw\n-C1\n--encoding auto\n-H", "--hex", "-H --hex"),
        ("-C1", "--paragraph", "--paragraph"),
        ("--archives", "--range 2:", "--range 2:"),
        ("--json", "-c", "-c"),
        (
            "--json\n--heading",
            "-H --offsets",
            "--heading -H --offsets",
        ),
        ("--json", "-o", "-o"),
        ("--vimgrep", "--plain", ""),
        ("-l", "-c", "-c"),
        ("-c", "-o", "-o"),
        ("-x", "-w", "-w"),
        ("-B2", "-C1", "-C1"),
        ("-C2", "-B1", "-C2 -B1"),
        ("--per-file\n--delimiter ;", "", ""),
        ("--json", "--overlap --paragraph", "--paragraph"),
        (
            "--count-matches\n--vimgrep\n-n",
            "--overlap --record-lines 2",
            "-n --record-lines 2",
        ),
    ] {
        let expected = stdout(sandbox.run(&format!("{alike} 61 f")).success());
        let run = run_with(&sandbox, defaults, &format!("{typed} 61 f"));
        assert_eq!(stdout(run.stderr("")), expected, "{defaults} {typed}");
    }
    run_with(&sandbox, "-w\n--json", "--explain a").success();
    run_with(&sandbox, "-i", "-i --hex 61 f")
        .code(2)
        .stderr(contains("--hex cannot be used"));
    run_with(&sandbox, "--vimgrep", "--json --overlap --paragraph 61 f")
        .code(2)
        .stderr(contains("--paragraph cannot be used with --overlap"));
}

#[test]
fn a_default_exclude_does_not_widen_a_typed_include() {
    let sandbox = Sandbox::with("a.c", "x\n")
        .and("a.o", "x\n")
        .and("a.h", "x\n");
    run_with(&sandbox, "--exclude=*.o", "-rl --include=*.c x").stdout("a.c\n");
    run_with(&sandbox, "--exclude=*.o", "-l x a.c a.h a.o").stdout("a.c\na.h\n");
}

#[test]
fn a_default_recursion_does_not_take_the_place_of_standard_input() {
    let sandbox = Sandbox::with("f", "x file\n");
    for recursion in ["-r", "-R", "--directories recurse"] {
        run_with(&sandbox, recursion, "x").stdout("f:x file\n");
        let piped = |arguments: &str| {
            assert_cmd::Command::from_std(sandbox.command(arguments))
                .env("KMPGREP_CONFIG_PATH", ".config")
                .write_stdin("x\n")
                .assert()
        };
        piped("x").stdout("x\n");
        piped("-r x").stdout("f:x file\n");
        piped("-f -").stdout("f:x file\n");
        let mut redirected = sandbox.command("x");
        redirected
            .env("KMPGREP_CONFIG_PATH", ".config")
            .stdin(File::open(sandbox.path("f")).unwrap());
        redirected.assert().stdout("x file\n");
    }
}

#[test]
fn a_fault_in_the_file_is_an_error_that_names_its_line() {
    let sandbox = Sandbox::with("f", "61\n");
    for (line, words) in [
        ("--ofsets", "did you mean '--offsets'?"),
        ("--max-depth deep", "not a whole number"),
        ("--max-depth", "requires an argument"),
        ("--exclude\n--hidden", "requires an argument"),
        ("--field 0", "counts from 1"),
        ("--heading yes", "doesn't allow an argument"),
        ("-r -n", "a line of its own"),
        ("word", "no option"),
        ("--", "no option"),
        ("-e word", "patterns or operands"),
        ("--not word", "patterns or operands"),
        ("--help", "cannot be a default"),
        ("--exclude='*.o'", "quotes"),
        ("-g *.{c", "never closed"),
        ("--exclude-from absent", "absent: "),
        ("--exclude-from -", "standard input"),
        ("--preprocess cat", "GLOB=COMMAND"),
        ("--hex", "--hex cannot be used with --ignore-case"),
        ("-\0n\0", "NUL"),
    ] {
        let run = run_with(&sandbox, format!("-i\r\n\r\n{line}\r\n"), "61 f");
        run.code(2)
            .stdout("")
            .stderr(starts_with("kmpgrep: .config:3: ").and(contains(words)));
    }
    run_with(&sandbox, "--ofsets", "--help").success();
    run_with(&sandbox, "#".repeat(2 << 20), "61 f")
        .code(2)
        .stderr(contains("limit of 1 MiB"));
    for path in ["absent", ".", "-"] {
        let mut command = sandbox.command("61 f");
        let run = command.env("KMPGREP_CONFIG_PATH", path).assert().code(2);
        run.stderr(starts_with(format!("kmpgrep: {path}: ")).and(contains("KMPGREP_CONFIG_PATH")));
    }
}

#[test]
fn debug_tells_where_an_option_came_from_and_which_were_dropped() {
    run_with(&Sandbox::new(), "-n\n-i", "--debug --hex 61")
        .stderr(contains("--line-number: from .config:1").and(contains("--ignore-case: dropped")));
}

#[cfg(unix)]
#[test]
fn a_typed_command_comes_before_a_default_one() {
    let sandbox = Sandbox::with("f", "");
    let defaults = "--preprocess f=echo x default";
    run_with(&sandbox, defaults, "x f").stdout("x default\n");
    run_with(&sandbox, defaults, "--preprocess f=echo␣x␣typed x f").stdout("x typed\n");
}

#[cfg(unix)]
#[test]
fn under_a_name_of_greps_the_file_is_not_read() {
    let script = "export KMPGREP_CONFIG_PATH=c; kmpgrep x f; for name in grep fgrep egrep; do ln -s \
                  $(command -v kmpgrep) $name; ./$name x f; done";
    Sandbox::with("f", "x\n")
        .and("c", "-n")
        .shell(script)
        .stdout("1:x\nx\nx\nx\n");
}
