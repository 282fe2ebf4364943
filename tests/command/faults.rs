//! Faults, each provoked for real.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;
use std::fs::{File, OpenOptions};
use std::io::Write;

#[test]
fn a_mapped_file_that_shrinks_gives_a_message_and_nothing_that_was_not_in_it() {
    let text = "line of text\n".repeat(3_000_000);
    // A cut inside the last page causes no fault: it only reads as zeros.
    for length in [0, 5000, text.len() as u64 - 3] {
        for flags in [
            "-j1 -a line",
            "-j2 -a line",
            "-j2 -av nothing",
            "-j2 -n line",
        ] {
            let sandbox = Sandbox::with("f", &text);
            let mut child = sandbox.spawn(&format!("--mmap {flags} f"));
            // It is now held up by the pipe, with most of the file still to search.
            expect_output(
                &mut child,
                if flags.contains("-n ") {
                    "1:line of text\n"
                } else {
                    "line of text\n"
                },
            );
            OpenOptions::new()
                .write(true)
                .open(sandbox.path("f"))
                .unwrap()
                .set_len(length)
                .unwrap();
            let output = child.wait_with_output().unwrap();
            assert_eq!(output.status.code(), Some(2), "{flags}");
            assert_eq!(
                output.stderr,
                b"kmpgrep: f: file was truncated while it was being read\n"
            );
            assert!(
                String::from_utf8(output.stdout)
                    .unwrap()
                    .lines()
                    .all(|line| line.ends_with("line of text"))
            );
        }
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn a_closed_standard_stream_is_an_error_once_it_is_used() {
    let sandbox = Sandbox::with("f", "x\n");
    sandbox
        .shell("kmpgrep x f >&-")
        .code(2)
        .stderr("kmpgrep: write error: Bad file descriptor\n");
    let unreadable = "kmpgrep: (standard input): Bad file descriptor\n";
    sandbox
        .shell("kmpgrep x f - <&-")
        .code(2)
        .stdout("f:x\n")
        .stderr(unreadable);
    sandbox.shell("kmpgrep -q x f <&- >&- 2>&-").success();
    sandbox.shell("kmpgrep y f >&-").code(1).stderr("");
}

#[test]
fn a_file_that_grows_or_vanishes_is_read_to_its_end() {
    for flags in ["-j1", "-j2", "--no-mmap"] {
        let sandbox = Sandbox::with("f", "line of text\n".repeat(3_000_000));
        let mut child = sandbox.spawn(&format!("{flags} line f"));
        expect_output(&mut child, "line of text\n");
        OpenOptions::new()
            .append(true)
            .open(sandbox.path("f"))
            .unwrap()
            .write_all(b"late line\n")
            .unwrap();
        std::fs::remove_file(sandbox.path("f")).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && output.stdout.ends_with(b"text\nlate line\n"),
            "{flags}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn files_that_cannot_be_mapped_are_read() {
    Sandbox::new()
        .run("--mmap -c Name: /proc/self/status")
        .stdout("1\n");
    Sandbox::new()
        .run("--mmap -c ∅ /sys/devices/system/cpu/online")
        .stdout("1\n");
    Sandbox::new()
        .run("--mmap -m2 --hex 0000 /dev/zero")
        .stdout("0\n1\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_message() {
    let sandbox = Sandbox::with("large", large_text());
    for arguments in [
        "line large",
        "-j4 -n line large large",
        "-c line large",
        "--tally line large",
        "--help",
    ] {
        sandbox
            .shell(&format!("kmpgrep {arguments} > /dev/full"))
            .code(2)
            .stderr("kmpgrep: write error: No space left on device\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn endless_patterns_meet_the_limit_or_the_end_of_memory() {
    let sandbox = Sandbox::with("f", "x\n");
    sandbox
        .run("-f /dev/zero f")
        .code(2)
        .stderr(contains("1024 MiB"));
    sandbox
        .shell("ulimit -v 100000; kmpgrep -f /dev/zero f")
        .code(2)
        .stderr(contains("memory exhausted"));
    sandbox
        .shell("ulimit -v 100000; kmpgrep -a x /dev/zero")
        .code(2)
        .stderr("kmpgrep: memory exhausted\n");
}

#[test]
fn a_line_from_a_pipe_may_not_pass_the_limit() {
    let advice = || {
        contains("--max-line-size")
            .and(contains("--offsets"))
            .and(contains("--around"))
    };
    let sandbox = Sandbox::with("f", "x\n");
    sandbox
        .pipe("x345\nx2345\nx\n", "--max-line-size 4 x - f")
        .code(2)
        .stdout("(standard input):x345\nf:x\n")
        .stderr(advice());
    sandbox
        .pipe(
            "a\n".repeat(3_000_000) + "x\n",
            "--max-line-size 1M -B 9999999 x",
        )
        .code(2)
        .stderr(advice());
    sandbox
        .pipe("x".repeat(3_000_000), "--max-line-size 1M -c x")
        .code(0)
        .stdout("1\n");
}

#[test]
fn offsets_go_past_four_gibibytes() {
    use std::os::unix::fs::FileExt;
    let sandbox = Sandbox::new();
    File::create(sandbox.path("sparse"))
        .unwrap()
        .write_all_at(b"needle", 5 << 30)
        .unwrap();
    sandbox
        .run("--range 5119M: --offsets needle sparse")
        .stdout("5368709120\n");
}

#[test]
fn a_file_that_is_rewritten_while_it_is_mapped_breaks_no_output_format() {
    use std::os::unix::fs::FileExt;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::Relaxed;
    let version = |piece: &[u8]| [&piece.repeat(12)[..], b"\n"].concat().repeat(600);
    let long_line = "needle é".repeat(9000);
    let versions = [
        version("needle é文".as_bytes()),
        version(b"needle \xF0\n\"\0\x1b"),
        version(b"neeedle\n\n\xC3\xE6\x96"),
        long_line.into(),
    ];
    let sandbox = Sandbox::with("f", &versions[0]);
    let is_done = AtomicBool::new(false);
    let formats = [
        "--json",
        "--json -C2",
        "--json -v",
        "--json --multiline -e e\n",
        "--pretty",
        "--pretty -iw -B2",
        "--pretty --around 5",
        "--pretty -o",
        "--vimgrep",
        "-n",
        "-vn",
        "-z -A1 -B1",
        "-c -w",
        "--offsets -i -e É文",
        "--tally -e e",
        "--normalize -o -e é",
    ];
    let run = |flags: &str| {
        sandbox
            .command(&format!("--mmap -as {flags} -e needle f"))
            .output()
            .unwrap()
    };
    let outputs: Vec<_> = std::thread::scope(|scope| {
        scope.spawn(|| {
            let file = OpenOptions::new()
                .write(true)
                .open(sandbox.path("f"))
                .unwrap();
            for bytes in versions
                .iter()
                .cycle()
                .take_while(|_| !is_done.load(Relaxed))
            {
                file.write_all_at(bytes, 0).unwrap();
            }
        });
        let outputs = formats
            .repeat(cases(8) as usize)
            .into_iter()
            .map(|flags| (flags, run(flags)))
            .collect();
        is_done.store(true, Relaxed);
        outputs
    });
    for (flags, output) in outputs {
        assert!(
            matches!(output.status.code(), Some(0 | 1)),
            "{flags}: {:?} {}",
            output.status,
            output.stderr.escape_ascii()
        );
        if flags.starts_with("--json") {
            json_lines(str::from_utf8(&output.stdout).unwrap());
        } else if flags.starts_with("--pretty") {
            assert!(
                !str::from_utf8(&output.stdout).unwrap().contains('\0'),
                "{flags}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_holes_of_a_sparse_file_in_memory_stay_holes() {
    use std::os::unix::fs::{FileExt, MetadataExt};
    let Ok(file) = tempfile::NamedTempFile::new_in("/dev/shm") else {
        return skip("/dev/shm");
    };
    file.as_file().write_all_at(b"needle", 20 << 20).unwrap();
    for flags in ["-j1", "-j2", "--mmap"] {
        Sandbox::new()
            .run(&format!("{flags} -ac needle {}", file.path().display()))
            .stdout("1\n");
    }
    assert!(file.as_file().metadata().unwrap().blocks() * 512 <= 4 << 20);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_in_proc_can_be_standard_input() {
    Sandbox::new()
        .shell("kmpgrep -c no-such-word < /proc/cmdline")
        .code(1)
        .stdout("0\n")
        .stderr("");
}
