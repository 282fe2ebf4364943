//! Archives and compressed files in the forms that real tools write.

use crate::archives::{both_ways, gives, tar, zip};
use crate::support::*;
use predicates::str::contains;

pub fn cpio(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (name, content) in members.iter().chain(&[("TRAILER!!!", &[][..])]) {
        let sum = content.iter().map(|&byte| usize::from(byte)).sum();
        bytes.extend(b"070702");
        for field in &[
            0,
            0o100_644,
            0,
            0,
            1,
            0,
            content.len(),
            0,
            0,
            0,
            0,
            name.len() + 1,
            sum,
        ] {
            bytes.extend(format!("{field:08X}").bytes());
        }
        for piece in [format!("{name}\0").as_bytes(), content] {
            bytes.extend(piece);
            bytes.resize(bytes.len().next_multiple_of(4), 0);
        }
    }
    bytes
}

pub fn ar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut bytes = b"!<arch>\n".to_vec();
    for (name, content) in members {
        bytes.extend(
            format!("{name:48}{:<10}`\n", content.len())
                .bytes()
                .chain(content.iter().copied()),
        );
        bytes.resize(bytes.len().next_multiple_of(2), b'\n');
    }
    bytes
}

pub fn rpm(payload: &[u8]) -> Vec<u8> {
    let header = |values: &[u8]| {
        [
            &b"\x8e\xad\xe8\x01\0\0\0\0\0\0\0\0\0\0\0"[..],
            &[values.len() as u8],
            values,
        ]
        .concat()
    };
    [
        &b"\xed\xab\xee\xdb"[..],
        &[0; 92],
        &header(b"sig"),
        &[0; 5],
        &header(b"summary"),
        payload,
    ]
    .concat()
}

/// One member of a tar archive, with any type and no magic bytes.
fn old_tar_member(name: &str, kind: u8, content: &[u8]) -> Vec<u8> {
    let mut header = ::tar::Header::new_old();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.as_old_mut().linkflag = [kind];
    header.set_size(content.len() as u64);
    header.set_cksum();
    [
        header.as_bytes(),
        content,
        &vec![0; content.len().wrapping_neg() % 512],
    ]
    .concat()
}

fn pax(records: &[&str]) -> Vec<u8> {
    old_tar_member(
        "pax",
        b'x',
        records
            .iter()
            .map(|record| format!("{} {record}\n", record.len() + 4))
            .collect::<String>()
            .as_bytes(),
    )
}

#[test]
fn tar_files_of_every_age_are_read() {
    let long = "d".repeat(150);
    let members = [
        old_tar_member("monday", b'V', b""),
        old_tar_member("././@LongLink", b'L', format!("{long}\0").as_bytes()),
        old_tar_member("short", b'0', b"hit"),
        pax(&["note=a\n\n13 path=no\n", "path=from/pax"]),
        old_tar_member("short", b'0', b"hit"),
        old_tar_member("unknown", b'Z', b"hit"),
        old_tar_member("link", b'1', b""),
        pax(&["GNU.sparse.size=99", "GNU.sparse.map=7,2,9,1"]),
        old_tar_member("sparse", 0, b"hit"),
        vec![0; 1024],
    ]
    .concat();
    let expected = format!("a{{{long}}}:0\na{{from/pax}}:0\na{{unknown}}:0\na{{sparse}}:7\n");
    gives(&members, "--offsets hit", &expected);
    let checksum = b"0123456789abcdef  a.tar\n";
    gives(
        &[&members[..], checksum].concat(),
        "--offsets hit",
        &expected,
    );
    gives(
        &[&members[..], checksum, &tar(&[("next", b"hit")])].concat(),
        "--offsets hit",
        &format!("{expected}a{{next}}:0\n"),
    );
}

