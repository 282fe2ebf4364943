//! `--decompress`.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::{contains, starts_with};
use std::io::Write;

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    read_all(liblzma::read::XzEncoder::new(bytes, 0))
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    read_all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))
}

fn lzma(bytes: &[u8]) -> Vec<u8> {
    use liblzma::stream::{LzmaOptions, Stream};
    let stream = Stream::new_lzma_encoder(&LzmaOptions::new_preset(0).unwrap()).unwrap();
    read_all(liblzma::read::XzEncoder::new_stream(bytes, stream))
}

fn lz4(bytes: &[u8]) -> Vec<u8> {
    let blocks = lz4_flex::frame::FrameInfo::new().block_size(lz4_flex::frame::BlockSize::Max64KB);
    let mut encoder = lz4_flex::frame::FrameEncoder::with_frame_info(blocks, Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn in_each_format(bytes: &[u8]) -> [Vec<u8>; 6] {
    [gzip(bytes), zstd(bytes), xz(bytes), bzip2(bytes), lzma(bytes), lz4(bytes)]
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
        for damaged in [cut.clone(), [&cut[..], &[0xFF; 100_000]].concat()] {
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

#[test]
fn the_cap_on_a_window_can_be_raised() {
    let frame = b"\x28\xb5\x2f\xfd\x00\x90\x09\x00\x00x";
    Sandbox::new().pipe(frame, "--decompress x").code(2).stderr(contains("--max-window"));
    prints(frame, "--decompress --max-window 256M x", "x\n");
    Sandbox::new().pipe(xz(b"x"), "--decompress --max-window 0 x").code(2).stderr(contains("--max-window"));
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_not_blamed_on_the_cap() {
    let sandbox = Sandbox::with("f", b"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00x");
    let run = sandbox.shell("ulimit -v 500000; kmpgrep -j1 --decompress --max-window 2G x f");
    run.code(2).stderr(contains("memory exhausted").and(contains("--max-window").not()));
}

#[test]
fn bytes_after_the_last_member_are_treated_as_the_formats_own_tools_treat_them() {
    for (member, status, words) in [
        (gzip("x\n"), 0, "warning"),
        (bzip2(b"x\n"), 0, "warning"),
        (zstd(b"x\n"), 2, "damaged"),
        (xz(b"x\n"), 2, "damaged"),
    ] {
        let run = Sandbox::new().pipe([&member[..], b"\ntrailing text\n"].concat(), "--decompress x");
        run.code(status).stdout("x\n").stderr(contains(words));
    }
    Sandbox::new().pipe([&gzip("x\n")[..], b"\x1f\x8b"].concat(), "--decompress x").code(2);
}

#[test]
fn zstd_keeps_the_matches_just_before_damage() {
    // Two raw blocks of two bytes, and then one of a type that does not exist.
    let frame = b"\x28\xb5\x2f\xfd\x00\x50\x10\0\0x\n\x10\0\0x\n\x06\0\0";
    Sandbox::with("f", frame).run("--decompress x f").code(2).stdout("x\nx\n");
}
