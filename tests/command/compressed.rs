//! `--decompress`.

use crate::support::*;
use predicates::str::{contains, starts_with};
use std::io::Read;

fn in_each_format(bytes: &[u8]) -> [Vec<u8>; 4] {
    let encoders: [Box<dyn Read>; 4] = [
        Box::new(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())),
        Box::new(zstd::stream::read::Encoder::new(bytes, 1).unwrap()),
        Box::new(liblzma::read::XzEncoder::new(bytes, 0)),
        Box::new(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast())),
    ];
    encoders.map(|mut encoder| {
        let mut compressed = Vec::new();
        encoder.read_to_end(&mut compressed).unwrap();
        compressed
    })
}

#[test]
fn every_format_is_read_with_several_members_and_padding() {
    for member in in_each_format(b"one\ntwo\n") {
        prints([&member[..], &member, &[0; 8]].concat(), "--decompress -nb two", "2:4:two\n4:12:two\n");
    }
    for member in in_each_format(&utf16le("\u{FEFF}ab")) {
        prints(member, "--decompress --offsets b", "4\n");
    }
}

#[test]
fn anything_else_is_read_as_it_is() {
    prints("BZh is no archive\n", "--decompress -c archive", "1\n");
    prints("B", "--decompress B", "B\n");
}

#[test]
fn damage_gives_the_matches_so_far_and_a_message() {
    for whole in in_each_format(&large_text().as_bytes()[..2_000_000]) {
        let cut = whole[..whole.len() / 2].to_vec();
        for damaged in
            [cut.clone(), [&cut[..], &[0xFF; 100_000]].concat(), [&whole[..], b"trailing text"].concat()]
        {
            let run = Sandbox::with("f", damaged).run("--decompress needle f");
            run.code(2).stdout(starts_with("line 1000 needle\n")).stderr(starts_with("kmpgrep: f: damaged "));
        }
    }
}

#[test]
fn a_decoder_may_not_take_more_memory_than_its_cap() {
    // A zstd frame header that asks for a window of 1 GiB.
    let frame = b"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00x";
    Sandbox::new().pipe(frame, "--decompress x").code(2).stderr(contains("limit of 128 MiB"));
}
