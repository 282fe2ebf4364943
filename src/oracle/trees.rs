//! Checks the walk of random trees on many threads against one thread, and against a recursion.

use super::crossing::tar_of;
use super::in_process::{Printed, run};
use crate::plan::{PartSizes, Tuning};
use fastrand::Rng;
use std::ffi::OsString;
use std::fs;
use std::path::{MAIN_SEPARATOR_STR, Path};
use std::sync::{LazyLock, mpsc};
use std::time::{Duration, Instant};

/// Only a search that hangs takes so long.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

const NAMES: [&str; 12] = [
    "a", "a.c", "a-b", "b", "b.o", "build", "c.c", "doc", ".hidden", "m", "z", "z.o",
];
const IGNORE_RULES: [&str; 10] = [
    "*.o", "!z.o", "build/", "/a", "a/b", "**/m/*.c", "!*.c", "doc", "!doc/", "?",
];
const OPTIONS: [&[&str]; 12] = [
    &["--gitignore"],
    &["--gitignore", "--hidden"],
    &["--include=*.c"],
    &["--exclude=a*"],
    &["--exclude-dir=b*"],
    &["-g", "!{b,**/m/z}"],
    &["-g", "*.{c,o}", "-g", "z"],
    &["--one-file-system"],
    &["--max-depth=3"],
    &["--stats"],
    &["-R"],
    &["-L"],
];

fn micros_since_start() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_micros() as u64
}

/// A file system that is slow and fast in turn, so that extra threads come and go, and a disk that
/// is busy and idle in turn, so that prefetching starts and stops.
fn with_bursts(tuning: Tuning) -> Tuning {
    const BURST: u64 = 5000;
    Tuning {
        is_waiting_for_files: || micros_since_start() % 3000 < 2000,
        disk_bytes_read: || {
            let micros = micros_since_start();
            micros / (2 * BURST) * BURST + (micros % (2 * BURST)).min(BURST)
        },
        ..tuning
    }
}

fn search(arguments: &[&str], folder: &Path, tuning: Tuning) -> Printed {
    let arguments = Vec::from_iter(arguments.iter().map(OsString::from));
    let path = folder.to_owned();
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(run(&arguments, &path, tuning)));
    receiver
        .recv_timeout(LONGEST_WAIT)
        .expect("the search ends")
}

/// Fills `folder` with about `size` entries. Some directories are empty, some are repositories, and
/// some lead deeper than a walk keeps open.
fn write_random_tree(rng: &mut Rng, folder: &Path, size: usize) {
    fs::create_dir_all(folder).unwrap();
    if rng.usize(..3) == 0 {
        let rules = (0..rng.usize(1..5)).map(|_| rng.choice(IGNORE_RULES).unwrap());
        fs::write(folder.join(".gitignore"), Vec::from_iter(rules).join("\n")).unwrap();
    }
    if rng.usize(..30) == 0 {
        fs::create_dir_all(folder.join(".git/refs")).unwrap();
        fs::write(folder.join(".git/HEAD"), "needle\n").unwrap();
    }
    let names = rng.choose_multiple(NAMES, size.min(NAMES.len()));
    let mut left = size - names.len();
    let is_chain = rng.usize(..6) == 0;
    for name in names {
        let mut path = folder.join(name);
        match rng.usize(..20) {
            0..8 if is_chain => {
                while left > 0 && rng.usize(..40) > 0 && path.as_os_str().len() < 200 {
                    fs::create_dir_all(path.join("n")).unwrap();
                    fs::write(path.join("z"), "needle\n").unwrap();
                    path.push("m");
                    left -= 1;
                }
            }
            0..8 => {
                let share = rng.usize(..=left);
                left -= share;
                write_random_tree(rng, &path, share);
            }
            #[cfg(unix)]
            8 => {
                let target = rng.choice([".", "a.c", "nowhere", "m"]).unwrap();
                std::os::unix::fs::symlink(target, path).unwrap();
            }
            _ => fs::write(path, rng.choice(["needle\n", "hay\n", ""]).unwrap()).unwrap(),
        }
    }
}

