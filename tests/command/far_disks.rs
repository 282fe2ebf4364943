//! File systems on which every request takes a round trip.

#[path = "../../benches/far_mount/view.rs"]
mod view;

use crate::support::*;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use view::Openings;

const EXTRA_THREADS: &str = "searching on 16 threads";

/// Runs `test` while the sandbox's `near` is shown as `far`.
fn with_mount(sandbox: &Sandbox, test: impl FnOnce(&Openings)) {
    std::fs::create_dir(sandbox.path("far")).unwrap();
    let round_trip = Duration::from_millis(3);
    match view::mount(&sandbox.path("near"), &sandbox.path("far"), round_trip) {
        Ok((_mounted, openings)) => test(&openings),
        Err(_) => skip("FUSE"),
    }
}

fn with_files(names: impl Iterator<Item = String>) -> Sandbox {
    let sandbox = Sandbox::new();
    for name in names {
        sandbox.write(&format!("near/{name}"), format!("hay\nneedle {name}\n"));
    }
    sandbox
}

/// Checks that `arguments` print the same in `far` as in `near`, and returns the notes of the first.
#[track_caller]
fn notes_of_far_search(sandbox: &Sandbox, arguments: &str) -> String {
    let expected = stdout(
        sandbox
            .shell(&format!("cd near; kmpgrep {arguments}"))
            .success(),
    );
    let run = sandbox.shell(&format!("cd far; kmpgrep --debug {arguments}"));
    let notes = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    run.success().stdout(expected);
    notes
}

#[test]
fn a_flat_directory_gets_sixteen_threads_unless_their_number_is_given() {
    let sandbox = with_files((0..200).map(|number| format!("{number:03}")));
    with_mount(&sandbox, |openings| {
        for arguments in ["-rn needle", "-n needle *"] {
            assert!(notes_of_far_search(&sandbox, arguments).contains(EXTRA_THREADS));
            assert!((5..=16).contains(&openings.most_at_once.swap(0, SeqCst)));
        }
        assert!(!notes_of_far_search(&sandbox, "-j3 -rn needle").contains(EXTRA_THREADS));
        assert!((2..=3).contains(&openings.most_at_once.load(SeqCst)));
    });
}

#[test]
fn directories_are_listed_side_by_side() {
    let names = (0..200).map(|number| format!("{}/{number}/{number}.c", number % 7));
    let sandbox = with_files(names);
    with_mount(&sandbox, |openings| {
        notes_of_far_search(&sandbox, "-j8 -r --gitignore --include 199.c needle");
        assert!((4..=8).contains(&openings.most_at_once.load(SeqCst)));
    });
}

#[test]
fn a_low_limit_on_open_files_leaves_fewer_threads() {
    let names = (0..150).map(|number| format!("{}{number}/z", "a/".repeat(number % 40)));
    let sandbox = with_files(names);
    with_mount(&sandbox, |_| {
        let expected = stdout(sandbox.run("-rh needle near").success());
        sandbox
            .shell("ulimit -n 64; kmpgrep -rh --gitignore needle far")
            .success()
            .stdout(expected)
            .stderr("");
    });
}

#[test]
fn a_large_file_is_read_by_sixteen_threads() {
    let sandbox = Sandbox::with("near/text", large_text());
    with_mount(&sandbox, |_| {
        let notes = notes_of_far_search(&sandbox, "-n needle text");
        assert!(notes.contains(EXTRA_THREADS), "{notes}");
        assert!(!notes.contains("the file is mapped"), "{notes}");
    });
}

#[test]
fn an_early_answer_leaves_the_rest_of_the_walk() {
    let sandbox = with_files((0..1000).map(|number| format!("{number:03}/f")));
    with_mount(&sandbox, |openings| {
        for script in [
            "kmpgrep -rq 020/f far",
            "kmpgrep -r --line-buffered needle far | head -n1",
        ] {
            sandbox.shell(script).success();
            assert!(openings.count.swap(0, SeqCst) < 1000, "{script}");
        }
    });
}

#[test]
fn waiting_for_anything_else_starts_no_extra_thread() {
    let sandbox = with_files((0..600).map(|number| format!("{}/{number}", number % 9)));
    sandbox.write("near/large", "needle\n".repeat(200_000));
    for script in [
        "kmpgrep --debug -r needle near",
        "kmpgrep --debug -r needle near | { sleep 0.2; cat; }",
        "for n in 1 2 3 4 5 6; do sleep 0.02; echo needle; done | kmpgrep --debug -r needle - near",
    ] {
        // The first search brings in whatever is not cached.
        sandbox.shell(script).success();
        let run = sandbox.shell(script).success();
        let notes = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(!notes.contains("wait for the file system"), "{script}");
    }
}
