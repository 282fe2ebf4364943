//! Windows as its users use it.

use crate::support::*;
use predicates::str::contains;
use std::fs::File;
use std::os::windows::ffi::OsStringExt;

fn finish(command: &mut std::process::Command) -> assert_cmd::assert::Assert {
    assert_cmd::assert::Assert::new(command.output().unwrap())
}

#[test]
fn the_null_device_is_an_empty_input_and_an_output() {
    let sandbox = Sandbox::with("f", "x\n");
    sandbox.run("-c x NUL").code(1).stdout("0\n").stderr("");
    sandbox.run("-f NUL f").code(1).stderr("");
    finish(sandbox.command("-c x").stdin(File::open("NUL").unwrap()))
        .code(1)
        .stdout("0\n")
        .stderr("");
    finish(
        sandbox
            .command("x f")
            .stdout(File::options().write(true).open("NUL").unwrap()),
    )
    .code(0)
    .stderr("");
}

#[test]
fn wildcards_are_expanded_in_operands_and_not_in_patterns() {
    let sandbox = Sandbox::with("a.txt", "*.txt\n")
        .and("[b].TXT", "*.txt\n")
        .and("d/c.txt", "*.txt\n");
    sandbox
        .run("-l *.txt *.txt")
        .success()
        .stdout("[b].TXT\na.txt\n");
    sandbox
        .run(r"-l *.txt [b].* ?\*.txt")
        .success()
        .stdout("[b].TXT\nd\\c.txt\n");
    sandbox.run("x *.log").code(2).stderr(contains("*.log"));
}

#[test]
fn a_directory_is_called_one() {
    let sandbox = Sandbox::with("d/f", "x\n");
    sandbox
        .run("x d")
        .code(2)
        .stderr("kmpgrep: d: Is a directory\n");
    sandbox
        .run("-f d d/f")
        .code(2)
        .stderr("kmpgrep: d: Is a directory\n");
    sandbox.run("-r x d").success().stdout("d\\f:x\n");
}

#[test]
fn the_output_is_not_searched() {
    let sandbox = Sandbox::with("f", "x\n");
    let output = File::create(sandbox.path("out")).unwrap();
    finish(sandbox.command("x f out").stdout(output))
        .code(2)
        .stderr("kmpgrep: out: input file is also the output\n");
}

#[test]
fn a_long_path_is_searched() {
    let path = "a-long-name\\".repeat(40) + "f";
    let sandbox = Sandbox::with(&path, "x\n");
    sandbox.run("-rl x").success().stdout(format!("{path}\n"));
    sandbox.run(&format!("x {path}")).success().stdout("x\n");
}

#[test]
fn a_name_need_not_be_unicode() {
    let sandbox = Sandbox::new();
    match std::fs::write(
        sandbox
            .path("")
            .join(std::ffi::OsString::from_wide(&[0x61, 0xD800])),
        "x\n",
    ) {
        Ok(()) => {
            sandbox.run("-rh x").success().stdout("x\n");
        }
        Err(_) => skip("a file system that takes half of a surrogate pair"),
    }
}

#[test]
fn gitignore_works_with_backslashes() {
    let sandbox = Sandbox::with(".gitignore", "/d/a\r\n")
        .and("d/a", "x\n")
        .and("d/b", "x\n");
    sandbox.run("-rl --gitignore x").success().stdout("d\\b\n");
}

#[test]
fn a_command_may_have_a_quoted_path_and_quoted_arguments() {
    let sandbox = Sandbox::with("f", "one hit\n");
    std::fs::create_dir(sandbox.path("Program Files")).unwrap();
    let program = sandbox.path("Program Files\\k.exe");
    std::fs::copy(env!("CARGO_BIN_EXE_kmpgrep"), &program).unwrap();
    let rule = format!(r#"f="{}" -o "hit""#, program.display());
    finish(sandbox.command("hit f --preprocess").arg(rule))
        .stdout("hit\n")
        .stderr("");
}
