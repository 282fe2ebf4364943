//! The linear bound, held by counting steps, and the Unicode tables.

use super::set::{CompiledSet, SetScanner};
use super::*;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use std::cell::Cell;

fn fibonacci_word(length: usize) -> Vec<u8> {
    let mut shorter = b"a".to_vec();
    let mut longer = b"ab".to_vec();
    while longer.len() < length {
        let next = [&longer[..], &shorter].concat();
        shorter = longer;
        longer = next;
    }
    longer.truncate(length);
    longer
}

/// Texts, each with patterns that make a naive search quadratic.
fn worst_cases() -> Vec<(Vec<u8>, Vec<u8>)> {
    const N: usize = 200_000;
    let mut cases = Vec::new();
    for text in [b"a".repeat(N), b"ab".repeat(N / 2), fibonacci_word(N)] {
        for length in [2, 64, 987, 20_000] {
            cases.push((text.clone(), text[..length].to_vec()));
            for spoiled in [0, length / 2, length - 1] {
                let mut pattern = text[..length].to_vec();
                pattern[spoiled] ^= b'a' ^ b'b';
                cases.push((text.clone(), pattern));
            }
        }
    }
    cases
}

struct CountedByte<'a>(u8, &'a Cell<usize>);

impl PartialEq<u8> for CountedByte<'_> {
    fn eq(&self, other: &u8) -> bool {
        self.1.set(self.1.get() + 1);
        self.0 == *other
    }
}

#[test]
fn the_plain_automaton_makes_at_most_two_comparisons_a_byte() {
    for (text, pattern) in worst_cases() {
        let automaton = Automaton::new(pattern.clone());
        let comparisons = Cell::new(0);
        let mut state = 0;
        for &byte in &text {
            state = automaton.step(state, CountedByte(byte, &comparisons));
            if state == pattern.len() {
                state = automaton.border(state);
            }
        }
        assert!(
            (text.len()..=2 * text.len()).contains(&comparisons.get()),
            "{}",
            comparisons.get()
        );
    }
}

/// Counts every look at a byte.
#[derive(Default)]
struct Counted {
    text: Exact,
    reads: usize,
}

impl Text for Counted {
    fn seek(&mut self, offset: u64) {
        self.text.seek(offset);
    }

    fn position(&self) -> u64 {
        self.text.position()
    }

    fn offset_of(&self, position: u64) -> u64 {
        position
    }

    fn peek(&mut self, chunk: Chunk) -> Option<u8> {
        self.reads += 1;
        self.text.peek(chunk)
    }

    fn advance(&mut self) {
        self.text.advance();
    }
}

#[test]
fn the_filter_keeps_the_search_linear() {
    for (text, pattern) in worst_cases() {
        let automaton = Automaton::new(pattern.clone());
        for (isa, chunk_size) in Isa::available().flat_map(|isa| [(isa, 5000), (isa, text.len())]) {
            let mut scanner =
                Scanner::<Counted>::new(automaton.clone().into(), ProbePlan::exact(&pattern), isa);
            for (index, bytes) in text.chunks(chunk_size).enumerate() {
                let chunk = Chunk {
                    bytes,
                    base: (index * chunk_size) as u64,
                    last: false,
                };
                while scanner.next(chunk, 0).is_some() {}
            }
            let (reader, probes) = scanner.parts();
            let steps = reader.reads + probes.tested() as usize;
            assert!(
                steps <= 4 * text.len(),
                "{steps} steps for a pattern of {}",
                pattern.len()
            );
        }
    }
}

#[test]
fn the_filter_learns_to_pass_nothing_in_a_text_of_near_misses() {
    let text = b"ab".repeat(500_000);
    let pattern = [b"ab".repeat(20), b"ba".to_vec(), b"ab".repeat(20)].concat();
    let automaton = Automaton::new(pattern.clone());
    let mut scanner = Scanner::<Counted>::new(
        automaton.clone().into(),
        ProbePlan::exact(&pattern),
        Isa::best(),
    );
    assert_eq!(scanner.next(Chunk::whole(&text), 0), None);
    assert!(scanner.parts().0.reads < text.len() / 100);
}

