//! Defaults, and what undoes them: the `--no-` forms and the file of options.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;

/// The switches that grep lacks, and its four that can be undone.
const SWITCHES: &str = "\
    line-number byte-offset recursive word-regexp tidy-lists hex multiline ignore-space wide \
    per-file paragraph smart-case normalize count-matches offsets show-pattern tally json vimgrep \
    explain column heading pretty plain keep-header gitignore hidden skip-binary decompress \
    archives stats debug";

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
