//! The matcher beside a naive search, textbook KMP, memchr's `memmem` and `aho-corasick`:
//! `cargo bench`.

use aho_corasick::{AhoCorasick, MatchKind};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use kmpgrep::{Case, Pattern, PatternSet};
use memchr::memmem;
use std::hint::black_box;
use std::time::Duration;

const SIZE: usize = 1 << 20;

fn naive(pattern: &[u8], text: &[u8]) -> usize {
    let mut start = 0;
    let mut count = 0;
    while start + pattern.len() <= text.len() {
        let is_match = pattern.iter().zip(&text[start..]).all(|(a, b)| a == b);
        count += usize::from(is_match);
        start += if is_match { pattern.len() } else { 1 };
    }
    count
}

fn textbook_kmp(pattern: &Pattern, text: &[u8]) -> usize {
    let bytes = pattern.as_bytes();
    let failure = pattern.failure_table();
    let mut state = 0;
    let mut count = 0;
    for &byte in text {
        while state > 0 && bytes[state] != byte {
            state = failure[state - 1] as usize;
        }
        state += usize::from(bytes[state] == byte);
        if state == bytes.len() {
            state = 0;
            count += 1;
        }
    }
    count
}

/// Each case's name, pattern and text.
fn cases() -> [(&'static str, Vec<u8>, Vec<u8>); 6] {
    let mut rng = fastrand::Rng::with_seed(1);
    let words: Vec<&str> = include_str!("../docs/how-it-works.md")
        .split_inclusive(' ')
        .collect();
    let prose: Vec<u8> = std::iter::repeat_with(|| words[rng.usize(..words.len())])
        .flat_map(str::bytes)
        .take(SIZE)
        .collect();
    let dna = (0..SIZE).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let mut shorter = b"a".to_vec();
    let mut fibonacci = b"ab".to_vec();
    while fibonacci.len() < SIZE {
        let next = [&fibonacci[..], &shorter].concat();
        shorter = fibonacci;
        fibonacci = next;
    }
    fibonacci.truncate(SIZE);
    [
        ("absent word", b"harpsichord".to_vec(), prose.clone()),
        ("common word", b"the".to_vec(), prose),
        ("dna", b"GATTACAGATTACACCGGTA".to_vec(), dna),
        (
            "a^n",
            [b"a".repeat(40), b"b".to_vec(), b"a".repeat(40)].concat(),
            b"a".repeat(SIZE),
        ),
        (
            "(ab)^n",
            [b"ab".repeat(20), b"ba".to_vec(), b"ab".repeat(20)].concat(),
            b"ab".repeat(SIZE / 2),
        ),
        ("fibonacci", [&fibonacci[..200], b"bb"].concat(), fibonacci),
    ]
}

fn count_matches(criterion: &mut Criterion) {
    for (name, bytes, text) in cases() {
        let pattern = Pattern::new(&bytes).expect("not empty");
        let finder = memmem::Finder::new(&bytes);
        let searches: [(&str, &dyn Fn() -> usize); 4] = [
            ("kmpgrep", &|| pattern.find_iter(black_box(&text)).count()),
            ("memmem", &|| finder.find_iter(black_box(&text)).count()),
            ("textbook KMP", &|| textbook_kmp(&pattern, black_box(&text))),
            ("naive", &|| naive(&bytes, black_box(&text))),
        ];
        compare(criterion, name, &searches);
    }
}

/// One `find` in each piece of a text, as when a program searches its own short strings.
fn find_in_short_haystacks(criterion: &mut Criterion) {
    for (name, bytes, text) in cases().into_iter().take(3) {
        let pattern = Pattern::new(&bytes).expect("not empty");
        let finder = memmem::Finder::new(&bytes);
        for size in [16, 24, 32, 64, 128, 256, 4096] {
            let pieces = || black_box(&text).chunks(size);
            let searches: [(&str, &dyn Fn() -> usize); 2] = [
                ("kmpgrep", &|| {
                    pieces().filter_map(|piece| pattern.find(piece)).sum()
                }),
                ("memmem", &|| {
                    pieces().filter_map(|piece| finder.find(piece)).sum()
                }),
            ];
            compare(criterion, &format!("{name} in {size} bytes"), &searches);
        }
    }
}

/// The same for sets, beside `aho-corasick`. One word in sixteen is from the text, and the others
/// are not in it.
fn find_sets_in_short_haystacks(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(2);
    let [(_, _, text), ..] = cases();
    let own = Vec::from_iter(
        text.split(|byte| !byte.is_ascii_lowercase())
            .filter(|word| word.len() >= 7),
    );
    for count in [4, 40, 4000] {
        let words = Vec::from_iter((0..count).map(|index| {
            let mut word = own[rng.usize(..own.len())].to_vec();
            if index % 16 != 1 {
                word.truncate(rng.usize(5..=word.len()));
                let changed = rng.usize(..word.len());
                word[changed] = b"jqxz"[rng.usize(..4)];
            }
            word
        }));
        let set = PatternSet::new(&words, Case::Sensitive).expect("none is empty");
        let rival = AhoCorasick::builder()
            .match_kind(MatchKind::LeftmostLongest)
            .build(&words)
            .expect("few enough");
        for size in [16, 32, 64, 128, 256, 1024, 4096] {
            let pieces = || black_box(&text).chunks(size);
            let searches: [(&str, &dyn Fn() -> usize); 2] = [
                ("kmpgrep", &|| {
                    pieces()
                        .filter_map(|piece| set.find(piece))
                        .map(|found| found.range().end)
                        .sum()
                }),
                ("aho-corasick", &|| {
                    pieces()
                        .filter_map(|piece| rival.find(piece))
                        .map(|found| found.end())
                        .sum()
                }),
            ];
            compare(
                criterion,
                &format!("{count} words in {size} bytes"),
                &searches,
            );
        }
    }
}

/// Times searches of a whole text, which must agree.
fn compare(criterion: &mut Criterion, name: &str, searches: &[(&str, &dyn Fn() -> usize)]) {
    let mut group = criterion.benchmark_group(name);
    group
        .throughput(Throughput::Bytes(SIZE as u64))
        .sample_size(10);
    group
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    for &(search, run) in searches {
        assert_eq!(run(), searches[0].1(), "{search} on {name}");
        group.bench_function(search, |bencher| bencher.iter(run));
    }
}

criterion_group!(
    benches,
    count_matches,
    find_in_short_haystacks,
    find_sets_in_short_haystacks
);
criterion_main!(benches);