#[test]
fn a_long_pattern_stays_filtered_from_window_to_window() {
    let text = b"a".repeat(4_000_000);
    let pattern = [b"a".repeat(5000), b"b".to_vec()].concat();
    let automaton = Automaton::new(pattern.clone());
    let mut scanner = Scanner::<Counted>::new(
        automaton.clone().into(),
        ProbePlan::exact(&pattern),
        Isa::best(),
    );
    for end in (200_000..=text.len()).step_by(200_000) {
        assert_eq!(
            scanner.next(
                Chunk {
                    bytes: &text[..end],
                    base: 0,
                    last: false
                },
                0
            ),
            None
        );
    }
    assert!(
        scanner.parts().0.reads < text.len() / 20,
        "{}",
        scanner.parts().0.reads
    );
}

#[test]
fn offsets_go_past_four_gibibytes() {
    let automaton = Automaton::new(b"aba".to_vec());
    let mut scanner = Scanner::<Exact>::new(
        automaton.clone().into(),
        ProbePlan::exact(b"aba"),
        Isa::best(),
    );
    let base = (1 << 32) - 1;
    scanner.restart(base);
    assert_eq!(
        scanner.next(
            Chunk {
                bytes: b"xxaba",
                base,
                last: true
            },
            0
        ),
        Some(base + 2)
    );
    assert_eq!(scanner.end(), base + 5);
}

#[test]
fn counting_agrees_on_every_path_and_length() {
    let text = fibonacci_word(300);
    for (isa, length) in
        Isa::available().flat_map(|isa| (0..text.len()).map(move |length| (isa, length)))
    {
        let expected = text[..length].iter().filter(|&&byte| byte == b'b').count() as u64;
        assert_eq!(isa.count(b'b', &text[..length]), expected);
    }
}

#[test]
fn nested_and_overlapping_patterns_keep_a_set_linear() {
    let text = b"a".repeat(500_000);
    let nested: PatternList = (1..=500).map(|length| b"a".repeat(length)).collect();
    let near_misses: PatternList = (1..=100)
        .map(|length| [b"a".repeat(20 * length), b"b".to_vec()].concat())
        .collect();
    for (patterns, expected) in [(nested, text.len()), (near_misses, 0)] {
        let set = CompiledSet::new(&patterns, false, Setup::plain(Isa::best()));
        let mut scanner = SetScanner::<Counted>::new(set.into(), Want::Longest);
        scanner.force(false, None);
        let chunk = Chunk::whole(&text);
        assert_eq!(
            std::iter::from_fn(|| scanner.next(chunk, 0, &AnyStart)).count(),
            expected
        );
        assert!(
            scanner.text().reads <= 3 * text.len(),
            "{}",
            scanner.text().reads
        );
    }
}

#[test]
fn a_set_learns_to_skip_a_text_that_is_full_of_its_beginnings() {
    let text = [
        b"a".repeat(2_000_000),
        b"b".to_vec(),
        b"a".repeat(2_000_000),
    ]
    .concat();
    for longest in [5, 300] {
        let patterns: PatternList = (4..=longest)
            .map(|length| [b"a".repeat(length), b"b".to_vec()].concat())
            .collect();
        let set = CompiledSet::new(&patterns, false, Setup::plain(Isa::best()));
        let mut scanner = SetScanner::<Counted>::new(set.into(), Want::Longest);
        let chunk = Chunk::whole(&text);
        assert_eq!(
            std::iter::from_fn(|| scanner.next(chunk, 0, &AnyStart)).count(),
            patterns.len()
        );
        assert!(
            scanner.text().reads <= text.len() / 5,
            "{}",
            scanner.text().reads
        );
    }
}

#[test]
fn folding_is_simple_case_folding() {
    for equal in ["żŻ", "σςΣ", "kK\u{212A}", "ßẞ", "ǄǅǆǄ", "µμΜ", "𐐀𐐨"] {
        let first = case::fold(equal.chars().next().unwrap());
        assert!(
            equal.chars().all(|letter| case::fold(letter) == first),
            "{equal}"
        );
    }
    for [a, b] in [['i', 'ı'], ['i', 'İ'], ['e', 'é'], ['[', '{']] {
        assert_ne!(case::fold(a), case::fold(b));
    }
}

