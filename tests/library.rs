//! The public API, against a naive search.

use kmpgrep::{Case, Match, Overlap, Pattern, PatternError, PatternSet};
use std::io::{self, Read};

fn naive(pattern: &[u8], text: &[u8], overlap: Overlap) -> Vec<u64> {
    let mut starts: Vec<u64> = Vec::new();
    for start in (0..text.len()).filter(|&start| text[start..].starts_with(pattern)) {
        if overlap == Overlap::Yes
            || starts
                .last()
                .is_none_or(|&last| last as usize + pattern.len() <= start)
        {
            starts.push(start as u64);
        }
    }
    starts
}

fn streamed<'a>(
    pattern: &Pattern,
    chunks: impl IntoIterator<Item = &'a [u8]>,
    overlap: Overlap,
) -> Vec<u64> {
    let mut stream = pattern.stream(overlap);
    let mut starts = Vec::new();
    for chunk in chunks {
        stream.feed(chunk, |start| starts.push(start));
    }
    starts
}

fn word(rng: &mut fastrand::Rng, letters: u8, length: usize) -> Vec<u8> {
    (0..length).map(|_| b'a' + rng.u8(..letters)).collect()
}

#[test]
fn the_failure_table_holds_each_prefixs_longest_border() {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in (1..40).cycle().take(1000) {
        let bytes = word(&mut rng, 2, length);
        let border = |end: usize| {
            (0..end)
                .rev()
                .find(|&n| bytes[..n] == bytes[end - n..end])
                .unwrap() as u32
        };
        assert_eq!(
            Pattern::new(&bytes).unwrap().failure_table(),
            (1..=length).map(border).collect::<Vec<_>>()
        );
    }
}

#[test]
fn an_empty_pattern_is_an_error() {
    assert_eq!(Pattern::new("").unwrap_err(), PatternError::Empty);
}

#[test]
fn every_split_into_chunks_gives_the_same_occurrences() {
    let mut rng = fastrand::Rng::with_seed(2);
    for length in (1..6).cycle().take(60) {
        let bytes = word(&mut rng, 2, length);
        let text = word(&mut rng, 2, 11);
        let pattern = Pattern::new(&bytes).unwrap();
        for cuts in 0..1u32 << (text.len() - 1) {
            for overlap in [Overlap::Yes, Overlap::No] {
                let mut index = 0..;
                let chunks = text.split_inclusive(|_| cuts >> index.next().unwrap() & 1 == 1);
                assert_eq!(
                    streamed(&pattern, chunks, overlap),
                    naive(&bytes, &text, overlap)
                );
            }
        }
    }
}

#[test]
fn slices_streams_and_readers_agree_on_long_periodic_text() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let period = rng.usize(1..9);
        let letters = rng.u8(2..5);
        let mut text = word(&mut rng, letters, period).repeat(20_000 / period);
        for _ in 0..rng.usize(..200) {
            text[rng.usize(..19_000)] = b'a' + rng.u8(..letters);
        }
        let length = rng.choice([1, 2, 3, 7, 30, 300, 6000]).unwrap();
        let bytes = &text[rng.usize(..10_000)..][..length];
        let pattern = Pattern::new(bytes).unwrap();
        let apart = naive(bytes, &text, Overlap::No);
        let all = naive(bytes, &text, Overlap::Yes);
        assert_eq!(pattern.find(&text), Some(all[0] as usize));
        assert!(
            pattern
                .find_iter(&text)
                .map(|start| start as u64)
                .eq(apart.iter().copied())
        );
        assert!(
            pattern
                .find_overlapping_iter(&text)
                .map(|start| start as u64)
                .eq(all.iter().copied())
        );
        for (overlap, expected) in [(Overlap::No, apart), (Overlap::Yes, all)] {
            assert_eq!(
                streamed(&pattern, text.chunks(rng.usize(1..9000)), overlap),
                expected
            );
            let (front, back) = text.split_at(rng.usize(..text.len()));
            let read: io::Result<Vec<_>> =
                pattern.find_in_reader(front.chain(back), overlap).collect();
            assert_eq!(read.unwrap(), expected);
        }
    }
}

struct Scripted(Vec<io::Result<&'static [u8]>>);

impl Read for Scripted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.remove(0)?.read(buffer)
    }
}

