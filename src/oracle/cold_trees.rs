//! Checks the search of a tree while prefetching starts and stops, against one thread without it.

use super::crossing::tar_of;
use super::in_process::run;
use crate::plan::{PartSizes, Tuning};
use std::ffi::OsString;
use std::path::Path;
use std::sync::{LazyLock, mpsc};
use std::time::{Duration, Instant};

/// Only a search that hangs takes so long.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// A disk that is busy and idle in turn, each for long enough that the search notices.
fn bytes_read_in_bursts() -> u64 {
    const BURST: u64 = 20_000;
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    let micros = START.elapsed().as_micros() as u64;
    micros / (2 * BURST) * BURST + (micros % (2 * BURST)).min(BURST)
}

/// Small files, some that are cut into parts, some that end a batch, and archives.
fn write_tree(folder: &Path) {
    let mut rng = fastrand::Rng::with_seed(1);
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
        std::fs::write(folder.join(number.to_string()), bytes).unwrap();
    }
}

#[test]
fn prefetching_leaves_no_job_behind() {
    let folder = tempfile::tempdir().unwrap();
    write_tree(folder.path());
    let search = |threads: &str, tuning: Tuning| {
        let arguments = [threads, "--archives", "-rn", "needle"].map(OsString::from);
        let path = folder.path().to_owned();
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(run(&arguments, &path, tuning)));
        receiver
            .recv_timeout(LONGEST_WAIT)
            .expect("the search ends")
    };
    let expected = search(
        "-j1",
        Tuning {
            disk_bytes_read: || 0,
            ..Tuning::default()
        },
    );
    assert_eq!(expected.status, 0);
    for (threads, split_from) in [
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
            disk_bytes_read: bytes_read_in_bursts,
            ..Tuning::default()
        };
        assert!(
            search(threads, tuning) == expected,
            "{threads} {split_from}"
        );
    }
}