/// The filters and the size of a window's margin depend on it.
#[test]
fn a_folded_letter_is_no_longer_and_at_least_a_third_as_long() {
    for letter in '\0'..=char::MAX {
        let folded = case::fold(letter);
        assert!(
            (folded.len_utf8()..=case::MOST_GROWTH * folded.len_utf8())
                .contains(&letter.len_utf8()),
            "{letter}"
        );
        assert_eq!(case::fold(folded), folded);
    }
}

#[test]
fn words_are_letters_decimal_digits_and_the_underscore() {
    assert!("aZ7_żЖ文٣".chars().all(unicode::is_word));
    assert!(!"- —²½\u{FEFF}\u{301}".chars().any(unicode::is_word));
}

#[test]
fn the_unicode_data_is_that_of_the_regex_crate() {
    for letter in '\0'..='\u{2FFFF}' {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
        class.case_fold_simple();
        let equals: Vec<char> = class
            .iter()
            .flat_map(|range| range.start()..=range.end())
            .collect();
        assert_eq!(case::fold(letter), equals[0], "{letter:?}");
        assert!(
            case::variants(equals[0]).eq(equals[1..].iter().copied()),
            "{letter:?}"
        );
    }
    let digits = regex_syntax::parse(r"\p{Nd}").unwrap();
    let HirKind::Class(Class::Unicode(class)) = digits.kind() else {
        panic!("not a class")
    };
    let ranges: Vec<(u32, u32)> = class
        .iter()
        .map(|range| (range.start().into(), range.end().into()))
        .collect();
    assert_eq!(unicode_data::DECIMAL_DIGITS, ranges);
}

#[test]
fn the_quick_filter_finds_the_first_match_at_every_length() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (isa, length) in
        Isa::available().flat_map(|isa| (0..6000).map(move |round| (isa, round % 500)))
    {
        let letters = rng.u8(2..12);
        let size = rng.choice([1, 2, 3, 4, 9, 20]).unwrap();
        let mut text: Vec<u8> = (0..length + size)
            .map(|_| b'a' + rng.u8(..letters))
            .collect();
        let pattern = text[rng.usize(..=length)..][..size].to_vec();
        text.truncate(length);
        let expected = text.windows(size).position(|window| window == pattern);
        match QuickFilter::new(&pattern, isa).find(&pattern, &text, 0, &mut 0) {
            QuickResult::Match(start) => assert_eq!(Some(start), expected, "{isa:?}"),
            QuickResult::NoMatch => assert_eq!(None, expected, "{isa:?}"),
            QuickResult::GaveUp(from) => {
                assert!(expected.is_none_or(|start| start >= from), "{isa:?}");
            }
        }
    }
}

#[test]
fn the_quick_filter_gives_up_before_it_gets_quadratic() {
    let text = b"a".repeat(100_000);
    let pattern = b"a".repeat(5000);
    let mut spent = 0;
    let filter = QuickFilter::new(&pattern, Isa::best());
    assert!((0..3).any(|from| matches!(
        filter.find(&pattern, &text, from, &mut spent),
        QuickResult::GaveUp(_)
    )));
}

#[test]
fn the_sparse_kernel_counts_on_its_way() {
    let text = fibonacci_word(70_000);
    for (isa, words) in Isa::available().flat_map(|isa| [(isa, 3), (isa, 65), (isa, 1002)]) {
        let marks = isa.probe_sparsely(
            &[Probe::exact(1, b'c')],
            &text,
            &mut vec![0; words],
            Some(b'a'),
        );
        let expected = text[..words * WORD]
            .iter()
            .filter(|&&byte| byte == b'a')
            .count() as u64;
        assert_eq!(
            (
                marks.blocks,
                marks.count.unwrap_or(expected),
                isa.count(b'a', &text[..words * WORD])
            ),
            (0, expected, expected)
        );
    }
}
