//! The bound on resident memory, mapped pages included.

use crate::support::*;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::process::Child;
use std::time::Duration;

const BOUND_KIB: u64 = 64 * 1024;
const MIB: usize = 1 << 20;

fn peak_kib(child: &Child) -> u64 {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .unwrap();
    peak.trim_end_matches("kB").trim().parse().unwrap()
}

#[track_caller]
fn assert_within_bound(child: &Child, arguments: &str) {
    let peak = peak_kib(child);
    assert!(peak < BOUND_KIB, "{arguments}: {peak} KiB");
}

/// Searches `file` and then standard input, which keeps the process there to be measured.
/// `length` bytes of output are due, the last of which are `ending`.
fn search_file(sandbox: &Sandbox, arguments: &str, length: usize, ending: &str) {
    let mut child = sandbox.spawn(&format!("-j2 -h {arguments} file -"));
    let skipped = (length - ending.len()) as u64;
    assert_eq!(
        io::copy(
            &mut child.stdout.as_mut().unwrap().take(skipped),
            &mut io::sink()
        )
        .unwrap(),
        skipped
    );
    expect_output(&mut child, ending);
    assert_within_bound(&child, arguments);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_giant_line_from_a_pipe_is_never_held() {
    let cases = [
        ("--count", 1024, "1\n"),
        ("-c --paragraph", 128, "1\n"),
        ("-vc --record-start aab", 128, "0\n"),
        ("-c --record-end aab", 128, "1\n"),
        ("-c --field 1 --and a", 128, "1\n"),
        ("-ob --field 1", 128, "134217728:needle\n"),
        ("-c --encoding auto", 128, "1\n"),
        ("--offsets", 1024, "1073741824\n"),
        ("--count-matches", 128, "1\n"),
        ("-vc", 128, "0\n"),
        ("-ob", 128, "134217728:needle\n"),
        ("-o -C1 -m1", 128, "needle\n"),
        ("--around 2", 128, "aaneedle\n"),
        ("-L", 128, ""),
        ("-c --and a --not b", 1024, "1\n"),
        ("--count-matches -e aaaaaaaa --not b -e", 128, "16777217\n"),
        ("-o --and a --not b", 128, "needle\n"),
        ("--multiline -c -e a\nb -e", 128, "1\n"),
    ];
    let sandbox = Sandbox::new();
    let block = vec![b'a'; MIB];
    for (flags, mebibytes, expected) in cases {
        let mut child = sandbox.spawn(&format!("-j2 {flags} needle"));
        for _ in 0..mebibytes {
            child.stdin.as_mut().unwrap().write_all(&block).unwrap();
        }
        assert_within_bound(&child, flags);
        child.stdin.as_mut().unwrap().write_all(b"needle").unwrap();
        assert_eq!(
            child.wait_with_output().unwrap().stdout,
            expected.as_bytes(),
            "{flags}"
        );
    }
}

#[test]
fn a_sparse_file_of_five_gibibytes_is_searched_in_windows() {
    let sandbox = Sandbox::new();
    File::create(sandbox.path("file"))
        .unwrap()
        .write_all_at(b"needle", 5 << 30)
        .unwrap();
    search_file(&sandbox, "--offsets needle", 11, "5368709120\n");
    search_file(&sandbox, "--count needle", 2, "1\n");
}

#[test]
fn giant_lines_are_printed_from_a_file_without_being_held() {
    let line = "a".repeat(80 * MIB);
    let text = format!("{line}\n{line}needle\n");
    let sandbox = Sandbox::with("file", &text);
    search_file(&sandbox, "needle", line.len() + 7, "aneedle\n");
    search_file(
        &sandbox,
        "--field 1 --show-pattern needle",
        line.len() + 14,
        "aneedle\n",
    );
    search_file(
        &sandbox,
        "-B1 -n --no-mmap needle",
        text.len() + 4,
        "aneedle\n",
    );
    search_file(
        &sandbox,
        "--pretty --color=never needle",
        line.len() + 7 + "2:167772161:".len(),
        "aneedle\n",
    );
    sandbox.write("file", utf16le(&format!("\u{FEFF}{line}needle\n")));
    search_file(&sandbox, "-b needle", line.len() + 9, "aneedle\n");
}

#[test]
fn a_stalled_reader_does_not_make_output_pile_up() {
    let text = "line of text\n".repeat(10_000_000);
    let sandbox = Sandbox::with("file", &text);
    let mut child = sandbox.spawn("-j2 -n line file");
    expect_output(&mut child, "1:line of text\n");
    // It has stalled once it uses no more processor time.
    let times = || {
        fs::read_to_string(format!("/proc/{}/stat", child.id()))
            .unwrap()
            .split(' ')
            .skip(13)
            .take(2)
            .collect::<String>()
    };
    while {
        let before = times();
        std::thread::sleep(Duration::from_millis(300));
        before != times()
    } {}
    assert_within_bound(&child, "stalled");
    let rest = child.wait_with_output().unwrap().stdout;
    assert!(rest.ends_with(b"\n10000000:line of text\n"));
}

#[test]
fn a_deep_tree_and_a_wide_directory_stay_within_the_bound() {
    use rustix::fs::{CWD, Mode, OFlags, mkdirat, openat};
    let sandbox = Sandbox::with("file/.git/config", "");
    let mut level = openat(CWD, sandbox.path("file"), OFlags::DIRECTORY, Mode::empty()).unwrap();
    // Links are listed like any entry, and are the cheapest to make.
    for number in 0..300_000 {
        let name = format!("{number:0200}");
        let target = format!("{:0200}", number - number % 50_000);
        if name == target {
            rustix::fs::symlinkat("nowhere", &level, name).unwrap();
        } else {
            rustix::fs::linkat(&level, target, &level, name, rustix::fs::AtFlags::empty()).unwrap();
        }
    }
    for _ in 0..4000 {
        mkdirat(&level, "directory", Mode::RWXU).unwrap();
        level = openat(&level, "directory", OFlags::DIRECTORY, Mode::empty()).unwrap();
        rustix::io::write(
            openat(&level, "z", OFlags::CREATE | OFlags::WRONLY, Mode::RWXU).unwrap(),
            b"x\n",
        )
        .unwrap();
    }
    search_file(&sandbox, "-r --gitignore x", 8000, "x\n");
    sandbox.shell("rm -r file").success();
}

#[test]
fn spaces_inside_a_match_are_not_held() {
    let sandbox = Sandbox::new();
    for (flags, space, expected) in [("--offsets", b'\n', "0\n"), ("-c", b' ', "1\n")] {
        let mut child = sandbox.spawn(&format!("--ignore-space {flags} ab"));
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&[&b"a"[..], &vec![space; 80 * MIB]].concat())
            .unwrap();
        assert_within_bound(&child, flags);
        child.stdin.as_mut().unwrap().write_all(b"b").unwrap();
        assert_eq!(
            child.wait_with_output().unwrap().stdout,
            expected.as_bytes()
        );
    }
}

