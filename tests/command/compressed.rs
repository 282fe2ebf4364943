//! `--decompress`.

use crate::support::*;
use predicates::str::{contains, starts_with};
use std::io::Write;

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub fn xz(bytes: &[u8]) -> Vec<u8> {
    read_all(liblzma::read::XzEncoder::new(bytes, 0))
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    read_all(bzip2::read::BzEncoder::new(
        bytes,
        bzip2::Compression::fast(),
    ))
}

pub fn lzma(bytes: &[u8]) -> Vec<u8> {
    use liblzma::stream::{LzmaOptions, Stream};
    let stream = Stream::new_lzma_encoder(&LzmaOptions::new_preset(0).unwrap()).unwrap();
    read_all(liblzma::read::XzEncoder::new_stream(bytes, stream))
}

pub fn lz4(bytes: &[u8]) -> Vec<u8> {
    let blocks = lz4_flex::frame::FrameInfo::new().block_size(lz4_flex::frame::BlockSize::Max64KB);
    let mut encoder = lz4_flex::frame::FrameEncoder::with_frame_info(blocks, Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn in_each_format(bytes: &[u8]) -> [Vec<u8>; 6] {
    [
        gzip(bytes),
        zstd(bytes),
        xz(bytes),
        bzip2(bytes),
        lzma(bytes),
        lz4(bytes),
    ]
}

#[test]
fn every_format_is_read_with_several_members_and_padding() {
    for member in in_each_format(b"one\ntwo\n") {
        prints(
            [&member[..], &member, &[0; 8]].concat(),
            "--decompress -nb two",
            "2:4:two\n4:12:two\n",
        );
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
            run.code(2)
                .stdout(starts_with("line 1000 needle\n"))
                .stderr(starts_with("kmpgrep: f: damaged "));
        }
    }
}

#[test]
fn a_decoder_may_not_take_more_memory_than_its_cap() {
    // A zstd frame header that asks for a window of 1 GiB.
    let frame = b"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00x";
    Sandbox::new()
        .pipe(frame, "--decompress x")
        .code(2)
        .stderr(contains("limit of 256 MiB"));
}

#[test]
fn the_cap_on_a_window_can_be_raised() {
    let frame = b"\x28\xb5\x2f\xfd\x00\x98\x09\x00\x00x";
    Sandbox::new()
        .pipe(frame, "--decompress x")
        .code(2)
        .stderr(contains("--max-window"));
    prints(frame, "--decompress --max-window 512M x", "x\n");
    Sandbox::new()
        .pipe(xz(b"x"), "--decompress --max-window 0 x")
        .code(2)
        .stderr(contains("--max-window"));
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_not_blamed_on_the_cap() {
    use predicates::prelude::*;
    let sandbox = Sandbox::with("f", b"\x28\xb5\x2f\xfd\x00\xa0\x08\x00\x00x");
    let run = sandbox.shell("ulimit -v 500000; kmpgrep -j1 --decompress --max-window 2G x f");
    run.code(2)
        .stderr(contains("memory exhausted").and(contains("--max-window").not()));
}

#[test]
fn bytes_after_the_last_member_are_treated_as_the_formats_own_tools_treat_them() {
    for (member, status, words) in [
        (gzip("x\n"), 0, "warning"),
        (bzip2(b"x\n"), 0, "warning"),
        (zstd(b"x\n"), 2, "damaged"),
        (xz(b"x\n"), 2, "damaged"),
    ] {
        let run = Sandbox::new().pipe(
            [&member[..], b"\ntrailing text\n"].concat(),
            "--decompress x",
        );
        run.code(status).stdout("x\n").stderr(contains(words));
    }
    Sandbox::new()
        .pipe([&gzip("x\n")[..], b"\x1f\x8b"].concat(), "--decompress x")
        .code(2);
}

#[test]
fn zstd_keeps_the_matches_just_before_damage() {
    // Two raw blocks of two bytes, and then one of a type that does not exist.
    let frame = b"\x28\xb5\x2f\xfd\x00\x50\x10\0\0x\n\x10\0\0x\n\x06\0\0";
    Sandbox::with("f", frame)
        .run("--decompress x f")
        .code(2)
        .stdout("x\nx\n");
}

fn bgzf(bytes: &[u8]) -> Vec<u8> {
    let block = |text: &[u8]| {
        let mut member = read_all(
            flate2::GzBuilder::new()
                .extra(*b"BC\x02\0\0\0")
                .read(text, flate2::Compression::fast()),
        );
        let length = member.len() as u16 - 1;
        member[16..18].copy_from_slice(&length.to_le_bytes());
        member
    };
    bytes
        .chunks(60_000)
        .chain([&[][..]])
        .flat_map(block)
        .collect()
}

fn xz_blocks(bytes: &[u8]) -> Vec<u8> {
    let stream = liblzma::stream::MtStreamBuilder::new()
        .preset(0)
        .block_size(300_000)
        .threads(1)
        .encoder()
        .unwrap();
    read_all(liblzma::read::XzEncoder::new_stream(bytes, stream))
}

#[test]
fn threads_change_neither_the_order_nor_what_damage_leaves() {
    let text = &large_text()[..4_000_000];
    let mut rng = fastrand::Rng::with_seed(1);
    let bytes = text.as_bytes();
    let mixed = [
        bgzf(&bytes[..1_500_000]),
        gzip(&bytes[1_500_000..3_000_000]),
        bgzf(&bytes[3_000_000..]),
    ]
    .concat();
    let expected = stdout(Sandbox::new().pipe(text, "-nb needle"));
    for whole in [
        bgzf(bytes),
        mixed,
        gzip(bytes),
        bytes.chunks(300_000).flat_map(zstd).collect(),
        xz_blocks(bytes),
        bzip2(bytes),
    ] {
        let sandbox = Sandbox::with("f", &whole);
        sandbox
            .run("--decompress -j3 -nb needle f")
            .success()
            .stdout(expected.clone());
        sandbox
            .pipe(&whole, "--decompress -j3 -nb needle")
            .success()
            .stdout(expected.clone());
        let at = whole.len() / 2 + rng.usize(..whole.len() / 4);
        for damaged in [
            whole[..at].to_vec(),
            [&whole[..at], &[0xFF; 2000], &whole[at..]].concat(),
        ] {
            sandbox.write("f", damaged);
            let [one, many] = ["-j1", "-j3"].map(|threads| {
                stdout(
                    sandbox
                        .run(&format!("--decompress {threads} -nba needle f"))
                        .code(2),
                )
            });
            assert!(one == many && one.starts_with(&expected[..expected.len() / 4]));
        }
    }
}

#[test]
fn a_bgzf_block_with_a_wrong_length_is_still_gzip() {
    let mut bytes = bgzf(b"x\n");
    bytes[16] += 5;
    prints(bytes.repeat(2), "--decompress -c x", "2\n");
}

#[test]
fn a_bzip2_block_may_hold_the_bits_of_a_mark() {
    // A block lists the bytes that it uses as a bitmap, in which these spell the mark.
    for mark in [0x3141_5926_5359u64, 0x1772_4538_5090] {
        let letters: Vec<u8> = (0..48)
            .filter(|bit| mark >> (47 - bit) & 1 == 1)
            .map(|bit| 0x30 + bit)
            .collect();
        prints(
            bzip2(&letters.repeat(30_000)).repeat(2),
            "--decompress --hex -c 33",
            format!("{}\n", 60_000),
        );
    }
}

#[test]
fn short_bzip2_streams_with_the_bits_of_a_mark_keep_their_order() {
    // The mark is late in so short a block, and the search for the block's end passes the next
    // stream's start.
    let letters: Vec<u8> = (0..48)
        .filter(|bit| 0x3141_5926_5359u64 >> (47 - bit) & 1 == 1)
        .map(|bit| 0x30 + bit)
        .collect();
    let texts: Vec<Vec<u8>> = (1..40)
        .map(|count| [letters.repeat(count), b"\n".to_vec()].concat())
        .collect();
    let streams: Vec<u8> = texts.iter().flat_map(|text| bzip2(text)).collect();
    prints(
        streams,
        "--decompress -v x",
        String::from_utf8(texts.concat()).unwrap(),
    );
}

#[test]
fn no_flipped_bit_of_a_bzip2_stream_changes_the_text_unremarked() {
    let whole = [bzip2(b"one\n"), bzip2(b"two\n")].concat();
    let sandbox = Sandbox::new();
    for bit in (80..8 * whole.len()).step_by(3) {
        let mut damaged = whole.clone();
        damaged[bit / 8] ^= 0x80 >> (bit % 8);
        let run = sandbox.pipe(damaged, "--decompress -av x");
        let output = run.get_output();
        assert!(
            output.stdout == b"one\ntwo\n" || output.stderr.starts_with(b"kmpgrep: "),
            "{bit}"
        );
        assert!(
            !String::from_utf8_lossy(&output.stderr).contains("internal error"),
            "{bit}"
        );
    }
}

#[test]
fn a_bzip2_stream_is_checked_as_a_whole() {
    let mut damaged = bzip2(b"x\n");
    let runs = bzip2(&[&[b'a'; 9_000_000][..], b"x"].concat());
    prints(
        [&bzip2(b"")[..], &runs].concat(),
        "--decompress --offsets x",
        "9000000\n",
    );
    let last = damaged.len() - 2;
    damaged[last] ^= 1;
    Sandbox::new()
        .pipe(damaged, "--decompress x")
        .code(2)
        .stdout("x\n")
        .stderr(contains("checksum"));
}

#[test]
fn a_cut_xz_stream_gives_the_same_text_on_any_number_of_threads() {
    let whole = xz_blocks(large_text().as_bytes());
    for tenths in [3, 6, 9] {
        let sandbox = Sandbox::with("f", &whole[..whole.len() * tenths / 10]);
        let count = |threads: u8| {
            stdout(
                sandbox
                    .run(&format!("--decompress -j{threads} -c line f"))
                    .code(2),
            )
        };
        let expected = count(1);
        for threads in [2, 8, 2, 8, 2, 8] {
            assert_eq!(count(threads), expected);
        }
    }
}
