//! Directories.

use crate::support::*;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;

#[test]
fn entries_come_in_sorted_order_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let names: Vec<_> = (0..900)
        .map(|number| format!("d{}/f{number:03}", number / 100))
        .collect();
    for (index, name) in names.iter().enumerate().rev() {
        sandbox.write(
            name,
            "x\n".to_owned() + &"hay\n".repeat(if index % 97 == 0 { 1_000_000 } else { index }),
        );
    }
    let expected: String = names.iter().map(|name| format!("{name}:x\n")).collect();
    for threads in ["-j1", "-j2", "-j9"] {
        sandbox
            .run(&format!("-r {threads} x"))
            .stdout(expected.clone());
    }
}

#[test]
fn gitignore_skips_hidden_files_and_what_git_ignores() {
    let sandbox = Sandbox::with(".git/info/exclude", "local\n")
        .and(".gitignore", "*.log\n/build/\n")
        .and("src/.gitignore", "!keep.log\n");
    sandbox.write(".config/git/ignore", "global\n");
    for name in [
        "a",
        "a.log",
        ".hidden",
        "build/b",
        "src/build/c",
        "src/keep.log",
        "src/drop.log",
        "src/local",
        "src/global",
    ] {
        sandbox.write(name, "needle\n");
    }
    sandbox
        .run("-rl --gitignore needle")
        .stdout("a\nsrc/build/c\nsrc/keep.log\n");
    sandbox
        .run("-rl --gitignore needle src a.log")
        .stdout("src/build/c\nsrc/keep.log\na.log\n");
    assert_eq!(stdout(sandbox.run("-rl needle")).lines().count(), 9);
}

#[test]
fn a_link_loop_is_a_warning() {
    let sandbox = Sandbox::with("d/f", "x\n");
    symlink("..", sandbox.path("d/up")).unwrap();
    sandbox
        .run("-R x")
        .code(0)
        .stdout("d/f:x\n")
        .stderr("kmpgrep: d/up: warning: recursive directory loop\n");
    symlink("self", sandbox.path("self")).unwrap();
    sandbox.run("-r x").code(0).stdout("d/f:x\n").stderr("");
    sandbox.run("-Rs x").code(2).stdout("d/f:x\n");
}

#[test]
fn a_tree_a_thousand_deep_is_searched_with_few_open_files() {
    use rustix::fs::{CWD, Mode, OFlags, mkdirat, openat};
    let sandbox = Sandbox::new();
    let mut level = openat(CWD, sandbox.path(""), OFlags::DIRECTORY, Mode::empty()).unwrap();
    for _ in 0..1000 {
        mkdirat(&level, "directory", Mode::RWXU).unwrap();
        level = openat(&level, "directory", OFlags::DIRECTORY, Mode::empty()).unwrap();
        let file = openat(&level, "z", OFlags::CREATE | OFlags::WRONLY, Mode::RWXU).unwrap();
        rustix::io::write(file, b"x\n").unwrap();
    }
    sandbox
        .shell("ulimit -n 64; kmpgrep -rh -j40 x; status=$?; rm -r directory; exit $status")
        .code(0)
        .stdout("x\n".repeat(1000))
        .stderr("");
}

#[test]
fn an_unreadable_directory_is_reported_and_passed() {
    let sandbox = Sandbox::with("a/f", "x\n").and("b/f", "x\n");
    let set_mode = |name: &str, mode| {
        std::fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode)).unwrap();
    };
    // Root can read anything, and its build folder may be closed to others.
    sandbox.shell(&format!("cp '{BINARY}' kmpgrep")).success();
    let mut command = sandbox.program("./kmpgrep");
    if rustix::process::geteuid().is_root() {
        command.uid(65534);
    }
    set_mode("", 0o755);
    set_mode("a", 0);
    let run = assert_cmd::Command::from_std(command)
        .args(["-r", "x", "a", "b"])
        .assert();
    set_mode("a", 0o700);
    run.code(2)
        .stdout("b/f:x\n")
        .stderr("kmpgrep: a: Permission denied\n");
}

#[test]
fn a_fifo_is_read_when_named_and_skipped_when_found() {
    let sandbox = Sandbox::with("d/f", "x\n");
    sandbox
        .shell("mkfifo d/pipe; kmpgrep -r x d; kmpgrep -D skip x d/pipe")
        .code(1)
        .stdout("d/f:x\n");
    sandbox
        .shell("echo x y > d/pipe & kmpgrep --mmap x d/pipe")
        .stdout("x y\n");
}

#[test]
fn gitignore_needs_no_home() {
    let sandbox =
        Sandbox::with("d/f", "x\n").and("d/.git/config", "[core]\nexcludesFile = ~/ignore\n");
    sandbox
        .shell("env -u HOME kmpgrep -r --gitignore x d")
        .success()
        .stdout("d/f:x\n")
        .stderr("");
}

