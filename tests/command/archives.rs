//! `--archives`.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;
use std::io::Write;

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, *content).unwrap();
    }
    builder.into_inner().unwrap()
}

/// With its members stored. If `is_piped`, their sizes come after them.
pub fn zip_as(members: &[(&str, &[u8])], is_piped: bool) -> Vec<u8> {
    fn fill<W: Write + std::io::Seek>(mut writer: zip::ZipWriter<W>, members: &[(&str, &[u8])]) {
        for (name, content) in members {
            writer
                .start_file(name, zip::write::SimpleFileOptions::default())
                .unwrap();
            writer.write_all(content).unwrap();
        }
        writer.finish().unwrap();
    }
    let mut bytes = Vec::new();
    if is_piped {
        fill(zip::ZipWriter::new_stream(&mut bytes), members);
    } else {
        fill(
            zip::ZipWriter::new(std::io::Cursor::new(&mut bytes)),
            members,
        );
    }
    bytes
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    zip_as(members, false)
}

/// Runs on the archive as the file `a`, and on a pipe of that name.
pub fn both_ways(archive: &[u8], arguments: &str) -> [assert_cmd::assert::Assert; 2] {
    let sandbox = Sandbox::with("a", archive);
    [
        sandbox.run(&format!("--archives {arguments} a")),
        sandbox.pipe(archive, &format!("--archives --label a {arguments}")),
    ]
}

#[track_caller]
pub fn gives(archive: &[u8], arguments: &str, expected: &str) {
    for run in both_ways(archive, arguments) {
        run.stdout(expected.to_owned()).stderr("");
    }
}

#[test]
fn each_member_is_searched_as_a_file_is() {
    let packed = gzip("hit\n");
    let wide = utf16le("\u{FEFF}hit\n");
    let members: [(&str, &[u8]); 4] = [
        ("d/f", b"x\nhit\n"),
        ("empty", b""),
        ("g.gz", &packed),
        ("w", &wide),
    ];
    for archive in [
        zip(&members),
        zip_as(&members, true),
        tar(&members),
        gzip(tar(&members)),
        gzip(zip(&members)),
    ] {
        gives(
            &archive,
            "-nb hit",
            "a{d/f}:2:2:hit\na{g.gz}:1:0:hit\na{w}:1:2:hit\n",
        );
        gives(
            &archive,
            "-c x",
            "a{d/f}:1\na{empty}:0\na{g.gz}:0\na{w}:0\n",
        );
        gives(&archive, "-L hit", "a{empty}\n");
        gives(&archive, "-h x", "x\n");
    }
    prints("no archive\n", "--archives archive", "no archive\n");
}

#[test]
fn members_come_in_order_on_any_number_of_threads() {
    let large = large_text();
    let names: Vec<String> = (0..300).rev().map(|number| number.to_string()).collect();
    let size = |index: usize| if index % 100 == 50 { 3_000_000 } else { 20_000 };
    let members: Vec<(&str, &[u8])> = names
        .iter()
        .enumerate()
        .map(|(index, name)| (&**name, &large.as_bytes()[..size(index)]))
        .collect();
    let expected = |outer: &str| {
        names
            .iter()
            .map(|name| format!("a{outer}{{{name}}}:line 1000 needle\n"))
            .collect::<String>()
    };
    for threads in ["-j1", "-j4"] {
        gives(
            &zip(&members),
            &format!("{threads} -m1 needle"),
            &expected(""),
        );
        gives(
            &tar(&[("z", &zip_as(&members, true))]),
            &format!("{threads} -m1 needle"),
            &expected("{z}"),
        );
    }
}

#[test]
fn globs_choose_members_and_not_the_archives_around_them() {
    let archive = tar(&[
        ("in.zip", &zip(&[("s/x.c", b"hit\n"), ("x.h", b"hit\n")])),
        ("y.c", b"hit\n"),
    ]);
    gives(
        &archive,
        "-l --include=*.c hit",
        "a{in.zip}{s/x.c}\na{y.c}\n",
    );
    gives(&archive, "-l --exclude=*.zip hit", "a{y.c}\n");
    gives(
        &archive,
        "-l --exclude-dir=s --exclude=y* hit",
        "a{in.zip}{x.h}\n",
    );
    Sandbox::with("t", &archive)
        .and("plain", "hit\n")
        .run("--archives -rl --include=*.h hit")
        .stdout("t{in.zip}{x.h}\n");
}

#[test]
fn nesting_ends_at_four() {
    let nested = |depth: usize| {
        (0..depth).fold(b"hit\n".to_vec(), |inner, _| zip_as(&[("z", &inner)], true))
    };
    gives(&nested(4), "hit", "a{z}{z}{z}{z}:hit\n");
    for run in both_ways(&tar(&[("deep", &nested(4)), ("f", b"hit\n")]), "hit") {
        run.code(2)
            .stdout("a{f}:hit\n")
            .stderr("kmpgrep: a{deep}{z}{z}{z}: archives are nested more than 4 deep\n");
    }
}

