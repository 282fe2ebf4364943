//! Checks the parsers: none may panic, and each must agree with a plainer reading where there is
//! one.

use super::choices::Choices;
use super::command::tiny_tuning;
use super::in_process::run_on;
use crate::cli;
use crate::plan::{Environment, Plan, Tuning};
use crate::platform::os_string;
use crate::walk::git::{IgnoreFile, parse_config, parse_index};
use crate::walk::{Choice, NameRules, PathGlobsBuilder};
use bstr::{BStr, ByteSlice};
use std::ffi::OsString;
use std::fs;
use std::path::Path;

/// Each byte as itself or as one of `words`, which lets random bytes get far into a parser.
fn with_words(bytes: &[u8], words: &[&str]) -> Vec<u8> {
    let expand = |&byte: &u8| {
        if byte < 0x80 && !bytes.starts_with(b"\xFF") {
            vec![byte]
        } else {
            words[usize::from(byte) % words.len()].into()
        }
    };
    bytes.iter().flat_map(expand).collect()
}

/// A command line gives a search, some text, or a message.
pub fn check_options(bytes: &[u8]) {
    let words = [
        "\0",
        "\0",
        "\0-",
        "\0--",
        "=",
        "\0--range=",
        "\0--around=",
        "\0--max-",
        "\0--encoding=",
        "\0-m",
        "\0--color",
        ":",
        "9",
        "9999999999",
        "T",
        "ż",
    ];
    let arguments = with_words(bytes, &words)
        .split_str("\0")
        .map(|word| os_string(word.to_vec()))
        .collect();
    let environment = Environment {
        is_posix: bytes.len() % 2 == 1,
        ..Environment::default()
    };
    let message = match cli::parse(arguments, &environment) {
        Ok(cli::Invocation::Search(options)) => {
            Plan::new(&options, &environment);
            None
        }
        Ok(cli::Invocation::Print(_) | cli::Invocation::Usage) => None,
        Err(error) => Some(error.to_string()),
    };
    assert_ne!(message.as_deref(), Some(""));
}

/// Hex that is accepted stands for the bytes of its digits.
pub fn check_hex(bytes: &[u8]) {
    let text = with_words(bytes, &["0x", " ", "a0", "Ff", "3", "?"]);
    if let Ok((parsed, free_bits)) = crate::plan::from_hex(&text) {
        let digit = |byte: u8, free: u8| {
            if free & 0xF == 0 {
                format!("{:x}", byte & 0xF)
            } else {
                "?".to_owned()
            }
        };
        let spelled: String = parsed
            .iter()
            .zip(free_bits)
            .map(|(&byte, free)| digit(byte >> 4, free >> 4) + &digit(byte, free))
            .collect();
        let mut digits = text.to_ascii_lowercase().replace("0x", "");
        digits.retain(|digit| !digit.is_ascii_whitespace());
        assert_eq!(spelled.as_bytes(), digits);
    }
}

/// A long list of globs decides as its members do one by one. Git's files and `--glob` may hold
/// anything.
pub fn check_globs(bytes: &[u8]) {
    let text = with_words(
        bytes,
        &[
            "\n",
            "\n",
            "\n",
            "*",
            "*",
            "?",
            "[",
            "]",
            "!",
            "-",
            "[:alpha:]",
            "\\",
            "/",
            "**",
            "{",
            ",",
            "}",
            "a",
            "a",
            "b",
        ],
    );
    let globs: Vec<&[u8]> = text.split_str("\n").collect();
    let all = NameRules::new(globs.iter().map(|glob| (glob, Choice::Excluded)));
    let ignore_file = IgnoreFile::new(&text, bytes.len() % 2 == 1);
    let mut builder = PathGlobsBuilder::default();
    for glob in &globs {
        if let Err(error) = builder.add(glob) {
            assert_ne!(error.to_string(), "");
        }
    }
    let path_globs = builder.finish();
    for name in globs.iter().take(4).chain(&[&b"a"[..], b"ab", b"a/b"]) {
        let expected = globs
            .iter()
            .any(|glob| NameRules::new([(glob, Choice::Excluded)]).excludes_name(name));
        assert_eq!(
            all.excludes_name(name),
            expected,
            "{:?} in {:?}",
            BStr::new(name),
            BStr::new(&text)
        );
        ignore_file.ignores(name, name.rsplit_str("/").next().unwrap_or_default(), true);
        if let Some(path_globs) = &path_globs {
            path_globs.test(name.to_vec()).skips(name, false);
        }
    }
    parse_config(&text);
    parse_index(&[b"DIRC\0\0\0", bytes].concat(), 20);
}

