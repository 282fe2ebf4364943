//! Files that are not cached, and faults that only an unusual file system has, on a small FUSE
//! mount.

use crate::support::*;
use fuser::*;
use std::ffi::OsStr;
use std::time::{Duration, UNIX_EPOCH};

const LINE: &[u8] = b"a line of text.\n";
const MIB: u64 = 1 << 20;

/// Each file's name, the size that it claims, the size that it has, and how it is opened.
const FILES: [(&str, u64, u64, FopenFlags); 5] = [
    ("longer", 4 * MIB, 5 * MIB, FopenFlags::FOPEN_DIRECT_IO),
    ("shorter", 5 * MIB, 4 * MIB, FopenFlags::FOPEN_DIRECT_IO),
    (
        "unseekable",
        4 * MIB,
        4 * MIB,
        FopenFlags::FOPEN_DIRECT_IO.union(FopenFlags::FOPEN_NONSEEKABLE),
    ),
    ("bad-sector", 4 * MIB, 4 * MIB, FopenFlags::empty()),
    ("over-quota", 0, 0, FopenFlags::empty()),
];

struct Faulty;

fn file(number: INodeNo) -> Option<(&'static str, u64, u64, FopenFlags)> {
    FILES.get(number.0.checked_sub(2)? as usize).copied()
}

fn attributes(ino: INodeNo) -> FileAttr {
    let (kind, size) = file(ino).map_or((FileType::Directory, 0), |file| {
        (FileType::RegularFile, file.1)
    });
    let [atime, mtime, ctime, crtime] = [UNIX_EPOCH; 4];
    FileAttr {
        ino,
        size,
        blocks: size / 512,
        atime,
        mtime,
        ctime,
        crtime,
        kind,
        perm: 0o777,
        nlink: 1,
        uid: 0,
        gid: 0,
        rdev: 0,
        flags: 0,
        blksize: 512,
    }
}

impl Filesystem for Faulty {
    fn lookup(&self, _: &Request, _: INodeNo, name: &OsStr, reply: ReplyEntry) {
        match FILES.iter().position(|file| file.0 == name) {
            Some(index) => {
                reply.entry(
                    &Duration::ZERO,
                    &attributes(INodeNo(index as u64 + 2)),
                    Generation(0),
                );
            }
            None => reply.error(Errno::ENOENT),
        }
    }

    fn getattr(&self, _: &Request, ino: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        reply.attr(&Duration::ZERO, &attributes(ino));
    }

    fn open(&self, _: &Request, ino: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        reply.opened(FileHandle(0), file(ino).unwrap().3);
    }

    fn read(
        &self,
        _: &Request,
        ino: INodeNo,
        _: FileHandle,
        offset: u64,
        size: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        let (name, _, length, _) = file(ino).unwrap();
        let wanted = offset..length.min(offset + u64::from(size));
        if name == "bad-sector" && wanted.contains(&(2 * MIB + 5000)) {
            return reply.error(Errno::EIO);
        }
        reply.data(
            &wanted
                .map(|at| LINE[at as usize % LINE.len()])
                .collect::<Vec<_>>(),
        );
    }

    fn write(
        &self,
        _: &Request,
        _: INodeNo,
        _: FileHandle,
        _: u64,
        data: &[u8],
        _: WriteFlags,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyWrite,
    ) {
        reply.written(data.len() as u32);
    }

    fn flush(&self, _: &Request, ino: INodeNo, _: FileHandle, _: LockOwner, reply: ReplyEmpty) {
        if file(ino).unwrap().0 == "over-quota" {
            reply.error(Errno::ENOSPC);
        } else {
            reply.ok();
        }
    }
}

fn with_mount(test: impl FnOnce(&Sandbox)) {
    let sandbox = Sandbox::with("text", "x\n");
    std::fs::create_dir(sandbox.path("m")).unwrap();
    match spawn_mount(Faulty, sandbox.path("m"), &Config::default()) {
        Ok(_mounted) => test(&sandbox),
        Err(_) => skip("FUSE"),
    }
}

#[test]
fn a_file_is_read_to_its_real_end_whatever_its_size_says() {
    with_mount(|sandbox| {
        for flags in ["-j1", "-j2", "--mmap", "--no-mmap"] {
            sandbox
                .run(&format!("{flags} -hc line m/longer m/shorter"))
                .success()
                .stdout("327680\n262144\n")
                .stderr("");
        }
    });
}

#[test]
fn a_file_that_cannot_seek_is_streamed() {
    with_mount(|sandbox| {
        sandbox
            .shell("kmpgrep -hc line m/unseekable - < m/unseekable")
            .success()
            .stdout("262144\n262144\n")
            .stderr("");
        sandbox
            .run("--range 5: line m/unseekable")
            .code(2)
            .stdout("");
    });
}

#[test]
fn a_read_error_in_a_mapping_is_an_input_error() {
    with_mount(|sandbox| {
        for flags in ["-j1 --mmap", "-j2 --mmap", "--no-mmap"] {
            sandbox
                .run(&format!("{flags} -av line m/bad-sector"))
                .code(2)
                .stderr("kmpgrep: m/bad-sector: Input/output error\n");
        }
    });
}

#[test]
fn a_write_error_that_only_close_reports_is_a_message() {
    with_mount(|sandbox| {
        sandbox
            .shell("kmpgrep x text >> m/over-quota")
            .code(2)
            .stderr("kmpgrep: write error: No space left on device\n");
    });
}

#[test]
fn a_file_that_is_not_cached_gives_the_same_results() {
    // Long enough for the search to notice the disk, and to read ahead.
    let sandbox = Sandbox::with("text", large_text().repeat(6));
    let file = std::fs::File::open(sandbox.path("text")).unwrap();
    file.sync_all().unwrap();
    for (script, expected) in [
        ("kmpgrep -j1 -c needle text", "2400\n"),
        ("kmpgrep -j3 -c --offsets needle text", "2400\n"),
        (
            "kmpgrep -j3 -n needle text | tail -n1",
            "2400000:line 400000 needle\n",
        ),
        (
            "{ read -r first; kmpgrep -j3 -c line; } < text",
            "2399999\n",
        ),
    ] {
        rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed).unwrap();
        sandbox.shell(script).success().stdout(expected).stderr("");
    }
}

#[test]
fn a_tree_that_is_not_cached_keeps_within_the_limit_on_open_files() {
    let sandbox = Sandbox::with("text", "");
    // Full directories make the largest batches, and those with one file keep the most directories
    // open.
    let folder = |number: usize| if number < 1200 { number / 100 } else { number };
    let names =
        Vec::from_iter((0..1500).map(|number| format!("tree/{:04}/{number:04}", folder(number))));
    for name in &names {
        std::fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
        std::fs::write(sandbox.path(name), "hay\nneedle\n").unwrap();
    }
    rustix::fs::syncfs(std::fs::File::open(sandbox.path("tree")).unwrap()).unwrap();
    let expected = String::from_iter(names.iter().map(|name| format!("{name}:2:needle\n")));
    for (limit, threads) in [(64, 2), (260, 1), (400, 3), (1024, 16)] {
        for name in &names {
            let file = std::fs::File::open(sandbox.path(name)).unwrap();
            rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed).unwrap();
        }
        let run = sandbox.shell(&format!(
            "ulimit -n {limit}; kmpgrep -rn -j{threads} needle tree"
        ));
        run.success().stdout(expected.clone()).stderr("");
    }
}
