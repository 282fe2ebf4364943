//! `--glob`, by itself and beside ripgrep, and the hint for a walk that has left out every file.

use crate::support::*;
use fastrand::Rng;
use predicates::prelude::*;
use predicates::str::contains;
use std::collections::BTreeSet;

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in [".h.rs", "a.c", "a.md", "src/b.rs", "src/old/c.rs", "{a}"] {
        sandbox.write(name, "x\n");
    }
    sandbox
}

#[track_caller]
fn lists(sandbox: &Sandbox, arguments: &str, expected: &str) {
    let printed = stdout(sandbox.run(&format!("-rl x {arguments}")).stderr(""));
    let names = Vec::from_iter(printed.lines()).join(" ");
    assert_eq!(names.replace('\\', "/"), expected, "{arguments}");
}

#[test]
fn the_last_glob_that_matches_decides() {
    let sandbox = project();
    for (globs, expected) in [
        ("-g *.{rs,md} -g !src/old/**", ".h.rs a.md src/b.rs"),
        ("-g !*.rs -g b.*", "src/b.rs"),
        ("-g !{.*,old} -g !a.*", "src/b.rs {a}"),
        ("-g !old/ -g c.rs -g /a.c", "a.c"),
        ("-g src/*.rs . ./src/", "./src/b.rs ./src/b.rs"),
        ("-g {a.{c,h},b.rs{,~}}", "a.c src/b.rs"),
        ("-g \\{a\\}", "{a}"),
        ("-g [{]a[}]", "{a}"),
    ] {
        lists(&sandbox, globs, expected);
    }
}

#[test]
fn a_glob_brings_nothing_back_and_leaves_operands_and_members_alone() {
    let sandbox = project().and(".gitignore", "old\n");
    lists(&sandbox, "--gitignore -g *.rs -g old", "src/b.rs");
    lists(&sandbox, "--exclude=c.* --exclude=.* -g *.rs", "src/b.rs");
    lists(
        &sandbox,
        "-g !*.c -g !src a.c src",
        "a.c src/b.rs src/old/c.rs",
    );
    let archive = crate::archives::tar(&[("f", b"x\n")]);
    let sandbox = Sandbox::with("a.jar", &archive).and("b.tar", &archive);
    lists(&sandbox, "--archives -g *.jar", "a.jar{f}");
}

#[test]
fn a_glob_that_cannot_be_meant_is_refused() {
    let long = "a".repeat(40_000);
    for (glob, words) in [
        ("*.{c,h", "never closed"),
        ("*.c}", "closes nothing"),
        ("[ab", "never closed"),
        ("[ab-", "never closed"),
        ("a\\", "escapes nothing"),
        (&"{a,b}".repeat(64), "more than 1 MiB"),
        (&"{,}".repeat(64), "more than 1 MiB"),
        (
            &["{".repeat(9000), "}".repeat(9000)].concat(),
            "more than 1 MiB",
        ),
        (&long, "32 KiB"),
    ] {
        // Windows takes no longer command line.
        if !cfg!(windows) || glob.len() < 30_000 {
            let run = Sandbox::new().run(&format!("-r -g {glob} x"));
            run.code(2)
                .stderr(contains("--glob '").and(contains(words)));
        }
    }
    let names = Vec::from_iter((0..3000).map(|number| format!("{number}.c"))).join(",");
    lists(
        &Sandbox::with("2999.c", "x").and("a.c", "x"),
        &format!("-g {{{names}}}"),
        "2999.c",
    );
}

#[test]
fn a_walk_that_leaves_out_every_file_gets_a_hint() {
    let sandbox = Sandbox::with("d/a.rs", "x\0\n").and(".gitignore", "d\n");
    for (options, words) in [
        (
            "--include *.{rs,md}",
            "by --include; --include knows no braces and sees only a file's name, so use -g",
        ),
        ("--include d/*.rs", "so use -g"),
        ("--archives --include *.{rs,md}", "so use -g"),
        ("--include *.c", "by --include; --debug"),
        (
            "--exclude .* --exclude-dir d",
            "by --exclude, or by --exclude-dir;",
        ),
        ("-g d", "by --glob; "),
        (
            "--gitignore",
            "as hidden under --gitignore, or by git's rules",
        ),
        ("--max-depth 0", "by --max-depth"),
        ("--max-filesize 1", "by --max-filesize"),
        ("-I d", "as binary"),
    ] {
        let run = sandbox.run(&format!("-r x {options}")).code(1);
        run.stderr(contains("hint: every file was left out ").and(contains(words)));
        sandbox.run(&format!("-rs x {options}")).code(1).stderr("");
    }
    sandbox.run("-r y --include *.rs").code(1).stderr("");
    sandbox.run("x --include *.c d/a.rs").code(1).stderr("");
    sandbox
        .run("-r x --include *.c d absent")
        .code(2)
        .stderr(contains("hint").not());
    Sandbox::new().run("-r x --include *.c").code(1).stderr("");
}

