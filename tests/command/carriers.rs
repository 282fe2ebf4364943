//! Archives that start somewhere inside another file.

use crate::archives::{both_ways, gives, tar, zip, zip_as};
use crate::support::*;
use predicates::str::contains;

const SCRIPT: &[u8] = b"#!/bin/sh\nexec java -jar $0 # hit\n";

#[test]
fn a_zip_is_found_behind_any_prefix_and_the_prefix_is_searched_too() {
    let archive = zip(&[("f", b"hit\n")]);
    for prefix in [
        SCRIPT,
        b"MZ\x90\0 hit\n",
        b"JM\x01\0hit\n",
        b"\xff\xd8\0\x10JFIF hit\n",
    ] {
        let whole = [prefix, &archive].concat();
        gives(&whole, "-c hit", "a:1\na{f}:1\n");
        gives(
            &gzip(tar(&[("in", &whole)])),
            "-c hit",
            "a{in}:1\na{in}{f}:1\n",
        );
    }
    gives(
        &[&b"PK\x07\x08"[..], &archive].concat(),
        "hit",
        "a{f}:hit\n",
    );
}

#[test]
fn a_large_executable_jar_is_read_from_a_stream() {
    let whole = [
        SCRIPT,
        &zip_as(&[("big", large_text().as_bytes()), ("f", b"hit\n")], true),
    ]
    .concat();
    gives(&whole, "-l hit", "a\na{f}\n");
    gives(&tar(&[("in", &whole)]), "-l --include=f hit", "a{in}{f}\n");
}

#[test]
fn a_zip_too_far_into_a_stream_is_not_passed_in_silence() {
    let [file, pipe] = both_ways(
        &[b"\x01\0", large_text().as_bytes(), &zip(&[("f", b"x\n")])].concat(),
        "-lx x",
    );
    file.code(0).stdout("a{f}\n");
    pipe.code(2).stderr(contains("search it as a file"));
}

#[test]
fn zips_that_are_joined_give_the_members_of_all() {
    let joined = [
        zip(&[("one", b"hit\n")]),
        zip(&[("two", b"hit\n")]),
        zip_as(&[("three", b"hit\n")], true),
    ]
    .concat();
    gives(&joined, "-l hit", "a{one}\na{two}\na{three}\n");
}

#[test]
fn a_cut_container_is_not_taken_for_the_archive_near_its_end() {
    let whole = zip(&[("in", &zip(&[("f", b"x\n")])), ("g", &[b'y'; 3000])]);
    for prefix in [&b""[..], SCRIPT] {
        for run in both_ways(&[prefix, &whole[..2000]].concat(), "absent") {
            run.code(2).stderr(contains("damaged"));
        }
    }
    for run in both_ways(
        &tar(&[("zeros", &[0; 2048]), ("f", b"hit\n")])[..2560],
        "hit",
    ) {
        run.code(2).stderr(contains("unexpected end"));
    }
}

#[test]
fn a_script_may_carry_a_compressed_tar_file() {
    gives(
        &[SCRIPT, &gzip(tar(&[("f", b"hit\n")]))].concat(),
        "-l hit",
        "a\na{f}\n",
    );
}

#[test]
fn a_program_that_only_knows_the_magic_bytes_is_searched_as_it_is() {
    let program = b"\x7fELF\0PK\x03\x04\0PK\x05\x06\0Rar!\x1a\x07\0\0\0\0\0\0\0\0\0\x007z\xbc\xaf\x27\x1c\0MSCF\0\0\0\0-lh5-\0hit".repeat(3);
    gives(&program, "--offsets -c hit", "3\n");
}