#[test]
fn cpio_ar_and_rpm_are_read_nested_too() {
    let members: [(&str, &[u8]); 2] = [("odd", b"x\nhit"), ("other", b"x\n")];
    for archive in [cpio(&members), ar(&members), rpm(&gzip(cpio(&members)))] {
        gives(&archive, "-n hit", "a{odd}:2:hit\n");
        gives(&zip(&[("in", &archive)]), "-n hit", "a{in}{odd}:2:hit\n");
    }
    gives(&rpm(&gzip(cpio(&members))), "-l summary", "a\n");
    let initramfs = [
        cpio(&[("one", b"hit")]),
        vec![0; 300],
        cpio(&[("two", b"hit")]),
        gzip(cpio(&[("three", b"hit")])),
    ]
    .concat();
    gives(&initramfs, "-l hit", "a{one}\na{two}\na{three}\n");
    let long_names = ar(&[
        ("/", b"hit"),
        ("//", b"first-long-name/\nsecond-long-name/\n"),
        ("/17", b"hit"),
        ("#1/8", b"bsd-namehit"),
    ]);
    gives(
        &long_names,
        "hit",
        "a{second-long-name}:hit\na{bsd-name}:hit\n",
    );
}

#[test]
fn compression_inside_compression_is_undone_four_deep() {
    let nested = |depth: usize| (0..depth).fold(b"hit\n".to_vec(), |inner, _| gzip(inner));
    prints(nested(4), "--decompress hit", "hit\n");
    Sandbox::new()
        .pipe(nested(5), "--decompress hit")
        .code(2)
        .stderr(contains("nested more than 4 deep"));
}

#[test]
fn a_zip_members_name_is_decoded() {
    let with_name = |name: &[u8; 5]| {
        let mut archive = zip(&[("NAME!", b"hit\n")]);
        while let Some(at) = archive.windows(5).position(|bytes| bytes == b"NAME!") {
            archive[at..at + 5].copy_from_slice(name);
        }
        let entry = archive
            .windows(4)
            .position(|bytes| bytes == b"PK\x01\x02")
            .unwrap();
        archive[entry + 5] = 0;
        archive
    };
    gives(&with_name(b"d\\f.c"), "-l --include=f.c hit", "a{d/f.c}\n");
    gives(&with_name(b"gr\x81n1"), "-l hit", "a{grün1}\n");
    gives(
        &with_name(b"\x95\\abc"),
        "-l --encoding shift_jis hit",
        "a{表abc}\n",
    );
}

#[test]
fn a_count_of_entries_that_has_wrapped_loses_none() {
    let names = Vec::from_iter((0..66_000).map(|number| number.to_string()));
    let mut archive = zip(&Vec::from_iter(
        names.iter().map(|name| (&**name, &b"x"[..])),
    ));
    let long_end = archive
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x06\x06")
        .unwrap();
    let size = archive[long_end + 40..][..4].to_vec();
    let start = archive[long_end + 48..][..4].to_vec();
    archive.truncate(long_end);
    archive.extend(
        [
            &b"PK\x05\x06\0\0\0\0\xd0\x01\xd0\x01"[..],
            &size,
            &start,
            &[0; 2],
        ]
        .concat(),
    );
    assert_eq!(
        stdout(
            Sandbox::with("a", archive)
                .run("--archives -l x a")
                .stderr("")
        )
        .lines()
        .count(),
        66_000
    );
}

#[test]
fn lz4_may_have_skippable_frames_and_empty_blocks() {
    let frame = b"\x04\x22\x4d\x18\x60\x40\x82\x02\0\0\x80hi\0\0\0\x80\x02\0\0\x80t\n\0\0\0\0";
    prints(
        [&b"\x50\x2a\x4d\x18\x02\0\0\0ab"[..], frame].concat(),
        "--decompress hit",
        "hit\n",
    );
    prints(
        b"\x02\x21\x4c\x18\x05\0\0\0\x40hit\n\x04\0\0\0",
        "--decompress hit",
        "hit\n",
    );
}

#[test]
fn a_header_that_claims_too_much_is_refused_before_anything_is_allocated() {
    let fields = [
        &0u64.to_le_bytes()[..],
        &(1u64 << 40).to_le_bytes(),
        &[0; 4],
    ]
    .concat();
    let seven_zip = [
        &b"7z\xbc\xaf\x27\x1c\0\x04"[..],
        &libdeflater::crc32(&fields).to_le_bytes(),
        &fields,
    ]
    .concat();
    let mut huge_rpm = rpm(b"payload, of sixteen bytes");
    huge_rpm[104] = 0x7F;
    for archive in [seven_zip, huge_rpm, b"LZIP\x01\x1d\0\0\0\0\0".to_vec()] {
        for run in both_ways(&archive, "absent") {
            run.code(2)
                .stderr(predicates::str::is_match("limit|damaged").unwrap());
        }
    }
}