#[test]
fn a_large_member_is_streamed_inside_another_archive_too() {
    use crate::archives::{tar, zip_as};
    let content = [&vec![b'a'; 100 * MIB][..], b"needle"].concat();
    let sandbox = Sandbox::with(
        "file",
        gzip(tar(&[("inner", &zip_as(&[("large", &content)], true))])),
    );
    search_file(&sandbox, "--archives --offsets needle", 10, "104857600\n");
}

#[test]
fn decoding_on_two_threads_stays_within_the_bound() {
    let line = [&[0xE0; 99][..], b"\n"].concat();
    let sandbox = Sandbox::with("file", line.repeat(MIB));
    search_file(&sandbox, "--encoding koi8-r -c Ю", 8, "1048576\n");
    sandbox.write(
        "file",
        zstd::bulk::compress(&line.repeat(120_000), 1)
            .unwrap()
            .repeat(10),
    );
    search_file(&sandbox, "--decompress -c ∅", 8, "1200000\n");
}

#[test]
fn the_windows_of_all_threads_stay_within_twice_their_limit() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(25).unwrap();
    encoder.write_all(&b"hay\n".repeat(12 * MIB)).unwrap();
    let sandbox = Sandbox::with("f", encoder.finish().unwrap());
    let files = "f ".repeat(40);
    let mut child = sandbox.spawn(&format!(
        "-j8 -hc --decompress --max-window 32M absent {files} -"
    ));
    expect_output(&mut child, &"0\n".repeat(40));
    // Eight windows would take 256 MiB. Beside two, each thread has its usual buffers.
    let peak = peak_kib(&child);
    assert!(peak < (2 * 32 + 8 * 14) << 10, "{peak} KiB");
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