#[test]
fn a_member_that_cannot_be_read_is_named_and_the_rest_is_searched() {
    let whole = zip(&[("bad", b"some text\n"), ("good", b"hit\n")]);
    let data = whole.windows(4).position(|bytes| bytes == b"some").unwrap();
    for (at, value, words) in [
        (6, 1, "encrypted"),
        (8, 97, "method 97"),
        (8, 8, "damaged"),
        (data, b'S', "checksum"),
    ] {
        let mut archive = whole.clone();
        archive[at] = value;
        for run in both_ways(&archive, "hit") {
            run.code(2).stdout("a{good}:hit\n").stderr(
                contains("a{bad}: ")
                    .and(contains(words))
                    .and(contains("\n").count(1)),
            );
        }
    }
}

#[test]
fn entries_that_overlap_are_refused() {
    let mut archive = zip(&[("one", b"hit\n"), ("two", b"hit\n")]);
    let second = archive
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    archive[second + 42..][..4].fill(0);
    Sandbox::with("a", archive)
        .run("--archives hit a")
        .code(2)
        .stdout("a{one}:hit\n")
        .stderr(contains("a{two}: ").and(contains("overlaps")));
}

#[test]
fn a_damaged_archive_gives_the_members_that_can_be_found() {
    let members: [(&str, &[u8]); 3] = [
        ("one", b"hit\n"),
        ("two", &[b'x'; 2000]),
        ("three", b"hit\n"),
    ];
    for whole in [zip(&members), tar(&members)] {
        for run in both_ways(&whole[..1800], "hit") {
            run.code(2)
                .stdout("a{one}:hit\n")
                .stderr(contains("a{two}: damaged").and(contains("\n").count(1)));
        }
    }
    let mut archive = tar(&members);
    archive[1024] ^= 1;
    for run in both_ways(&archive, "hit") {
        run.code(2)
            .stdout("a{one}:hit\na{three}:hit\n")
            .stderr(contains("a: damaged"));
    }
}

#[test]
fn a_members_name_is_only_text() {
    let archive = zip(&[("../\x1b[2J\"\n", b"hit\n")]);
    gives(
        &archive,
        "--pretty --color=never hit",
        "a{../\\x1b[2J\"\\x0a}:1:0:hit\n",
    );
    let [run, _] = both_ways(&archive, "--json hit");
    assert_eq!(
        json_lines(&stdout(run))[0]["data"]["path"]["text"],
        "a{../\x1b[2J\"\n}"
    );
}

#[test]
#[cfg(unix)]
fn the_archives_of_the_usual_tools_are_read() {
    use std::os::unix::fs::FileExt;
    let long = "long-name/".repeat(20) + "f";
    let sandbox = Sandbox::with(&long, "hit\n".repeat(100));
    let sparse = std::fs::File::create(sandbox.path("sparse")).unwrap();
    for piece in 1..9 {
        sparse.write_all_at(b"hit", piece << 18).unwrap();
    }
    let expected = format!(
        "{long}\n{}",
        (1..9)
            .map(|piece| format!("{}\n", piece << 18))
            .collect::<String>()
    );
    let mut commands = Vec::new();
    if is_installed("tar", "GNU tar") {
        commands.extend(
            [
                "--format=gnu -z",
                "--format=gnu -S",
                "--format=ustar",
                "--format=pax -S",
                "--format=pax -S --sparse-version=0.0",
                "--format=pax -S --sparse-version=0.1",
            ]
            .map(|flags| format!("tar {flags} -cf a long-name sparse")),
        );
    }
    if is_installed("zip", "Info-ZIP") {
        let mut forms = vec!["a.zip", "-fz a.zip"];
        // The zip of macOS is built without bzip2.
        if is_installed("zip", "BZIP2_SUPPORT") {
            forms.push("-Z bzip2 a.zip");
        }
        for flags in forms {
            commands.push(format!("zip -qr {flags} long-name sparse && mv a.zip a"));
        }
        commands.extend(
            ["", "-0"].map(|flags| format!("zip -qr {flags} - long-name sparse | cat > a")),
        );
    }
    for command in commands {
        sandbox.shell(&command).success();
        for input in ["cat a |", "< a"] {
            let search = format!("{input} kmpgrep --archives --label=");
            let run = sandbox.shell(&format!(
                "{search} -l --include=f hit | tr -d {{}}; {search} -h --offsets \
                 --include=sparse hit"
            ));
            assert_eq!(stdout(run.stderr("")), expected, "{command}");
        }
    }
}

#[test]
fn only_an_extension_makes_a_name_that_of_an_archive() {
    let sandbox = Sandbox::with("war.gz", gzip("text\n"))
        .and("d.tar/f", gzip("text\n"))
        .and("a.war.gz", gzip("text\n"));
    sandbox
        .run("absent war.gz")
        .code(1)
        .stderr(contains("--decompress"));
    sandbox
        .run("absent d.tar/f")
        .code(1)
        .stderr(contains("--decompress"));
    sandbox
        .run("absent a.war.gz")
        .code(1)
        .stderr(contains("--archives"));
}

#[cfg(unix)]
#[test]
fn a_brace_in_a_name_makes_no_member() {
    Sandbox::new()
        .run("x a{b a")
        .code(2)
        .stderr("kmpgrep: a{b: No such file or directory\nkmpgrep: a: No such file or directory\n");
}
