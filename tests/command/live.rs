//! Input that stays open, and output that closes.

use crate::support::*;
use std::io::{Read, Write};
use std::process::Child;

fn send(child: &mut Child, bytes: impl AsRef<[u8]>) {
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(bytes.as_ref())
        .unwrap();
}

#[test]
fn output_is_flushed_before_a_read_that_would_wait() {
    let cases = [
        ("-n x", "a\nx\nunfinished", "2:x\n"),
        ("x earlier -", "", "earlier:x\n"),
        ("--offsets ab", "xab", "1\n"),
        ("--offsets -e ab -e abc", "xab", "1\n"),
        ("--offsets -w ab", "ab ", "0\n"),
        ("--offsets -i ж", "Ж", "0\n"),
        ("--hex 0a00", "a\n\0", "1\n"),
        ("-o ab", "xab", "ab\n"),
        ("a --not b", "a b\na\n", "a\n"),
        ("--offsets a --and b", "ab", "0\n"),
        ("--ignore-space --offsets ab", "a\nb", "0\n"),
        ("--hex 61??", "ab", "0\n"),
        ("--wide ab", "xa\0b\0", "1\n"),
        ("--encoding gbk a", "b\na\n", "a\n"),
        ("--around 1 ab", "xab\n", "xab\n"),
        ("--multiline a\nb\na", "a\nb\na\n", "a\nb\na\n"),
    ];
    for (arguments, input, expected) in cases {
        let sandbox = Sandbox::with("earlier", "x\n");
        let mut child = sandbox.spawn(arguments);
        send(&mut child, input);
        expect_output(&mut child, expected);
        assert!(child.wait().unwrap().success(), "{arguments}");
    }
}

#[test]
fn an_answer_needs_no_newline_and_no_end_of_input() {
    let cases = [
        ("-q ab", "xab"),
        ("-l ab", "xab"),
        ("-q ∅", "x"),
        ("-q a --and b", "b a"),
        ("-q --per-file a --and b", "a\nb"),
        ("-q -e abcd -e bc", "abc"),
        ("-qw -e ab -e ab␣cd", "ab "),
        ("-m1 x", "x\n"),
        ("-om1 x", "x x\n"),
        ("-cm1 x", "x\n"),
        ("-m1 -A1 x", "x\ny\n"),
        ("--offsets -m2 a", "aa"),
    ];
    for (arguments, input) in cases {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn(arguments);
        send(&mut child, input);
        assert!(exit_status(&mut child).success(), "{arguments}");
    }
}

#[test]
fn a_match_waits_for_the_bytes_that_decide() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("--offsets -w ab");
    send(&mut child, "ab ab");
    expect_output(&mut child, "0\n");
    send(&mut child, "c ab.");
    expect_output(&mut child, "7\n");
    assert_eq!(child.wait_with_output().unwrap().stdout, b"");
}

#[test]
fn compressed_input_is_searched_as_it_arrives() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder
        .write_all(b"a x\n")
        .and_then(|()| encoder.flush())
        .unwrap();
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("--decompress x");
    send(&mut child, encoder.get_ref());
    expect_output(&mut child, "a x\n");
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn a_closed_output_ends_the_run_silently() {
    let sandbox = Sandbox::with("large", large_text());
    for (arguments, input, first) in [("x", "x\n", "x\n"), ("line large", "", "line 1 hay\n")] {
        let mut child = sandbox.spawn(arguments);
        send(&mut child, input);
        expect_output(&mut child, first);
        child.stdout = None;
        if cfg!(windows) {
            // Only a write tells there.
            let _ = child.stdin.as_mut().unwrap().write_all(input.as_bytes());
        }
        assert!(!matches!(exit_status(&mut child).code(), Some(1..)));
        assert_eq!(child.stderr.take().unwrap().read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn a_pipe_is_drained_after_a_binary_match() {
    for (arguments, status) in [("x", 0), ("-I x", 1), ("-o x", 0)] {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn(arguments);
        send(&mut child, "\0x\n".repeat(2_000_000));
        assert_eq!(
            child.wait_with_output().unwrap().status.code(),
            Some(status)
        );
    }
}

#[test]
#[cfg(unix)]
fn a_non_blocking_fifo_is_read_to_its_end() {
    use rustix::fs::{Mode, OFlags};
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo fifo").success();
    for writer_has_left in [false, true] {
        let reader = rustix::fs::open(
            sandbox.path("fifo"),
            OFlags::NONBLOCK | OFlags::CLOEXEC,
            Mode::empty(),
        )
        .unwrap();
        let mut writer = Some(
            std::fs::OpenOptions::new()
                .write(true)
                .open(sandbox.path("fifo"))
                .unwrap(),
        );
        writer.as_ref().unwrap().write_all(b"x\n").unwrap();
        if writer_has_left {
            writer = None;
        }
        let mut child = sandbox
            .command("x")
            .stdin(reader)
            .stdout(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        expect_output(&mut child, "x\n");
        if let Some(mut writer) = writer {
            writer.write_all(b"late x\n").unwrap();
            expect_output(&mut child, "late x\n");
        }
        assert!(exit_status(&mut child).success());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_quiet_pipe_is_not_enlarged() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("x");
    let size =
        |child: &Child| rustix::pipe::fcntl_getpipe_size(child.stdin.as_ref().unwrap()).unwrap();
    let before = size(&child);
    send(&mut child, "a\n".repeat(100_000) + "x\n");
    expect_output(&mut child, "x\n");
    assert_eq!(size(&child), before);
    assert!(child.wait().unwrap().success());
}

#[test]
fn listed_files_are_searched_as_their_names_arrive() {
    let sandbox = Sandbox::with("a", "x\n").and("b", "y\n");
    let mut child = sandbox.spawn("--files-from - x");
    for _ in 0..2 {
        send(&mut child, "b\n".repeat(200) + "a\n");
        expect_output(&mut child, "a:x\n");
    }
    assert!(child.wait().unwrap().success());
    let mut child = sandbox.spawn("--files-from - -q x");
    send(&mut child, "b\n".repeat(200) + "a\n");
    assert!(exit_status(&mut child).success());
}
