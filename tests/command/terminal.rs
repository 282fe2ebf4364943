//! The command on a real pseudo-terminal.

use crate::support::*;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use std::fs::File;
use std::io::Read;
use std::process::{Child, Command, Stdio};

const MATCH: &str = "\x1b[1m\x1b[31m";
const RESET: &str = "\x1b[0m";

/// Starts `command` with both its outputs on a terminal, and returns the other end.
fn start(mut command: Command) -> (Child, File) {
    let controller = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&controller)
        .and_then(|()| unlockpt(&controller))
        .unwrap();
    let name = ptsname(&controller, Vec::new()).unwrap();
    let terminal = rustix::fs::open(
        name,
        OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
        Mode::empty(),
    )
    .unwrap();
    command
        .stdin(Stdio::null())
        .stdout(terminal.try_clone().unwrap())
        .stderr(terminal);
    (command.spawn().unwrap(), controller.into())
}

fn rest_of_screen((mut child, mut controller): (Child, File)) -> String {
    let mut bytes = Vec::new();
    // Linux ends a terminal's output with an error.
    let _ = controller.read_to_end(&mut bytes);
    child.wait().unwrap();
    String::from_utf8(bytes).unwrap().replace("\r\n", "\n")
}

fn screen(command: Command) -> String {
    rest_of_screen(start(command))
}

#[test]
fn the_layout_has_line_offset_and_every_match_highlighted() {
    let sandbox = Sandbox::with("f", "one\ntwo two\n");
    let field = |number| format!("\x1b[32m{number}{RESET}\x1b[36m:{RESET}");
    assert_eq!(
        screen(sandbox.command("wo f")),
        format!(
            "{}{}t{MATCH}wo{RESET} t{MATCH}wo{RESET}\n",
            field(2),
            field(5)
        )
    );
    assert_eq!(
        screen(sandbox.command("--color=never -H wo f")),
        "f:2:5:two two\n"
    );
    assert_eq!(
        screen(sandbox.command("--color=never -v wo f")),
        "1:0:one\n"
    );
    assert_eq!(
        screen(sandbox.command("--plain --color=never wo f")),
        "two two\n"
    );
    assert_eq!(screen(sandbox.command("--offsets wo f")), "5\n9\n");
    assert_eq!(screen(sandbox.command("-c wo f")), "1\n");
}

#[test]
fn the_environment_can_forbid_colour_and_the_flag_outranks_it() {
    let sandbox = Sandbox::with("f", "x\n");
    for (name, value) in [("NO_COLOR", "1"), ("TERM", "dumb")] {
        let [mut plain, mut forced] =
            ["x f", "--color=always x f"].map(|arguments| sandbox.command(arguments));
        plain.env(name, value);
        forced.env(name, value);
        assert_eq!(screen(plain), "1:0:x\n");
        assert!(screen(forced).contains(MATCH));
    }
}

#[test]
fn control_characters_are_shown_escaped() {
    let sandbox = Sandbox::with("a\x1bb", b"x\x1b[2J\t\x7f\xc2\x9b\xff\r\xc5\xbc\r\n");
    assert_eq!(
        screen(sandbox.command("--color=never -H x a\x1bb")),
        "a\\x1bb:1:0:x\\x1b[2J\t\\x7f\\xc2\\x9b\\xff\\x0dż\n"
    );
    assert_eq!(
        screen(sandbox.command("--color=never -l x a\x1bb")),
        "a\\x1bb\n"
    );
    assert_eq!(
        screen(sandbox.command("x no\x1b")),
        "kmpgrep: no\\x1b: No such file or directory\n"
    );
    assert_eq!(
        screen(sandbox.command("-f no\x1b")),
        "kmpgrep: no\\x1b: No such file or directory\n"
    );
}

#[test]
fn a_blank_line_in_a_pattern_file_gets_a_hint() {
    let sandbox = Sandbox::with("list", "a\n\nb\n").and("f", "x\n");
    assert_eq!(
        screen(sandbox.command("-cf list f")),
        "kmpgrep: hint: list has a blank line 2, which matches everything; --tidy-lists skips it\n1\n"
    );
}

#[test]
fn the_progress_bar_appears_in_a_long_search_and_an_interrupt_erases_it() {
    let sandbox = Sandbox::new();
    File::create(sandbox.path("vast"))
        .unwrap()
        .set_len(1 << 40)
        .unwrap();
    let (child, mut controller) = start(sandbox.command("-c x vast"));
    let mut shown = Vec::new();
    // A drawing of the bar ends with a CR, which must not come after the signal.
    while !(String::from_utf8_lossy(&shown).contains(" left") && shown.ends_with(b"\r")) {
        let mut piece = [0; 512];
        let length = controller.read(&mut piece).unwrap();
        shown.extend(&piece[..length]);
    }
    rustix::process::kill_process(
        rustix::process::Pid::from_child(&child),
        rustix::process::Signal::TERM,
    )
    .unwrap();
    assert!(String::from_utf8_lossy(&shown).contains("of 1.00 TiB"));
    assert!(rest_of_screen((child, controller)).ends_with("\r\x1b[2K"));
}

#[test]
fn a_trace_is_in_colour() {
    for arguments in ["--trace ab a", "--trace ab --hex 61"] {
        let screen = screen(Sandbox::new().command(arguments));
        assert!(screen.contains("\x1b[32ma\x1b[0m"), "{screen}");
    }
}

#[test]
fn a_long_line_is_cut_unless_that_is_lifted() {
    let sandbox = Sandbox::with("f", "a".repeat(5000) + "x\n");
    assert_eq!(
        screen(sandbox.command("--color=never x f")),
        format!("1:5000:…{}x\n", "a".repeat(999))
    );
    assert_eq!(screen(sandbox.command("--color=never -M0 x f")).len(), 5009);
    assert_eq!(
        stdout(sandbox.run("--pretty --color=never x f")).len(),
        5009
    );
}

#[test]
fn a_newcomers_slips_get_advice_only_on_a_terminal() {
    let sandbox = Sandbox::with("d/f", "a.*\n");
    for (arguments, advice) in [
        ("x d", "-r searches"),
        (r"a\|b d/f", "fixed string"),
        ("^a d/f", "-e"),
        ("5[0-9]0 d/f", "fixed string"),
        ("[[:digit:]] d/f", "fixed string"),
        ("[Ee]rror d/f", "fixed string"),
    ] {
        assert!(
            screen(sandbox.command(arguments)).contains(advice),
            "{arguments}"
        );
        assert!(
            !String::from_utf8_lossy(&sandbox.run(arguments).get_output().stderr).contains("hint")
        );
    }
    assert_eq!(screen(sandbox.command("-c a.* d/f")), "1\n");
    assert_eq!(screen(sandbox.command("-e a[i-1] -e [ok] -e [0-9 d/f")), "");
}

#[test]
fn reading_a_terminal_is_announced() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.program("sh");
    command.args(["-c", "exec kmpgrep x <&2"]);
    let (child, mut controller) = start(command);
    std::io::Write::write_all(&mut controller, b"\x04").unwrap();
    assert!(rest_of_screen((child, controller)).contains("reading standard input"));
}
