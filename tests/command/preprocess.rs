//! `--preprocess`.

use crate::archives::{tar, zip};
use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;

const ROT13: &str = "--preprocess *.r13=tr␣a-z␣n-za-m";

#[test]
fn the_first_rule_that_matches_an_input_or_member_wins() {
    let sandbox = Sandbox::with("f.r13", "x\nuvg\n")
        .and("plain", "hit\n")
        .and("a", zip(&[("d/g.r13", b"uvg\n")]));
    sandbox
        .run(&format!(
            "{ROT13} --preprocess f.*=false --archives -n hit f.r13 plain a"
        ))
        .stdout("f.r13:2:hit\nplain:1:hit\na{d/g.r13}:1:hit\n")
        .stderr("");
}

#[test]
fn a_name_never_reaches_the_shell() {
    let name = "$(touch made);`touch made`.r13";
    let sandbox = Sandbox::with(name, "uvg\n").and("a", tar(&[(name, b"uvg\n")]));
    sandbox
        .run(&format!("{ROT13} --archives -rh hit"))
        .stdout("hit\nhit\n");
    assert!(!sandbox.path("made").exists());
}

#[test]
fn a_failure_gives_the_results_so_far_and_the_first_line_of_its_complaint() {
    let sandbox =
        Sandbox::with("f", large_text()).and("cut", &tar(&[("m", &[b'x'; 9000])])[..3000]);
    sandbox
        .run("--preprocess f=echo␣hit;echo␣one>&2;echo␣two>&2;exit␣3 hit f")
        .code(2)
        .stdout("hit\n")
        .stderr("kmpgrep: f: its --preprocess command failed (exit status: 3): one\n");
    sandbox
        .run("--preprocess f=head␣-n1 line f")
        .code(0)
        .stdout("line 1 hay\n");
    sandbox
        .run("--archives --preprocess m=cat y cut")
        .code(2)
        .stderr(contains("cut{m}: damaged"));
    sandbox
        .run("--preprocess cat x f")
        .code(2)
        .stderr(contains("GLOB=COMMAND"));
    sandbox
        .run("--pre=cat x f")
        .code(2)
        .stderr(contains("--preprocess"));
}

#[test]
fn no_command_outlives_the_interest_in_it() {
    // Every process of the command holds the FIFO open, so its reader ends only when all are gone.
    let sandbox = Sandbox::with("f", "");
    for search in [
        "-l hit f",
        "-q -j2 hit f f f f f f f f f f f",
        "hit f & sleep 1; kill $!",
    ] {
        let command = "f=exec 3>held; sleep 1000 & echo hit; wait";
        sandbox
            .shell(&format!(
                "rm -f held; mkfifo held; cat held & kmpgrep --preprocess '{command}' {search}; \
             wait; echo gone"
            ))
            .stdout(predicates::str::ends_with("gone\n"));
    }
}

#[test]
fn no_more_commands_run_at_once_than_there_are_threads() {
    let sandbox = Sandbox::new();
    for number in 0..30 {
        sandbox.write(&format!("d/{number}"), "");
    }
    let run = sandbox.shell(
        "mkdir running; kmpgrep -j3 -rh --preprocess '*=touch running/$$; ls running | wc -l; \
         rm running/$$' '' d",
    );
    let counts = Vec::from_iter(
        stdout(run)
            .lines()
            .map(|count| count.trim().parse::<usize>().unwrap()),
    );
    assert!(
        counts.len() == 30 && counts.iter().all(|&count| count <= 3),
        "{counts:?}"
    );
}

#[test]
fn a_complaint_is_shown_whatever_the_status() {
    let sandbox = Sandbox::with("f", large_text()).and("t", tar(&[("m", b"needle")]));
    let warning =
        |name: &str| format!("kmpgrep: {name}: warning: its --preprocess command said: one\n");
    for flags in ["-c", "-l", "-m1", "--archives -l"] {
        for name in ["f", "t"] {
            sandbox
                .run(&format!(
                    "--preprocess [ft]=echo>&2;echo␣one>&2;echo␣two>&2;cat -a {flags} needle {name}"
                ))
                .stderr(warning(name));
        }
    }
    sandbox
        .run("--preprocess f=cat;echo␣one>&2 absent f")
        .code(1)
        .stderr(warning("f"));
    sandbox
        .run("--preprocess f=no-such-converter|cat needle f")
        .code(2)
        .stderr(contains("failed (it printed nothing)").and(contains("no-such-converter")));
    sandbox
        .run("--preprocess f=true needle f")
        .code(1)
        .stderr("");
}

#[test]
#[cfg(target_os = "linux")]
fn a_command_that_the_terminal_stops_has_failed() {
    if is_installed("script", "util-linux") {
        let sandbox = Sandbox::with("f", "hit\n");
        // The second has closed its output by the time that it is stopped.
        for command in ["read word </dev/tty; cat", "exec >&-; stty -echo </dev/tty"] {
            sandbox
                .shell(&format!(
                    "script -qec \"kmpgrep --preprocess 'f={command}' hit f\" /dev/null"
                ))
                .code(2)
                .stdout(contains("stopped for using the terminal"));
        }
    }
}
