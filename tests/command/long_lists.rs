//! Lists that are long enough to be hashed, and streams whose search is slow enough to be shared.

use crate::support::*;
use std::io::Write;

fn id(number: u64) -> String {
    format!(
        "Id{:x}",
        fastrand::Rng::with_seed(number).u64(1 << 63..) >> (number % 16)
    )
}

fn lines(numbers: impl Iterator<Item = u64>, line: impl Fn(String) -> String) -> String {
    numbers.map(|number| line(id(number))).collect()
}

#[test]
fn a_million_ids_are_joined_with_every_option() {
    let known = 1..900_000;
    let asked = 899_000..901_000;
    let sandbox = Sandbox::with(
        "list",
        lines(known.chain(899_990..900_000), |id| id + "\r\n"),
    )
    .and("ids", lines(asked.clone(), |id| id + "\n"))
    .and(
        "log",
        lines(asked, |id| format!("GET /{} x{id}x\n", id.to_uppercase())),
    );
    sandbox
        .run("-vxf list ids")
        .stdout(lines(900_000..901_000, |id| id + "\n"));
    sandbox
        .run("-of list log")
        .stdout(lines(899_000..900_000, |id| id + "\n"));
    sandbox.run("-cwf list log").stdout("0\n");
    sandbox
        .run("-oiwf list log")
        .stdout(lines(899_000..900_000, |id| id.to_uppercase() + "\n"));
    let tally = stdout(sandbox.run("--tally -if list log"));
    assert_eq!(
        tally.lines().filter(|row| row.starts_with("2\t")).count(),
        1010
    );
    assert!(tally.starts_with(&format!("0\t{}\n", id(1))));
}

#[test]
fn a_shared_pipe_stops_at_the_limit_and_answers_when_it_runs_dry() {
    // Every line has to be visited, which takes many times as long as reading it.
    let sandbox = Sandbox::new();
    let text = large_text().repeat(3);
    let expected = stdout(sandbox.pipe(&text, "-j1 -n needle"));
    let mut child = sandbox.spawn("--debug -j4 -n -m1201 -e line -e last --not hay --and e");
    let mut stderr = child.stderr.take().unwrap();
    let notes = std::thread::spawn(move || String::from_utf8(read_all(&mut stderr)).unwrap());
    let mut input = child.stdin.take().unwrap();
    let writer = std::thread::spawn(move || input.write_all(text.as_bytes()).map(|()| input));
    expect_output(&mut child, &expected);
    let mut input = writer.join().unwrap().unwrap();
    input.write_all(b"the last\n").unwrap();
    expect_output(&mut child, "1200001:the last\n");
    assert!(exit_status(&mut child).success());
    let notes = notes.join().unwrap();
    let has_blocks = |line: &str| line.contains("cut into") && !line.contains("cut into 0 blocks");
    assert!(
        notes.lines().any(has_blocks),
        "the pipe was not shared: {notes}"
    );
}

#[test]
fn a_list_that_threads_read_and_split_together_loses_no_line() {
    // The list takes several of the pieces that are read at once, and its last line has no end.
    let id = |number: u64| {
        format!(
            "{:x}",
            number.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (number % 9)
        )
    };
    let ids = Vec::from_iter((1..=550_000).map(id));
    let sandbox = Sandbox::with("list", ids.join("\r\n"))
        .and("text", ids.join("\n") + "\nother\n")
        .and("blank", ids.join("\n") + "\n\n");
    for threads in ["-j1", "-j3"] {
        sandbox
            .run(&format!("{threads} -vxf list text"))
            .stdout("other\n");
    }
    sandbox
        .run("-cf blank text")
        .stderr(predicates::str::contains("has a blank line 550001"));
    #[cfg(unix)]
    sandbox
        .shell("{ read -r first; kmpgrep -j3 -vxf - text; wc -c; } < list | tr -d ' '")
        .stdout(format!("{}\nother\n0\n", ids[0]));
}