/// Each command writes `a`, from the files `text` and `code`.
#[cfg(unix)]
fn check_tool(program: &str, commands: impl IntoIterator<Item = String>) {
    if !is_on_path(program) {
        return;
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let code = Vec::from_iter((0..200_001).map(|_| {
        *rng.choice(b"\xe8\xe9\0\0\xff\x0f\x85\xeb\x48\x94hit")
            .unwrap()
    }));
    let sandbox = Sandbox::with("text", &large_text()[..1_500_000])
        .and("code", code)
        .and("empty", "");
    let search = |input: &str| {
        stdout(
            sandbox
                .shell(&format!(
                    "{input} kmpgrep --archives -h --offsets -e needle -e hit"
                ))
                .stderr(""),
        )
    };
    let expected = [search("< code"), search("< text")];
    for command in commands {
        sandbox.shell(&format!("rm -f a; {command}")).success();
        for input in ["< a", "cat a |", "tar cz a |"] {
            let found = search(input);
            assert!(
                found == expected[1]
                    || found == expected.concat()
                    || found == expected[1].clone() + &expected[0],
                "{input} {command}"
            );
        }
    }
}

#[test]
#[cfg(unix)]
fn every_method_and_filter_of_7_zip_is_read() {
    let methods = [
        "LZMA2",
        "LZMA",
        "LZMA:lc=8:lp=4",
        "PPMd",
        "BZip2",
        "Deflate",
        "Deflate64",
        "Copy",
    ]
    .map(|method| format!("-m0={method}"));
    let filters = [
        "BCJ", "BCJ2", "ARM", "ARMT", "PPC", "SPARC", "IA64", "Delta:3",
    ]
    .map(|filter| format!("-mf={filter}"));
    let others = [
        "-m0=Swap2 -m1=LZMA2",
        "-m0=Swap4 -m1=LZMA2",
        "-ms=off",
        "-mhc=off",
        "-tzip -mm=Deflate64",
        "-tzip -mm=LZMA",
    ]
    .map(str::to_owned);
    check_tool(
        "7z",
        methods
            .into_iter()
            .chain(filters)
            .chain(others)
            .map(|flags| format!("7z a -mx1 {flags} a.x code empty text && mv a.x a")),
    );
}

#[test]
#[cfg(unix)]
fn a_7z_archive_may_be_encrypted_carried_or_too_large_to_hold() {
    if is_on_path("7z") {
        let sandbox = Sandbox::with("f", "hit\n");
        sandbox
            .shell(
                "7z a -px secret.7z f && 7z a -px -mhe hidden.7z f && 7z a a.7z f && (printf \
             'MZ\\0'; cat a.7z) > a.exe",
            )
            .success();
        sandbox
            .run("--archives hit secret.7z")
            .code(2)
            .stderr("kmpgrep: secret.7z{f}: it is encrypted\n");
        sandbox
            .run("--archives hit hidden.7z")
            .code(2)
            .stderr("kmpgrep: hidden.7z: it is encrypted\n");
        sandbox
            .run("--archives hit a.exe")
            .code(0)
            .stdout("a.exe{f}:hit\n");
        sandbox
            .shell("cat a.7z | kmpgrep --archives --max-window 99 hit")
            .code(2)
            .stderr(contains("--max-window"));
    }
}

#[test]
#[cfg(unix)]
fn the_output_of_the_other_tools_is_read() {
    check_tool(
        "compress",
        ["", "-b 10", "-b 13"].map(|flags| format!("compress {flags} < text > a")),
    );
    check_tool(
        "lzip",
        ["-0", "-0 -b 100k"].map(|flags| format!("lzip {flags} < text > a")),
    );
    check_tool(
        "lz4",
        ["", "-l", "-B4 -BD -BX --content-size"].map(|flags| format!("lz4 -q {flags} text a")),
    );
    check_tool(
        "xz",
        ["lc=0,lp=0,pb=0", "lc=1,lp=3,pb=4"]
            .map(|flags| format!("xz --format=lzma --lzma1=preset=0,{flags} < text > a")),
    );
    check_tool(
        "cpio",
        ["newc", "crc", "odc", "bin"]
            .map(|form| format!("ls code empty text | cpio -oH {form} > a")),
    );
    check_tool("ar", ["ar r a code empty text".to_owned()]);
}
