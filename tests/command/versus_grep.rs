//! Seeded random commands through GNU grep and kmpgrep: the same output, messages and exit status.
//!
//! The cases stay clear of the differences that docs/from-grep.md lists.

use crate::support::*;
use fastrand::Rng;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;

const FLAGS: &[&str] = &[
    "-n",
    "-b",
    "-c",
    "-o",
    "-H",
    "-h",
    "-q",
    "-l",
    "-L",
    "-m0",
    "-m1",
    "-m2",
    "-i",
    "-v",
    "-w",
    "-x",
    "-Z",
    "-s",
    "-T",
    "-T",
    "-z",
    "-z",
    "-a",
    "-I",
    "--binary-files=binary",
    "--binary-files=without-match",
    "--label=in",
    "-dskip",
    "-Dskip",
    "-U",
];
const CONTEXT: &[&str] = &[
    "-A1",
    "-B2",
    "-C0",
    "-2",
    "--group-separator=",
    "--no-group-separator",
];
const TREE: &[&str] = &[
    "-r",
    "-R",
    "-drecurse",
    "-dread",
    "--include=*.c",
    "--include=[ab]*",
    "--exclude=*.c",
    "--exclude=?",
    "--exclude=sub/*",
    "--exclude-from=globs",
    "--exclude-dir=sub",
    "--exclude-dir=d*/",
    "--exclude-dir=tree",
];
const FILES: [&str; 6] = [
    "a",
    "b.c",
    "tree/a.c",
    "tree/c",
    "tree/sub/b.h",
    "tree/sub/deep/a",
];

fn text(rng: &mut Rng, letters: &[char], longest: usize) -> String {
    (0..rng.usize(..=longest))
        .map(|_| *rng.choice(letters).unwrap())
        .collect()
}

fn some<'a>(rng: &mut Rng, items: &[&'a str], most: usize) -> Vec<&'a str> {
    (0..rng.usize(..=most))
        .map(|_| *rng.choice(items).unwrap())
        .collect()
}

fn compare(seed: u64, sandbox: &Sandbox) {
    let rng = &mut Rng::with_seed(seed);
    let letters: Vec<char> = rng
        .choice(["ab", "aAb _", "aжЖ-"])
        .unwrap()
        .chars()
        .collect();
    let is_tree = rng.usize(..3) == 0;
    let mut arguments = some(rng, FLAGS, 4);
    // Grep takes a directory's entries in no set order, which decides where separators go and when
    // -q ends.
    if is_tree {
        arguments.retain(|flag| *flag != "-q");
        arguments.push(rng.choice(["-r", "-R"]).unwrap());
        arguments.extend(some(rng, TREE, 3));
    } else {
        arguments.extend(some(rng, CONTEXT, 2));
    }
    let mut contents = || {
        let line_ends: &[char] = rng.choice([&['\n'][..], &['\n'], &['\n', '\0']]).unwrap();
        text(rng, &[&letters, line_ends].concat(), 40)
    };
    for name in &FILES {
        sandbox.write(name, contents());
    }
    let input = contents();

    // With -w, grep's -o forgets the character before the point where it resumes.
    let is_word = arguments.contains(&"-w");
    let pattern_letters: Vec<char> = letters
        .iter()
        .copied()
        .filter(|letter| !is_word || letter.is_alphabetic())
        .collect();
    let patterns: Vec<String> = (0..rng.usize(1..4))
        .map(|_| text(rng, &pattern_letters, 3))
        .collect();
    arguments.extend(patterns.iter().flat_map(|pattern| ["-e", pattern]));
    let operands: &[&str] = if is_tree {
        &[
            "tree",
            "tree/",
            "tree//",
            "./tree/sub",
            "b.c",
            "tree/to-sub",
            "missing",
        ]
    } else {
        &["a", "b.c", "-", "tree", "missing"]
    };
    arguments.extend(some(rng, operands, 2));

    let [theirs, ours] = ["grep", BINARY].map(|program| {
        let mut command = sandbox.program(program);
        command.arg0("grep").arg("-F").args(&arguments);
        let output = assert_cmd::Command::from_std(command)
            .write_stdin(input.clone())
            .output()
            .unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| {
            let text = String::from_utf8(bytes).unwrap();
            let mut records: Vec<_> = text
                .split_inclusive(['\n', '\0'])
                .filter(|line| !line.starts_with("grep: hint:"))
                .collect();
            if is_tree {
                records.sort_unstable();
            }
            records.concat()
        });
        (output.status.code(), stdout, stderr)
    });
    assert_eq!(ours, theirs, "seed {seed}: {arguments:?} on {input:?}");
}

#[test]
fn random_commands_agree_with_gnu_grep() {
    if !is_installed("grep", "GNU grep") {
        return;
    }
    let sandbox = Sandbox::with("globs", "*.h\nc \n").and("tree/sub/deep/a", "");
    for (target, link) in [
        ("sub", "tree/to-sub"),
        ("../b.c", "tree/to-b.c"),
        ("nowhere", "tree/dangling"),
        ("..", "tree/sub/up"),
    ] {
        symlink(target, sandbox.path(link)).unwrap();
    }

    for seed in 0..cases(1500) {
        compare(seed, &sandbox);
    }
}

#[test]
fn random_globs_choose_the_files_that_grep_does() {
    if !is_installed("grep", "GNU grep") {
        return;
    }
    let names = [
        "a", "b", "ab", "a.c", ".a", "A", "7", "-", "]", "[", "[a]", "!", "^", "\\", "a*", "{a,b}",
        "é",
    ];
    let pieces = [
        "a",
        "b",
        "*",
        "*",
        "?",
        "[",
        "[",
        "]",
        "]",
        "!",
        "^",
        "-",
        "\\",
        "[a-c]",
        "[!a]",
        "[:digit:]",
        "[[:upper:]]",
        "{a,b}",
        ".",
        "d/",
    ];
    let sandbox = Sandbox::new();
    for name in &names {
        sandbox.write(&format!("d/{name}"), "x\n");
    }
    for seed in 0..cases(300) {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.choice([1, 2, 3, 20]).unwrap();
        let mut rule = || {
            format!(
                "--{}={}",
                rng.choice(["include", "exclude"]).unwrap(),
                some(rng, &pieces, 4).concat()
            )
        };
        let rules: Vec<String> = (0..count).map(|_| rule()).collect();
        // In a UTF-8 locale, glibc tries a glob on characters and then on bytes, so two wildcards
        // can share the two bytes of `é`.
        let may_split_letter = rules.iter().any(|rule| {
            let wildcards = ["?", "[!", "[^"].map(|start| rule.matches(start).count());
            wildcards.iter().sum::<usize>() > 1
        });
        let [theirs, ours] = ["grep", BINARY].map(|program| {
            let output = sandbox
                .program(program)
                .args(&rules)
                .args(["-rl", "x", "d", "d/ab", "./d/[a]"])
                .output()
                .unwrap();
            let mut lines: Vec<_> = String::from_utf8(output.stdout)
                .unwrap()
                .lines()
                .filter(|name| !(may_split_letter && name.ends_with('é')))
                .map(str::to_owned)
                .collect();
            lines.sort_unstable();
            lines
        });
        assert_eq!(ours, theirs, "seed {seed}: {rules:?}");
    }
}