#[test]
#[cfg(target_os = "linux")]
fn a_device_that_is_mounted_over_a_file_is_skipped() {
    let sandbox = Sandbox::with("d/a", "x\n").and("d/z", "");
    let in_namespace = |command: &str| {
        sandbox.shell(&format!(
            "unshare -rm sh -c 'mount --bind /dev/zero d/z && {command}'"
        ))
    };
    if !in_namespace("true").get_output().status.success() {
        return skip("mount namespaces");
    }
    in_namespace("timeout 60 kmpgrep -rc x d")
        .success()
        .stdout("d/a:1\n");
}

#[test]
#[cfg(target_os = "linux")]
fn one_file_system_enters_no_mount_but_an_operand() {
    let sandbox = Sandbox::with("d/a", "x\n")
        .and("d/m/hidden", "x\n")
        .and("d/s/b", "x\n");
    let in_namespace = |command: &str| {
        sandbox.shell(&format!(
            "unshare -rm sh -c 'mount -t tmpfs none d/m && mkdir d/m/e && echo x >d/m/e/c && \
             ln -sfn m d/link && {command}'"
        ))
    };
    if !in_namespace("true").get_output().status.success() {
        return skip("mount namespaces");
    }
    in_namespace("kmpgrep -rl x d").stdout("d/a\nd/m/e/c\nd/s/b\n");
    in_namespace("kmpgrep -Rl --one-file-system x d").stdout("d/a\nd/s/b\n");
    in_namespace("kmpgrep -rl --one-file-system x d/m d").stdout("d/m/e/c\nd/a\nd/s/b\n");
}

#[test]
fn depth_and_size_limit_what_a_directory_gives() {
    let sandbox = Sandbox::with("d/f", "x\n")
        .and("d/e/f", "x\n")
        .and("d/large", "x\n".repeat(513));
    sandbox
        .run("-rl --max-depth 1 x d")
        .stdout("d/f\nd/large\n");
    sandbox.run("-rl --max-depth 0 x d d/f").stdout("d/f\n");
    sandbox
        .run("-rc --max-filesize 1K x d d/large")
        .stdout("d/e/f:1\nd/f:1\nd/large:513\n");
}

#[test]
fn hidden_brings_back_all_but_gits_own_folder() {
    let sandbox = Sandbox::with(".git/x", "x\n")
        .and(".a/x", "x\n")
        .and(".b", "x\n")
        .and(".gitignore", ".b\n");
    sandbox.run("-rl --gitignore --hidden x").stdout(".a/x\n");
}

#[test]
fn a_list_of_names_may_be_separated_in_any_usual_way() {
    let sandbox = Sandbox::with("a", "x\n")
        .and("b c", "x\n")
        .and("n\nl", "x\n")
        .and("empty", "");
    for list in [
        "b c\na\n".into(),
        "b c\r\n\r\na".into(),
        "b c\0a\0".into(),
        "\u{FEFF}b c\na".into(),
        utf16le("\u{FEFF}b c\r\na\r\n"),
    ] {
        sandbox
            .pipe(list, "--files-from - x")
            .success()
            .stdout("b c:x\na:x\n");
    }
    sandbox
        .pipe("n\nl\0", "--files-from - -c x a")
        .stdout("a:1\nn\nl:1\n");
    sandbox
        .pipe("missing\na\n", "--files-from - -h x")
        .code(2)
        .stdout("x\n");
    sandbox
        .pipe("x\n", "-r --files-from empty x")
        .code(1)
        .stdout("")
        .stderr("");
    sandbox
        .run("--files-from missing x")
        .code(2)
        .stderr("kmpgrep: missing: No such file or directory\n");
    sandbox.run("--files-from - -f -").code(2);
}

#[test]
fn directories_that_were_closed_are_found_again_behind_links() {
    // Going up from a level leads to `levels`, and not to the level that links to it.
    let sandbox = Sandbox::new();
    for level in 0..30 {
        sandbox.write(&format!("levels/{level}/y/f"), format!("x {level} y\n"));
        sandbox.write(&format!("levels/{level}/z"), format!("x {level} z\n"));
        if level > 0 {
            let link = sandbox.path(&format!("levels/{}/next", level - 1));
            symlink(format!("../{level}"), link).unwrap();
        }
    }
    let expected = (0..30).rev().map(|n| format!("x {n} y\nx {n} z\n"));
    let expected = String::from_iter(expected);
    for threads in ["-j1", "-j4"] {
        sandbox
            .shell(&format!("ulimit -n 64; kmpgrep -Rh {threads} x levels/0"))
            .success()
            .stdout(expected.clone())
            .stderr("");
    }
}