#[test]
fn no_ignore_beside_gitignore_gets_a_hint() {
    let sandbox = Sandbox::with("f", "x\n");
    sandbox
        .run("-r --gitignore --no-ignore x")
        .success()
        .stderr(contains("--no-gitignore"));
    for options in [
        "--no-ignore",
        "--gitignore --no-ignore-case",
        "--gitignore --no-ignore -s",
    ] {
        sandbox.run(&format!("-r {options} x")).success().stderr("");
    }
}

const NAMES: [&str; 11] = [
    "a", "b", "ab", "A", "a.c", "b.h", ".a", "{a,b}", "[a]", "a b", "é",
];
/// Older releases of ripgrep have no braces within braces, and none has empty alternatives.
const PIECES: [&str; 22] = [
    "a",
    "a",
    "b",
    "b",
    "A",
    "*",
    "*",
    "*",
    "?",
    "/",
    "/",
    "/**/",
    ".c",
    ".{c,h}",
    "{a,b}",
    "{a/b,?b}",
    "{a*b,é}",
    "[ab]",
    "[A-Z]",
    "\\[a]",
    "\\{a,b\\}",
    " b",
];

fn fill(sandbox: &Sandbox, rng: &mut Rng, folder: &str, depth: usize) {
    for name in rng.choose_multiple(NAMES, 6) {
        if depth > 0 && rng.bool() {
            fill(sandbox, rng, &format!("{folder}{name}/"), depth - 1);
        } else {
            sandbox.write(&format!("{folder}{name}"), "x\n");
        }
    }
}

fn random_glob(rng: &mut Rng) -> String {
    loop {
        let start = rng
            .choice(["", "", "", "!", "!", "/", "**/", "!/", "t/"])
            .unwrap();
        let body = String::from_iter((0..rng.usize(1..4)).map(|_| rng.choice(PIECES).unwrap()));
        let end = rng.choice(["", "", "", "", "/", "/**", " "]).unwrap();
        let glob = format!("{start}{body}{end}");
        // Git and ripgrep each have their own reading of three stars, and of an empty name.
        if !glob.contains("***") && !glob.contains("//") {
            return format!("--glob={glob}");
        }
    }
}

#[test]
#[cfg_attr(
    not(target_os = "linux"),
    ignore = "the names need Linux's file systems"
)]
fn random_globs_choose_the_files_that_ripgrep_does() {
    if !is_installed("rg", "ripgrep") {
        return;
    }
    let mut partial = 0;
    for seed in 0..cases(20) {
        let mut rng = Rng::with_seed(seed);
        let sandbox = Sandbox::new();
        fill(&sandbox, &mut rng, "", 3);
        fill(&sandbox, &mut rng, "t/", 2);
        let absolute = sandbox
            .path("t")
            .canonicalize()
            .unwrap()
            .display()
            .to_string();
        let names = |program: &str, flags: &str, arguments: &[String]| {
            let output = sandbox
                .program(program)
                .args([flags, "-l", "x"])
                .args(arguments)
                .output()
                .unwrap();
            assert_ne!(output.status.code(), Some(2), "{arguments:?}: {output:?}");
            BTreeSet::from_iter(
                String::from_utf8(output.stdout)
                    .unwrap()
                    .lines()
                    .map(str::to_owned),
            )
        };
        for _ in 0..20 {
            let operand = rng
                .choice([".", ".", "t", "./t/", &absolute])
                .unwrap()
                .to_owned();
            let all = names(BINARY, "-r", std::slice::from_ref(&operand));
            let count = rng.choice([1, 1, 2, 3, 20]).unwrap();
            let mut arguments = Vec::from_iter((0..count).map(|_| random_glob(&mut rng)));
            arguments.push(operand);
            let own = names(BINARY, "-r", &arguments);
            assert_eq!(
                own,
                names("rg", "-uu", &arguments),
                "seed {seed}: {arguments:?}"
            );
            partial += u64::from(!own.is_empty() && own != all);
        }
    }
    assert!(partial > cases(20) * 3);
}
