//! What programs need of the library beside the matches: streams that they own and stop, and short
//! searches.

use kmpgrep::{Case, FindIter, Overlap, Pattern, PatternSet, SetFindIter, SetStream, Stream};

fn word(rng: &mut fastrand::Rng, letters: &[&str], length: usize) -> String {
    (0..length).map(|_| *rng.choice(letters).unwrap()).collect()
}

/// Each leftmost-longest match, as its pattern's index and its range.
fn naive(patterns: &[String], text: &str, case: Case) -> Vec<(usize, std::ops::Range<usize>)> {
    let fold = |letter: char| {
        if case == Case::Sensitive {
            letter
        } else {
            letter.to_lowercase().next().unwrap()
        }
    };
    let end_of = |start: usize, pattern: &String| {
        let mut letters = text[start..].chars();
        pattern
            .chars()
            .all(|own| letters.next().map(fold) == Some(fold(own)))
            .then(|| text.len() - letters.as_str().len())
    };
    let mut found: Vec<(usize, std::ops::Range<usize>)> = Vec::new();
    for (start, _) in text.char_indices() {
        let ends = patterns
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(index, pattern)| Some((index, start..end_of(start, pattern)?)));
        let is_free = found.last().is_none_or(|last| last.1.end <= start);
        if is_free {
            found.extend(ends.max_by_key(|(_, range)| range.end));
        }
    }
    found
}

#[test]
fn short_searches_agree_with_a_naive_one() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..1500 {
        let letters = &["a", "k", "A", "\0", "b", "c", "d", "\u{212A}", "é"][..rng.usize(1..=9)];
        let count = *rng.choice(&[1, 4, 40, 100]).unwrap();
        let shortest = *rng.choice(&[1, 3, 6, 40]).unwrap();
        let patterns =
            Vec::from_iter((0..count).map(|index| word(&mut rng, letters, shortest + index % 7)));
        let longest = *rng.choice(&[4, 20, 100, 1500]).unwrap();
        let [before, after] = [rng.usize(..longest), rng.usize(..longest)]
            .map(|length| word(&mut rng, letters, length));
        let text = [
            before,
            patterns[round % count][usize::from(round % 3 == 0 && letters.len() < 8)..].to_owned(),
            after,
        ]
        .concat();
        let case = if rng.bool() {
            Case::Sensitive
        } else {
            Case::Insensitive
        };
        let set = PatternSet::new(&patterns, case).unwrap();
        let expected = naive(&patterns, &text, case);
        let found = Vec::from_iter(
            set.find_iter(text.as_bytes())
                .map(|found| (found.pattern(), found.range())),
        );
        assert_eq!(found, expected, "{patterns:?} {text:?} {case:?}");
        assert_eq!(
            set.find(text.as_bytes()).map(|found| found.range()),
            expected.first().map(|first| first.1.clone())
        );
        assert_eq!(
            (set.is_match(text.as_bytes()), set.len()),
            (!expected.is_empty(), count)
        );
    }
}

#[test]
fn a_stream_can_stop_at_any_match_and_go_on_with_any_bytes() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..300 {
        let patterns = [3, 5, 8].map(|length| word(&mut rng, &["a", "b"], length));
        let overlap = [Overlap::Yes, Overlap::No][round % 2];
        let pattern = Pattern::new(&patterns[2]).unwrap();
        let set = PatternSet::new(&patterns, Case::Sensitive).unwrap();
        let mut one = pattern.stream(overlap);
        let mut many = set.stream(overlap);
        let mut fed_to_one = Vec::new();
        let mut fed_to_many = Vec::new();
        let mut starts = Vec::new();
        let mut matches = Vec::new();
        for _ in 0..20 {
            let chunk = word(&mut rng, &["a", "b"], round).into_bytes();
            let mut rest_of_one = &chunk[..];
            let mut rest_of_many = &chunk[..];
            starts.extend(one.next_match(&mut rest_of_one));
            matches.extend(many.next_match(&mut rest_of_many));
            fed_to_one.extend(&chunk[..chunk.len() - rest_of_one.len()]);
            fed_to_many.extend(&chunk[..chunk.len() - rest_of_many.len()]);
            one = one.clone();
            many = many.clone();
        }
        many.finish(|found| matches.push(found));
        assert!(
            pattern
                .find_in_reader(&fed_to_one[..], overlap)
                .map(Result::unwrap)
                .eq(starts)
        );
        assert!(
            set.find_in_reader(&fed_to_many[..], overlap)
                .map(Result::unwrap)
                .eq(matches)
        );
    }
}

#[test]
fn an_owned_stream_outlives_its_pattern_on_another_thread() {
    let mut one: Stream<'static> = Pattern::new("ab").unwrap().stream(Overlap::No).into_owned();
    let mut many: SetStream<'static> = PatternSet::new(["ab", "c"], Case::Insensitive)
        .unwrap()
        .stream(Overlap::No)
        .into_owned();
    assert_eq!(
        (
            one.next_match(&mut &b"xa"[..]),
            many.next_match(&mut &b"xA"[..])
        ),
        (None, None)
    );
    let finish = move || {
        (
            one.next_match(&mut &b"b"[..]),
            many.next_match(&mut &b"b"[..]).map(|found| found.start()),
        )
    };
    assert_eq!(
        std::thread::spawn(finish).join().unwrap(),
        (Some(1), Some(1))
    );
}

#[test]
fn debug_output_is_short_however_large_the_patterns_are() {
    let long = "needle".repeat(10_000);
    let pattern = Pattern::new(&long).unwrap();
    let set = PatternSet::new((0..4000).map(|number| number.to_string()), Case::Sensitive).unwrap();
    let iterators: (FindIter, SetFindIter) = (
        pattern.find_iter(long.as_bytes()),
        set.find_iter(long.as_bytes()),
    );
    let text = format!(
        "{:?}",
        (
            &pattern,
            &set,
            pattern.stream(Overlap::No),
            set.stream(Overlap::No),
            iterators
        )
    );
    assert!(
        text.len() < 400 && text.contains("needle") && text.contains("4000"),
        "{text}"
    );
}