/// A list of patterns finds the same however it is saved, and any bytes will do as one.
pub fn check_pattern_files(bytes: &[u8], folder: &Path) {
    let list = folder.join("list");
    let plain = with_words(bytes, &["\n", "a", "ż", "𐐀", " "])
        .to_str_lossy()
        .replace(
            |c: char| c != '\n' && (c.is_control() || c > '\u{D7FF}' && c < '𐐀'),
            "",
        );
    let text: String = plain.chars().rev().collect();
    let search = |saved: &[u8], flag: &str| {
        fs::write(&list, saved).unwrap();
        run_on(
            &[flag.into(), "-cf".into(), list.clone().into()],
            text.as_bytes(),
            folder,
            false,
            Tuning::default(),
        )
    };

    let marked = format!("\u{FEFF}{}", plain.replace('\n', "\r\n"));
    let expected = search(plain.as_bytes(), "-F");
    assert_eq!(search(marked.as_bytes(), "-F"), expected, "{plain:?}");
    assert_eq!(
        search(
            &Vec::from_iter(marked.encode_utf16().flat_map(u16::to_be_bytes)),
            "-F"
        ),
        expected,
        "{plain:?}"
    );
    let entries = Vec::from_iter(
        plain
            .lines()
            .map(|line| line.trim_matches(' '))
            .filter(|line| !line.is_empty() && !line.starts_with('#')),
    );
    let untidy = format!("# a\r \r{}", plain.replace('\n', "\t\r\n\n"));
    assert_eq!(
        search(untidy.as_bytes(), "--tidy-lists"),
        search(entries.join("\n").as_bytes(), "-F"),
        "{plain:?}"
    );
    search(
        bytes,
        [
            "--tidy-lists",
            "--hex",
            "--multiline",
            "--normalize",
            "--encoding=sjis",
            "-i",
        ][bytes.len() % 6],
    );
}

/// What an input is taken for does not depend on the size of the reads, and no bytes are a crash.
pub fn check_formats(bytes: &[u8], folder: &Path) {
    const STARTS: [&[u8]; 20] = [
        b"",
        b"\xFF\xFE",
        b"\xFE\xFF",
        b"\xEF\xBB\xBF",
        b"\x1f\x8b\x08\0\0\0\0\0\0\0",
        b"\x28\xb5\x2f\xfd",
        b"\x50\x2a\x4d\x18",
        b"\xfd7zXZ\0",
        b"BZh11AY&SY",
        b"\x04\x22\x4d\x18",
        b"]\0\0\x01\0\xff\xff\xff\xff\xff\xff\xff\xff\0",
        b"PK\x03\x04",
        b"#!\nPK\x03\x04\x14\0\0\0",
        b"\x1f\x9d\x90",
        b"LZIP\x01\x0c\0",
        b"\x02\x21\x4c\x18",
        b"!<arch>\n",
        b"\xc7\x71\0\0\0\0\0\x80\0\0\0\0\0\0\0\0\0\0\0\0\x02\0\0\0\x02\0a\0",
        b"\xed\xab\xee\xdb",
        b"MZ",
    ];
    let (settings, rest) = bytes.split_at(bytes.len().min(16));
    let mut choices = Choices::new(settings);
    let text = match choices.below(8) {
        6 => as_7z_header(rest),
        7 => as_tar_member(choices.pick(b"xLS01"), rest),
        _ => [choices.pick(&STARTS), rest].concat(),
    };
    // Hints are off: they speak of all that was read, and how far a damaged input is read depends
    // on the reads.
    let arguments = [
        "--archives",
        "--max-window=1M",
        "--offsets",
        "-s",
        "-m99",
        "a",
    ]
    .map(OsString::from);
    assert_eq!(
        run_on(&arguments, &text, folder, false, tiny_tuning(&mut choices)),
        run_on(&arguments, &text, folder, false, Tuning::default()),
        "{:?}",
        BStr::new(bytes)
    );
    // A pipe and the hints take other paths, which must not panic either. All of a pipe's text is
    // written before it is read, so it must fit.
    let arguments = [
        choices.pick(&["--archives", "--decompress", "-F"]),
        "-m9",
        "-c",
        "a",
    ];
    let is_piped = text.len() <= 16 << 10 && choices.one_in(2);
    let arguments = arguments.map(OsString::from);
    run_on(&arguments, &text, folder, is_piped, Tuning::default());
}

/// A 7z archive whose checksums let `bytes` reach the parser. They serve as its packed data too.
fn as_7z_header(bytes: &[u8]) -> Vec<u8> {
    let length = (bytes.len() as u64).to_le_bytes();
    let fields = [
        &length[..],
        &length,
        &libdeflater::crc32(bytes).to_le_bytes(),
    ]
    .concat();
    [
        &b"7z\xbc\xaf\x27\x1c\0\x04"[..],
        &libdeflater::crc32(&fields).to_le_bytes(),
        &fields,
        bytes,
        bytes,
    ]
    .concat()
}

/// A tar archive in which a member of the type `kind` has `bytes` as its data.
fn as_tar_member(kind: u8, bytes: &[u8]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for kind in [kind, b'0'] {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(tar::EntryType::new(kind));
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, "name", bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

/// Takes all but the first `bytes` as a table, whose delimiter and header are to be found. The search
/// must give the same however that is read and cut. Writes a file in `folder`.
pub fn check_table(bytes: &[u8], folder: &Path) {
    let (settings, text) = bytes.split_at(bytes.len().min(20));
    let mut choices = Choices::new(settings);
    let tuning = tiny_tuning(&mut choices);
    let field = choices.pick(&[
        "--field=1",
        "--field=2",
        "--field=4",
        "--field=a",
        "--field=ab",
    ]);
    let report = choices.pick(&["-vc", "-cx", "-nb", "-ob", "--keep-header", "--json"]);
    let form = choices.pick(&[
        "-F",
        "-F",
        "--delimiter=,",
        "--no-quotes",
        "--field=3",
        "-z",
        "-U",
    ]);
    let arguments = ["-a", "-j3", "-ea", "-e\"", field, report, form].map(OsString::from);
    assert_eq!(
        run_on(&arguments, text, folder, false, tuning),
        run_on(&arguments, text, folder, false, Tuning::default()),
        "{arguments:?} {:?}, {tuning:?}",
        BStr::new(text)
    );
}
