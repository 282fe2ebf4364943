//! Exit status 1 can be trusted: a container that is cut or spoilt gives its match, or something is
//! said.

use crate::archives::{tar, zip, zip_as};
use crate::containers::{ar, cpio, rpm};
use crate::support::*;

const PATTERN: &str = "needle-in-the-last-member";
const OPTIONS: [&str; 12] = [
    "",
    "-l",
    "-c",
    "-q",
    "-I",
    "-m1",
    "--include=*.c",
    "--exclude=*.txt",
    "-L",
    "-j1",
    "--offsets",
    "-s",
];
/// Damage in the first bytes makes another kind of file.
const SIGNATURE: usize = 16;

/// Each container, with whether it has checksums. Without those, only a cut can be noticed.
fn containers() -> Vec<(Vec<u8>, bool)> {
    let text = large_text();
    let last = format!("{}{PATTERN}\n", &text[..3000]);
    let members: [(&str, &[u8]); 3] = [
        ("a.txt", &text.as_bytes()[..9000]),
        ("b.txt", &[0; 2048]),
        ("z.c", last.as_bytes()),
    ];
    let tarred = tar(&members);
    let zipped = zip(&members);
    let xz = read_all(liblzma::read::XzEncoder::new(&tarred[..], 0));
    vec![
        (gzip(&tarred), true),
        (tarred.chunks(5000).flat_map(gzip).collect(), true),
        (xz.clone(), true),
        (zip_as(&members, true), true),
        (
            read_all(bzip2::read::BzEncoder::new(
                &tarred[..],
                bzip2::Compression::fast(),
            )),
            true,
        ),
        (gzip(tar(&[("in.zip", &zipped)])), true),
        (zip(&[("in.tgz", &gzip(&tarred))]), true),
        (gzip(gzip(cpio(&members))), true),
        (
            [&b"#!/bin/sh\nexec java -jar $0\n"[..], &zipped].concat(),
            false,
        ),
        (
            ar(&[("debian-binary", b"2.0\n"), ("data.tar.xz", &xz)]),
            false,
        ),
        (rpm(&gzip(cpio(&members))), false),
        (cpio(&members), false),
        (tarred, false),
        (zipped, true),
    ]
}

#[test]
fn no_damage_and_no_option_makes_a_miss_silent() {
    let containers = containers();
    let sandbox = Sandbox::new();
    for seed in 0..cases(1000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (whole, is_checked) = &containers[seed as usize % containers.len()];
        // A script that is cut before its archive has begun is a whole script.
        let first = if whole.starts_with(b"#!") {
            64
        } else if whole.starts_with(b"07") || whole.starts_with(b"a.txt") {
            512
        } else {
            SIGNATURE
        };
        let mut bytes = whole.clone();
        let at = rng.usize(first..whole.len());
        if *is_checked && rng.bool() {
            bytes[at] ^= rng.u8(1..);
        } else {
            bytes.truncate(at);
        }
        let arguments = format!(
            "--archives {} {} {PATTERN}",
            rng.choice(OPTIONS).unwrap(),
            rng.choice(OPTIONS).unwrap()
        );
        sandbox.write("a", &bytes);
        let run = if rng.bool() {
            sandbox.pipe(&bytes, &arguments)
        } else {
            sandbox.run(&format!("{arguments} a"))
        };
        let status = run.get_output().status.code();
        let said = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(
            matches!(status, Some(0 | 2)) && !said.contains("internal"),
            "seed {seed}, at {at}, {arguments}: {status:?} {said}"
        );
    }
}

#[test]
fn every_outcome_is_counted() {
    let mut encrypted = zip(&[("secret", b"x")]);
    encrypted[6] = 1;
    let archive = tar(&[
        ("text", b"x"),
        ("skip.o", b"x"),
        ("a.pdf", b"%PDF-1.4"),
        ("e.zip", &encrypted),
    ]);
    let run = Sandbox::with("a", archive)
        .and("b.o", "x")
        .run("--archives --stats --exclude=*.o -r x")
        .code(2);
    run.stderr(predicates::str::ends_with(
        "1 inputs searched whole\n2 inputs left out\n1 inputs searched as bytes, with a hint\n1 \
         inputs not searched whole\n",
    ));
}
