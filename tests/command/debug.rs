//! `--debug`.

use crate::archives::tar;
use crate::support::*;

#[track_caller]
fn tells(sandbox: &Sandbox, arguments: &str, expected: &[&str]) {
    let usual = sandbox.run(arguments);
    let run = sandbox.run(&format!("--debug {arguments}"));
    let output = run.get_output();
    assert!(output.stdout == usual.get_output().stdout, "{arguments}");
    assert_eq!(output.status, usual.get_output().status);
    let notes = String::from_utf8_lossy(&output.stderr);
    for words in expected {
        let has_words = |line: &str| line.starts_with("kmpgrep: debug: ") && line.contains(words);
        assert!(notes.lines().any(has_words), "no '{words}' in {notes}");
    }
}

#[test]
fn it_tells_the_plan_and_the_matcher() {
    let sandbox = Sandbox::with("f", "a b\n");
    tells(
        &sandbox,
        "-wc a f",
        &["Word", "report UnitCount", "LineCount", "the KMP automaton"],
    );
    tells(
        &sandbox,
        "-ni -e a -e b f",
        &["[Name, Line]", "a trie, ignoring case"],
    );
}

#[test]
fn it_tells_every_layer() {
    let member = gzip(utf16le("\u{FEFF}needle\n"));
    let sandbox = Sandbox::with("f", gzip(tar(&[("m", &member)])));
    tells(
        &sandbox,
        "--archives needle f",
        &[
            "layer: gzip",
            "layer: tar",
            "f{m}: opened",
            "layer: UTF-16LE",
        ],
    );
    tells(&sandbox, "needle f", &["layer: gzip, which is not opened"]);
}

#[test]
fn it_tells_how_a_file_was_cut_or_why_not() {
    let sandbox = Sandbox::with("f", large_text());
    tells(
        &sandbox,
        "-j2 needle f",
        &[
            "f: range 1 starts at",
            "searching on 2 threads",
            "the file is mapped",
        ],
    );
    tells(
        &sandbox,
        "-j1 needle f",
        &["f: not cut, since there is one thread"],
    );
    tells(
        &sandbox,
        "-j2 -m5 -A1 needle f",
        &["f: not cut, since the limit cannot be shared"],
    );
}

#[test]
fn it_tells_why_a_file_was_left_out() {
    let sandbox = Sandbox::with(".gitignore", "ignored\n")
        .and("ignored", "a")
        .and("a.o", "a")
        .and("large", "aaaa")
        .and("binary", "a\0")
        .and("skipped/f", "a");
    tells(
        &sandbox,
        "-rI --gitignore --exclude *.o --exclude-dir skipped --max-filesize 3 a",
        &[
            ".gitignore: left out as hidden",
            "ignored: left out by git's rules",
            "a.o: left out by --exclude",
            "large: left out by --max-filesize",
            "binary: left out as binary",
            "skipped: left out by --exclude-dir",
        ],
    );
}
