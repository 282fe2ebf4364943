//! Every pair of output flags either works, with both taking effect, or is refused.

use crate::support::*;

/// Flags that grep does not have. `1111` is a pattern both as text and as hex.
const OURS: [&str; 15] = [
    "--show-pattern",
    "-M5",
    "--keep-header",
    "--per-file",
    "--offsets",
    "--count-matches",
    "--hex",
    "--tally",
    "--around=1",
    "--json",
    "--vimgrep",
    "--column",
    "--range=24:58",
    "--overlap",
    "--explain",
];
const GREPS: [&str; 9] = ["-c", "-l", "-o", "-v", "-A1", "-m1", "-n", "-b", "-w"];

/// Pairs in which the second says what the first does anyway, or is one that grep also lets a summary outrank.
fn is_redundant(winner: &str, other: &str) -> bool {
    let counts = ["--count-matches", "-c"].contains(&winner);
    match (winner, other) {
        ("-l", _)
        | ("--hex", "--offsets")
        | ("--vimgrep", "--column")
        | ("--around=1" | "--count-matches", "-o") => true,
        ("--offsets" | "--hex" | "--tally", "--overlap" | "-b")
        | ("--json" | "--vimgrep" | "--column", "-n") => true,
        ("--json", "-b" | "--column") | ("-v", "--keep-header" | "-M5") | ("--explain", "--hex") => true,
        (_, "-n" | "-b") => counts,
        _ => false,
    }
}

#[test]
fn no_flag_is_silently_ignored() {
    let sandbox = Sandbox::with(
        "f",
        "head\nnone\nx 1111 1111x \x11\x11\x11\nnone\nnone\n11111 \x11\x11\x11\x11\x11\x11\n\x11\x11 1111\nnone\n",
    );
    let run = |flags: &str| {
        let output = sandbox
            .command(&format!("{flags} -e 1111 {}", if flags.contains("explain") { "" } else { "f" }))
            .output()
            .unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        let steady: Vec<_> =
            printed.lines().filter(|line| !line.contains("elapsed")).map(str::to_owned).collect();
        (output.status.code(), steady, String::from_utf8(output.stderr).unwrap())
    };
    let mut refused = 0;
    for (index, first) in OURS.iter().enumerate() {
        for second in OURS[index + 1..].iter().chain(&GREPS) {
            let both = run(&format!("{first} {second}"));
            assert_eq!(both.0, run(&format!("{second} {first}")).0, "{first} {second}");
            if both.0 == Some(2) {
                assert!(
                    both.1.is_empty() && both.2.lines().count() == 1 && both.2.contains("--"),
                    "{first} {second}: {both:?}"
                );
                refused += 1;
                continue;
            }
            for (alone, other) in [(first, second), (second, first)] {
                assert!(
                    both != run(alone) || is_redundant(alone, other),
                    "{other} has no effect beside {alone}"
                );
            }
        }
    }
    assert!(refused > 50);
}

#[test]
fn the_refusal_names_both_flags() {
    Sandbox::new()
        .run("--offsets -v x")
        .code(2)
        .stderr("kmpgrep: --offsets cannot be used with --invert-match\n");
    Sandbox::new().run("--range 0:9 -2 x").code(2).stderr("kmpgrep: --range cannot be used with --context\n");
    Sandbox::new().run("--gitignore x").code(2).stderr("kmpgrep: --gitignore needs --recursive\n");
}
