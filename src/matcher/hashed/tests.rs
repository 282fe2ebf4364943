//! Holds the table, and the change to the trie, against a naive search.

use super::*;
use crate::matcher::setup::Delimiters;
use crate::matcher::unicode::is_ascii_word;
use crate::matcher::{AnyStart, Chunk, Isa, KnownEdges, PatternList, Setup, Want};
use std::sync::Arc;

const LINES: Delimiters = Delimiters {
    bytes: [b'\n', 0],
    optional_prefix: "\u{FEFF}".as_bytes(),
    optional_suffix: b'\r',
};

/// Every match whose edges fit, as the finder gives them when the text comes in pieces of `step`.
fn found(
    set: &HashedSet,
    text: &[u8],
    step: usize,
    fits: impl Fn(usize, usize) -> bool,
) -> Vec<(usize, usize)> {
    let mut finder = set.finder(Want::Longest);
    let mut all = Vec::new();
    for end in (0..text.len()).step_by(step).chain([text.len()]) {
        let base = (finder.frontier() as usize).saturating_sub(4).min(end);
        let chunk = Chunk {
            bytes: &text[base..end],
            base: base as u64,
            last: end == text.len(),
        };
        while let Some(longest) = finder.next(chunk, 0, &AnyStart) {
            for span in std::iter::successors(Some(longest), |&span| finder.shorter(span)) {
                let start = span.start as usize;
                let end = span.end as usize;
                let first = set
                    .table
                    .patterns
                    .iter()
                    .position(|pattern| pattern == &text[start..end]);
                assert_eq!(first, Some(span.pattern as usize));
                all.extend(fits(start, end).then_some((start, end)));
            }
        }
    }
    all
}

#[test]
fn every_kind_of_edge_agrees_with_a_naive_search() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..600 {
        let letters = *rng
            .choice(&[
                &b"ab"[..],
                b"aaaaaaab",
                b"ab.\r",
                b"abcdefgh .",
                b"abcd\x02\x08",
            ])
            .unwrap();
        let shortest = rng.usize(..12);
        let spread = *rng.choice(&[1, 3, 50]).unwrap();
        let mut word =
            |length: usize| Vec::from_iter((0..length).map(|_| *rng.choice(letters).unwrap()));
        let mut words = Vec::from_iter((0..200).map(|index| word(1 + shortest + index % spread)));
        let patterns: PatternList = words[..rng.usize(1..150)].iter().collect();
        rng.shuffle(&mut words);
        let text = Vec::from_iter(words.iter().flat_map(|word| {
            [
                word,
                *rng.choice(&[&b"\n"[..], b"\r\n", b" ", b"", b"\n\n\na\n", b"\x08"])
                    .unwrap(),
            ]
            .concat()
        }));
        let edges = [
            KnownEdges::Anything,
            KnownEdges::Words,
            KnownEdges::Delimited(LINES),
        ][round % 3];
        let fits = |start: usize, end: usize| match (edges, text[..start].last(), &text[end..]) {
            (KnownEdges::Anything, ..) => true,
            (KnownEdges::Words, before, after) => !before
                .into_iter()
                .chain(after.first())
                .any(|&byte| is_ascii_word(byte)),
            (KnownEdges::Delimited(_), before, after) => {
                matches!(
                    (before, after),
                    (None | Some(b'\n'), [] | [b'\n', ..] | [b'\r', b'\n', ..])
                )
            }
        };
        let distinct = std::collections::HashSet::<&[u8]>::from_iter(patterns.iter());
        let pieces = (0..text.len()).flat_map(|start| {
            (start + 1..=text.len().min(start + shortest + spread))
                .rev()
                .map(move |end| (start, end))
        });
        let expected = Vec::from_iter(
            pieces.filter(|&(start, end)| fits(start, end) && distinct.contains(&text[start..end])),
        );
        let set = HashedSet::new(
            Arc::new(patterns.clone()),
            Setup {
                edges,
                ..Setup::plain(Isa::best())
            },
        );
        assert_eq!(
            found(
                &set,
                &text,
                *rng.choice(&[1, 7, 1500, 1 << 20]).unwrap(),
                fits
            ),
            expected,
            "{round}"
        );
    }
}

#[test]
fn the_trie_is_built_only_for_a_text_of_near_misses() {
    let patterns: PatternList = (20..200)
        .map(|length| [vec![b'a'; length], vec![b'b']].concat())
        .collect();
    let set = HashedSet::new(patterns.into(), Setup::plain(Isa::best()));
    assert_eq!(
        found(&set, &b"ab a ".repeat(100_000), 5000, |_, _| true),
        []
    );
    assert!(!set.has_trie());
    assert_eq!(
        found(
            &set,
            &[vec![b'a'; 500_000], vec![b'b']].concat(),
            5000,
            |_, _| true
        )
        .len(),
        180
    );
    assert!(set.has_trie());
}