/// What `-rc` prints for `folder`, which is called `name`.
fn counts_by_recursion(folder: &Path, name: &str) -> String {
    let mut entries = Vec::from_iter(fs::read_dir(folder).unwrap().map(Result::unwrap));
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut counts = String::new();
    for entry in entries {
        let name = [name, entry.file_name().to_str().unwrap()].join(MAIN_SEPARATOR_STR);
        let kind = entry.file_type().unwrap();
        if kind.is_dir() {
            counts += &counts_by_recursion(&entry.path(), &name);
        } else if kind.is_file() {
            let text = fs::read_to_string(entry.path()).unwrap();
            counts += &format!("{name}:{}\n", text.matches("needle").count());
        }
    }
    counts
}

fn random_tuning(rng: &mut Rng) -> Tuning {
    let tuning = Tuning {
        // With the least of these, nearly every directory is read several times.
        names_memory: rng.choice([24, 600, 24 << 20]).unwrap(),
        ..Tuning::default()
    };
    if rng.bool() {
        with_bursts(tuning)
    } else {
        tuning
    }
}

#[test]
fn any_number_of_threads_walks_a_tree_as_one_does() {
    // Each tree is searched over thirty times, and Wine takes milliseconds to open a file.
    let trees = if cfg!(windows) { 2 } else { 12 };
    for seed in 0..trees {
        let mut rng = Rng::with_seed(seed);
        let sandbox = tempfile::tempdir().unwrap();
        let folder = sandbox.path();
        write_random_tree(&mut rng, folder, 700);
        for threads in ["-j1", "-j2", "-j16"] {
            let printed = search(&[threads, "-rc", "needle"], folder, random_tuning(&mut rng));
            assert_eq!(
                printed.output,
                counts_by_recursion(folder, "NAME"),
                "seed {seed}, {threads}"
            );
        }
        let operands = NAMES.map(|name| folder.join(name).into_os_string().into_string().unwrap());
        for _ in 0..6 {
            let mut arguments = vec!["-r", "needle"];
            for _ in 0..rng.usize(1..4) {
                arguments.extend(rng.choice(OPTIONS).unwrap());
            }
            for _ in 0..rng.choice([0, 0, 20]).unwrap() {
                arguments.push(rng.choice(&operands).unwrap());
            }
            let with = |threads| [&[threads], &arguments[..]].concat();
            let expected = search(&with("-j1"), folder, Tuning::default());
            for threads in ["-j0", "-j2", "-j3", "-j16"] {
                let printed = search(&with(threads), folder, random_tuning(&mut rng));
                assert_eq!(printed, expected, "seed {seed}, {:?}", with(threads));
            }
        }
    }
}

/// Small files, some that are cut into parts, some that end a batch, and archives.
fn write_uneven_files(folder: &Path) {
    let mut rng = Rng::with_seed(1);
    for number in 0..1500 {
        let mut bytes = format!("needle {number}\nhay\n")
            .repeat(rng.usize(1..8))
            .into_bytes();
        match rng.usize(..100) {
            0 => bytes.extend(b"hay\n".repeat(60_000)),
            1..5 => bytes.extend(b"hay\n".repeat(35_000)),
            5 => bytes = tar_of(&[&bytes[..]; 100]),
            _ => {}
        }
        fs::write(folder.join(number.to_string()), bytes).unwrap();
    }
}

#[test]
fn threads_that_wait_for_their_turns_leave_no_job_behind() {
    let folder = tempfile::tempdir().unwrap();
    write_uneven_files(folder.path());
    let search = |threads: &str, tuning: Tuning| {
        search(
            &[threads, "--archives", "-rn", "needle"],
            folder.path(),
            tuning,
        )
    };
    let expected = search("-j1", Tuning::default());
    assert_eq!(expected.status, 0);
    for (threads, split_from) in [
        ("-j0", 200_000),
        ("-j1", 0),
        ("-j2", 200_000),
        ("-j9", 200_000),
        ("-j9", u64::MAX),
    ]
    .repeat(3)
    {
        // With so little room for output, every thread waits for its turn.
        let part_sizes = PartSizes {
            split_from,
            smallest_part: 8192,
            largest_part: 32_768,
            output_limit: 16,
            ..PartSizes::default()
        };
        let tuning = Tuning {
            part_sizes,
            ..Tuning::default()
        };
        assert!(
            search(threads, with_bursts(tuning)) == expected,
            "{threads} {split_from}"
        );
    }
}
