//! The machine's limit: maps a file in windows, on every core, as kmpgrep does, and only brings its
//! bytes in from memory. `compare.py` runs it beside the search for a rare pattern.
#![allow(unsafe_code)]

#[path = "../src/platform/placement.rs"]
mod placement;

use memmap2::MmapOptions;
use std::fs::File;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{array, env, hint, io, thread};

const WINDOW: u64 = 8 << 20;
const CACHE_LINE: usize = 64;
const STREAMS: usize = 4;

/// Reads a byte of each line, at several places at once: one stream would not fill the memory bus.
fn touch(lines: &[[u8; CACHE_LINE]]) -> u8 {
    let length = lines.len() / STREAMS;
    let mut sum = lines[STREAMS * length..]
        .iter()
        .fold(0, |sum, line| sum ^ line[0]);
    let streams: [_; STREAMS] = array::from_fn(|stream| &lines[stream * length..][..length]);
    for step in 0..length {
        sum = streams
            .iter()
            .fold(sum, |sum, stream| sum ^ stream[step][0]);
    }
    sum
}

fn main() -> io::Result<()> {
    let file = File::open(
        env::args_os()
            .nth(1)
            .ok_or_else(|| io::Error::other("usage: read_limit FILE"))?,
    )?;
    let size = file.metadata()?.len();
    let next = AtomicU64::new(0);
    let read_windows = || loop {
        let start = next.fetch_add(WINDOW, Ordering::Relaxed);
        if start >= size {
            return io::Result::Ok(());
        }
        // SAFETY: nothing changes the corpus while it is measured.
        let window = unsafe {
            MmapOptions::new()
                .offset(start)
                .len(WINDOW.min(size - start) as usize)
                .map(&file)?
        };
        hint::black_box(touch(window.as_chunks().0));
    };
    let threads = thread::available_parallelism()?.get();
    thread::scope(|scope| {
        let helpers: Vec<_> = (1..threads)
            .map(|_| scope.spawn(placement::off_this_core(read_windows)))
            .collect();
        thread::yield_now();
        read_windows()?;
        helpers
            .into_iter()
            .try_for_each(|helper| helper.join().expect("it does not panic"))
    })
}
