//! One pattern: what is printed, and the exit status.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::{contains, is_match};

#[test]
fn offsets_lists_every_occurrence() {
    prints("abcbaba", "--offsets aba", "4\n");
    prints("ababababc", "--offsets ababc", "4\n");
    prints("ababaabaabac", "--offsets abaabac", "5\n");
    prints("aaaa", "--offsets aa", "0\n1\n2\n");
    prints("aaaa", "--offsets --no-overlap aa", "0\n2\n");
    prints_and_exits("aaaa", "--offsets -m1 aa", "0\n", 0);
    prints("x\n\0aa\n", "--offsets -n a", "2:3\n2:4\n");
    Sandbox::new()
        .pipe("aaaaaa", "--offsets aad")
        .code(1)
        .stdout("");
}

#[test]
fn the_three_counts_differ() {
    prints("aaaa", "--count aa", "1\n");
    prints("aaaa", "--count-matches aa", "2\n");
    prints("aaaa", "--offsets --count aa", "3\n");
    prints("aaaa", "--count-matches --overlap aa", "3\n");
    prints("aaaa", "-o --overlap aa", "aa\naa\naa\n");
}

#[test]
fn an_empty_pattern_selects_every_line_and_has_no_occurrences() {
    prints("a\n\nb", "∅", "a\n\nb\n");
    Sandbox::new().pipe("a\n", "--offsets ∅").code(0).stdout("");
}

#[test]
fn pretty_gives_the_line_and_the_first_matchs_offset() {
    prints(
        "one\ntwo two\n",
        "--pretty --color=never wo",
        "2:5:two two\n",
    );
    prints(
        "one\ntwo two\n",
        "--pretty --color=never -b wo",
        "2:4:two two\n",
    );
    prints(
        "one\ntwo two\n",
        "--pretty --color=never -B1 wo",
        "1-0-one\n2:5:two two\n",
    );
    prints("one\ntwo two\n", "--pretty --plain wo", "two two\n");
}

#[test]
fn explain_prints_each_convention() {
    let rows = [
        "prefix function +0 +0 +1 +2 +3 +0 +1\n",
        "minus one +-1 -1 +0 +1 +2 -1 +0\n",
        "shifted right +-1 +0 +0 +1 +2 +3 +0\n",
    ];
    let table = is_match(rows.concat()).unwrap();
    Sandbox::new().run("--explain ababaca").code(0).stdout(
        table
            .and(contains("period: 6\n"))
            .and(contains("vector instructions: ")),
    );
}

#[test]
fn an_error_is_one_line_and_the_other_files_are_searched() {
    let sandbox = Sandbox::with("dir/a", "x\n");
    let cause = std::fs::File::open(sandbox.path("missing"))
        .unwrap_err()
        .to_string();
    let (cause, _code) = cause.split_once(" (").unwrap();
    sandbox
        .run("x missing dir dir/a")
        .code(2)
        .stdout("dir/a:x\n")
        .stderr(format!(
            "kmpgrep: missing: {cause}\nkmpgrep: dir: Is a directory\n"
        ));
    sandbox.run("-q x missing dir/a").code(0);
    sandbox.run("-s x missing").code(2).stderr("");
    sandbox.run("y dir/a").code(1);
}

#[test]
fn a_bad_flag_gets_one_line() {
    for arguments in [
        "--nonsense x",
        "-k x",
        "-mx x",
        "x -m",
        "-A-1 x",
        "--color=purple x",
        "--count=3 x",
        "--range=5 x",
        "--encoding=klingon x",
        "--no x",
    ] {
        Sandbox::new()
            .run(arguments)
            .code(2)
            .stdout("")
            .stderr(is_match("^kmpgrep: [^\n]+\n$").unwrap());
    }
}

#[test]
fn no_arguments_give_a_short_usage_and_help_is_grouped() {
    Sandbox::new()
        .run("")
        .code(2)
        .stderr(contains("Usage: kmpgrep").and(contains("-i")));
    Sandbox::new()
        .run("--help")
        .code(0)
        .stdout(contains("\nContext:\n").and(contains("\nExamples:\n")));
    Sandbox::new()
        .run("-V")
        .code(0)
        .stdout(concat!("kmpgrep ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn patterns_and_names_need_not_be_utf8() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::new();
    let name = OsStr::from_bytes(b"\xFFname");
    let pattern = OsStr::from_bytes(b"-e\xE9");
    std::fs::write(sandbox.path("").join(name), b"caf\xE9\n").unwrap();
    assert_eq!(
        sandbox
            .command("-H")
            .args([pattern, name])
            .output()
            .unwrap()
            .stdout,
        b"\xFFname:caf\xE9\n"
    );
}

#[test]
fn a_large_file_gives_the_same_results_however_it_is_read() {
    let text = large_text();
    let sandbox = Sandbox::with("large", &text);
    let numbered: String = (1..=400)
        .map(|n| format!("{n}000:line {n}000 needle\n"))
        .collect();
    for arguments in [
        "-n needle",
        "-nv hay",
        "-nbC2 needle",
        "-c hay",
        "-ob 99",
        "--offsets -n 00",
        "-nm1 399000",
    ] {
        let piped = stdout(sandbox.pipe(&text, arguments).success());
        assert!(!arguments.starts_with("-n ") || piped == numbered);
        for way in ["-j1 --mmap", "-j1 --no-mmap", "-j2", "-j7 --no-mmap"] {
            assert!(
                stdout(sandbox.run(&format!("{way} {arguments} large"))) == piped,
                "{way} {arguments}"
            );
        }
    }
}

#[test]
fn files_are_printed_in_the_order_given() {
    let sandbox = Sandbox::with("big", large_text() + "last\n").and("small", "last\n");
    sandbox
        .run("-j4 last big small big")
        .stdout("big:last\nsmall:last\nbig:last\n");
}

#[test]
fn the_environment_can_force_a_vector_path() {
    let explain = |path: &str| {
        assert_cmd::Command::from_std(Sandbox::new().command("--explain a"))
            .current_dir(".")
            .env("KMPGREP_VECTORS", path)
            .assert()
    };
    explain("portable")
        .success()
        .stdout(contains("vector instructions: portable"));
    for absent in [
        if cfg!(target_arch = "aarch64") {
            "avx2"
        } else {
            "neon"
        },
        "mmx",
    ] {
        explain(absent)
            .code(2)
            .stderr(contains(format!("KMPGREP_VECTORS={absent}")).and(contains("portable")));
    }
}

#[test]
fn a_misspelt_option_names_the_nearest() {
    for (given, meant) in [
        ("--ofsets", "--offsets"),
        ("--ignorecase", "--ignore-case"),
        ("--recusrive", "--recursive"),
    ] {
        Sandbox::new()
            .run(given)
            .code(2)
            .stderr(contains(format!("did you mean '{meant}'")));
    }
    Sandbox::new()
        .run("--zzz")
        .code(2)
        .stderr(contains("try --help"));
}

#[test]
fn a_prefix_keeps_the_meaning_that_it_was_released_with() {
    prints("aKEYb\n", "--ar 0 --ig --max-l 9 key", "KEY\n");
    prints("a\nb\n", "--a=1 --max-c=1 a", "a\nb\n");
}
