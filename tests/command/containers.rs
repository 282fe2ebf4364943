//! Archives and compressed files in the forms that real tools write.

use crate::archives::{both_ways, gives, tar, zip};
use crate::support::*;
#[cfg(unix)]
use predicates::prelude::*;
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
    rpm_with(&[(1004, 1, b"summary\0".to_vec())], payload)
}

/// A package whose main header has `entries`: each a tag, the number of its values, and those.
fn rpm_with(entries: &[(u32, usize, Vec<u8>)], payload: &[u8]) -> Vec<u8> {
    let header = |entries: &[(u32, usize, Vec<u8>)]| {
        let mut words = vec![0x8EAD_E801, 0, entries.len() as u32, 0];
        let mut values = Vec::<u8>::new();
        for (tag, count, bytes) in entries {
            words.extend([*tag, 0, values.len() as u32, *count as u32]);
            values.extend(bytes);
        }
        words[3] = values.len() as u32;
        Vec::from_iter(words.into_iter().flat_map(u32::to_be_bytes).chain(values))
    };
    [
        &b"\xed\xab\xee\xdb"[..],
        &[0; 92],
        &header(&[(999, 3, b"sig".to_vec())]),
        &[0; 5],
        &header(entries),
        payload,
    ]
    .concat()
}

/// A package in rpm's stripped form, with a folder, a symbolic link, a file with two names, and the
/// file `name`. All the others hold `hit`.
pub fn stripped_rpm(name: &str, content: &[u8]) -> Vec<u8> {
    let files: [(&str, u16, u32, &[u8]); 5] = [
        ("folder", 0o040_755, 1, b""),
        ("link", 0o120_777, 2, b"hit"),
        ("first", 0o100_644, 3, b"hit"),
        ("second", 0o100_644, 3, b"hit"),
        (name, 0o100_644, 4, content),
    ];
    let column = |tag: u32, value: &dyn Fn(usize) -> Vec<u8>| {
        (
            tag,
            files.len(),
            Vec::from_iter((0..files.len()).flat_map(value)),
        )
    };
    let entries = [
        column(1030, &|file| files[file].1.to_be_bytes().into()),
        column(1095, &|_| 1u32.to_be_bytes().into()),
        column(1096, &|file| files[file].2.to_be_bytes().into()),
        column(1116, &|_| vec![0; 4]),
        column(1117, &|file| format!("{}\0", files[file].0).into()),
        (1118, 1, b"/usr/\0".to_vec()),
        column(5008, &|file| {
            (files[file].3.len() as u64).to_be_bytes().into()
        }),
    ];
    let mut payload = Vec::new();
    // rpm writes hard links last, and gives only the last of them the data.
    for file in [0, 1, 4, 2, 3] {
        payload.extend(format!("07070X{file:08x}\0\0").bytes());
        if file != 2 {
            payload.extend(files[file].3);
        }
        payload.resize(payload.len().next_multiple_of(4), 0);
    }
    payload.extend(cpio(&[]));
    rpm_with(&entries, &gzip(payload))
}

/// A 7z archive with one member, which is stored.
pub fn seven_zip(name: &str, content: &[u8]) -> Vec<u8> {
    let size = [&[0xFF][..], &(content.len() as u64).to_le_bytes()].concat();
    let name = utf16le(&format!("{name}\0"));
    let header = [
        &b"\x01\x04\x06\0\x01\x09"[..],
        &size,
        b"\0\x07\x0b\x01\0\x01\x01\0\x0c",
        &size,
        b"\0\0\x05\x01\x11",
        &[name.len() as u8 + 1, 0],
        &name,
        b"\0\0",
    ]
    .concat();
    let fields = [
        &size[1..],
        &(header.len() as u64).to_le_bytes(),
        &libdeflater::crc32(&header).to_le_bytes(),
    ]
    .concat();
    [
        &b"7z\xbc\xaf\x27\x1c\0\x04"[..],
        &libdeflater::crc32(&fields).to_le_bytes(),
        &fields,
        content,
        &header,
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
        ("/SYM64/", b"hit"),
        ("/tmp/f.o/", b"hit"),
    ]);
    gives(
        &long_names,
        "hit",
        "a{second-long-name}:hit\na{bsd-name}:hit\na{/tmp/f.o}:hit\n",
    );
}

#[test]
fn the_stripped_payload_of_an_rpm_gets_its_names_from_the_header() {
    let package = stripped_rpm("f.gz", &gzip("x\nhit"));
    gives(
        &package,
        "-n hit",
        "a{./usr/f.gz}:2:hit\na{./usr/second}:1:hit\n",
    );
}

#[test]
#[cfg(unix)]
fn a_link_in_zip_and_7z_has_no_content() {
    if is_on_path("7z") && is_installed("zip", "Info-ZIP") {
        let sandbox = Sandbox::with("hit", "x\n").and("z", "hit\n");
        std::os::unix::fs::symlink("hit", sandbox.path("link")).unwrap();
        for command in ["zip -qy a.x", "7z a -snl -t7z a.x"] {
            sandbox
                .shell(&format!("rm -f a.x; {command} hit link z"))
                .success();
            let archive = std::fs::read(sandbox.path("a.x")).unwrap();
            gives(&archive, "-c hit", "a{hit}:0\na{z}:1\n");
        }
    }
}

#[test]
#[cfg(unix)]
fn a_volume_of_a_split_archive_is_called_that() {
    if is_on_path("7z") && is_installed("zip", "Info-ZIP") {
        let mut noise = vec![0; 150_000];
        fastrand::Rng::with_seed(1).fill(&mut noise);
        let sandbox = Sandbox::with("noise", noise);
        sandbox
            .shell("7z a -v64k a.7z noise && zip -s 64k b.zip noise")
            .success();
        for (volume, status, command) in [
            ("a.7z.001", 2, "cat"),
            ("a.7z.002", 1, "cat"),
            ("b.z01", 2, "zip -s 0"),
            ("b.z02", 1, "zip -s 0"),
            ("b.zip", 2, "zip -s 0"),
        ] {
            sandbox
                .run(&format!("--archives absent {volume}"))
                .code(status)
                .stderr(
                    contains("volume of a split archive")
                        .and(contains(command))
                        .and(contains("damaged").not()),
                );
        }
    }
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
        for input in ["< a", "cat a |", "tar czf - a |"] {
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
        "-tzip -mm=PPMd",
        "-m0=PPMd:mem=256m",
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
    // The cpio of macOS writes only the first two forms.
    let forms = ["newc", "odc", "crc", "bin"];
    let count = if is_installed("cpio", "GNU cpio") {
        4
    } else {
        2
    };
    let write = |form: &&str| format!("ls code empty text | cpio -o -H {form} > a");
    check_tool("cpio", forms[..count].iter().map(write));
    check_tool("ar", ["ar rS a code empty text".to_owned()]);
}