#[test]
fn a_reader_is_retried_when_interrupted_and_left_after_an_error() {
    let reads = vec![
        Ok(&b"xa"[..]),
        Err(io::ErrorKind::Interrupted.into()),
        Ok(b"b"),
        Err(io::Error::other("broken")),
    ];
    let pattern = Pattern::new("ab").unwrap();
    let found = pattern
        .find_in_reader(Scripted(reads), Overlap::Yes)
        .map(|item| item.map_err(|error| error.to_string()));
    assert_eq!(found.collect::<Vec<_>>(), [Ok(1), Err("broken".to_owned())]);
}

fn naive_set(
    patterns: &[String],
    text: &str,
    case: Case,
    overlap: Overlap,
) -> Vec<(usize, u64, u64)> {
    let fold = |letter: char| match case {
        Case::Sensitive => letter,
        Case::Insensitive => letter.to_lowercase().next().unwrap(),
    };
    let mut found = Vec::new();
    let mut from = 0;
    for (start, _) in text.char_indices() {
        let end = |pattern: &String| {
            let mut letters = text[start..].chars();
            let agrees = pattern
                .chars()
                .all(|letter| letters.next().map(fold) == Some(fold(letter)));
            agrees.then(|| (text.len() - letters.as_str().len()) as u64)
        };
        let ends = patterns
            .iter()
            .enumerate()
            .filter_map(|(index, pattern)| Some((index, start as u64, end(pattern)?)));
        let mut here: Vec<_> = if start as u64 >= from {
            ends.collect()
        } else {
            Vec::new()
        };
        here.sort_by_key(|found| std::cmp::Reverse(found.2));
        here.dedup_by_key(|found| found.2);
        if overlap == Overlap::No && !here.is_empty() {
            here.truncate(1);
            from = here[0].2;
        }
        found.extend(here);
    }
    found
}

#[test]
fn a_set_finds_what_a_naive_search_does_in_slices_chunks_and_readers() {
    let mut rng = fastrand::Rng::with_seed(4);
    let fields = |found: Match| (found.pattern(), found.start(), found.end());
    for _ in 0..600 {
        let letters: Vec<char> = rng
            .choice(["ab", "aAbB", "kK\u{212A}жЖ"])
            .unwrap()
            .chars()
            .collect();
        let count = rng.choice([0, 1, 2, 5, 40]).unwrap();
        let longest = rng.choice([0, 9, 3000]).unwrap();
        let mut word = |least, most| {
            (0..rng.usize(least..=most))
                .map(|_| *rng.choice(&letters).unwrap())
                .collect()
        };
        let patterns: Vec<String> = (0..count).map(|_| word(1, 7)).collect();
        let text: String = word(0, longest);
        let bytes = text.as_bytes();
        let case = rng.choice([Case::Sensitive, Case::Insensitive]).unwrap();
        let set = PatternSet::new(&patterns, case).unwrap();
        let [apart, all] =
            [Overlap::No, Overlap::Yes].map(|overlap| naive_set(&patterns, &text, case, overlap));
        assert_eq!(set.find(bytes).map(fields), apart.first().copied());
        assert_eq!(set.find_iter(bytes).map(fields).collect::<Vec<_>>(), apart);
        assert_eq!(
            set.find_overlapping_iter(bytes)
                .map(fields)
                .collect::<Vec<_>>(),
            all
        );
        for (overlap, expected) in [(Overlap::No, apart), (Overlap::Yes, all)] {
            let size = rng.choice([1, 2, 7, 500]).unwrap();
            let mut stream = set.stream(overlap);
            let mut found = Vec::new();
            for chunk in bytes.chunks(size) {
                stream.feed(chunk, |one| found.push(fields(one)));
            }
            stream.finish(|one| found.push(fields(one)));
            assert_eq!(found, expected, "{patterns:?} {case:?} {text}");
            let (front, back) = bytes.split_at(rng.usize(..=bytes.len()));
            let read = set
                .find_in_reader(front.chain(back), overlap)
                .map(|one| fields(one.unwrap()));
            assert_eq!(read.collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn an_empty_pattern_in_a_set_is_an_error() {
    assert_eq!(
        PatternSet::new(["a", ""], Case::Sensitive).unwrap_err(),
        PatternError::Empty
    );
}
