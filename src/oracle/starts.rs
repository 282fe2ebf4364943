//! Checks every kind of matcher, on every vector path, over arbitrary chunks. The searches in
//! changed copies of the text get texts that are long enough for much of them to be passed over, or
//! folded a block at a time.

use super::choices::Choices;
use super::naive;
use crate::matcher::{AnyStart, Chunk, Finder, Literals, PatternList, Setup, Want, unicode};

/// Panics unless the matcher finds each start that a naive search does, with the same ends.
pub fn check_starts(bytes: &[u8]) {
    let mut choices = Choices::new(bytes);
    let isa = choices.isa();
    let ignore_case = choices.one_in(2);
    let overlap = choices.one_in(2);
    let by_links = choices.one_in(2);
    let mut step = choices.pick(&[1, 3, 100, 5000, usize::MAX / 2]);
    let patterns = choices.patterns();
    let longest = choices.pick(&[300, 300, 300, 10_000]);
    let is_wide = choices.one_in(40);
    let anchor_width = choices.pick(&[None, None, Some(1), Some(2), Some(8)]);
    let mut text = choices.text(&patterns, &[b"\n"], longest);
    if is_wide {
        text = choices.widened(&text);
        step = step.max(30_000);
    }

    let mut expected = Vec::new();
    let mut from = 0;
    for start in 0..text.len() {
        let ends = patterns
            .iter()
            .filter_map(|pattern| naive::match_end(&text, start, pattern, ignore_case));
        let mut ends: Vec<u64> = ends.map(|end| end as u64).collect();
        ends.sort_unstable_by(|a, b| b.cmp(a));
        ends.dedup();
        if !ends.is_empty() && start as u64 >= from {
            from = if overlap { 0 } else { ends[0] };
            expected.push((start as u64, ends));
        }
    }

    let matcher = Literals::new(
        &PatternList::from_iter(&patterns),
        ignore_case,
        Setup::plain(isa),
    );
    let mut finder = matcher.finder(Want::Longest);
    let anchors = anchor_width.map(|width| (&text[..text.len().min(100)], width));
    match &mut finder {
        Finder::Set(scanner) => scanner.force(by_links, anchors),
        Finder::SetFolded(scanner) => scanner.force(by_links, anchors),
        _ => {}
    }
    // The second round starts with all that the first has taught the filter.
    for _ in 0..2 {
        let mut found = Vec::new();
        let mut from = 0;
        let mut end = 0;
        let mut last = false;
        finder.restart(0);
        while !last {
            let base = (finder.frontier().max(from) as usize)
                .min(end)
                .saturating_sub(unicode::MAX_CHAR);
            last = end == text.len();
            end = text.len().min(end + step);
            let chunk = Chunk {
                bytes: &text[base..end],
                base: base as u64,
                last,
            };
            while let Some(span) = finder.next(chunk, from, &AnyStart) {
                let spans = std::iter::successors(Some(span), |&span| finder.shorter(span));
                found.push((span.start, spans.map(|span| span.end).collect::<Vec<_>>()));
                from = if overlap { span.start + 1 } else { span.end };
            }
        }
        let shown: Vec<_> = patterns.iter().map(bstr::BStr::new).collect();
        let text = bstr::BStr::new(&text);
        assert_eq!(
            found, expected,
            "{isa:?}, -i {ignore_case}, links {by_links}, anchors {anchor_width:?}, step \
             {step}: {shown:?} in {text:?}"
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matcher::{Comparison, Isa, Matcher, Skipped, Variant, case};

    const LETTERS: [&str; 14] = [
        "a", "B", "c", "d", "e", "k", "\u{212A}", "ſ", "я", "Я", "ᲀ", "ⱥ", "𐐨", "語",
    ];

    /// Where each match starts, and where the longest one there ends.
    fn naive(text: &str, patterns: &[String], comparison: &Comparison) -> Vec<(u64, u64)> {
        let is_kept = |&(at, letter): &(usize, char)| match comparison.variant {
            Variant::Skipping(Skipped::AnyOf(_)) => !" \t\r\n".contains(letter),
            Variant::Skipping(Skipped::FirstOf(_)) => !text[at..].starts_with("\r\n"),
            _ => true,
        };
        let fold = |letter| {
            if comparison.ignore_case {
                case::fold(letter)
            } else {
                letter
            }
        };
        let kept = Vec::from_iter(text.char_indices().filter(is_kept));
        let end_of = |first: usize, pattern: &String| {
            pattern
                .chars()
                .zip(first..)
                .try_fold(0, |_, (expected, index)| {
                    kept.get(index)
                        .filter(|&&(_, letter)| fold(letter) == fold(expected))
                        .map(|(at, letter)| at + letter.len_utf8())
                })
        };
        let longest = |first: usize| {
            patterns
                .iter()
                .filter_map(|pattern| end_of(first, pattern))
                .max()
        };
        (0..kept.len())
            .filter_map(|first| Some((kept[first].0 as u64, longest(first)? as u64)))
            .collect()
    }

    #[test]
    fn skipping_and_folding_agree_with_a_naive_search() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..900 {
            let (variant, gaps, count): (_, &[&str], _) = match round % 3 {
                0 => (
                    Variant::Skipping(Skipped::AnyOf(b" \t\r\n")),
                    &["", "", "", " ", "\r\n", "\t   \n"],
                    1,
                ),
                1 => (Variant::Skipping(Skipped::FirstOf(b"\r\n")), &[""], 1),
                _ => (Variant::Plain, &[""], 30),
            };
            let alphabet = [
                &LETTERS[..*rng.choice(&[5, 7, 14]).unwrap()],
                if round % 3 == 1 { &["\n"] } else { &[] },
            ]
            .concat();
            let word = |rng: &mut fastrand::Rng, length: usize| {
                String::from_iter((0..length).map(|_| *rng.choice(&alphabet).unwrap()))
            };
            let patterns = Vec::from_iter(
                (0..count).map(|index| word(&mut rng, 4 + (round / 3 + index) % 40)),
            );
            let mut text = String::new();
            for _ in 0..12 {
                let filler = rng.usize(..900);
                let spaces = gaps[gaps.len() - 1].repeat(rng.usize(..400));
                text += &word(&mut rng, filler);
                for letter in rng.choice(&patterns).unwrap().chars() {
                    text.extend((letter == '\n' && rng.bool()).then_some('\r'));
                    text.push(if rng.usize(..30) == 0 {
                        letter.to_ascii_uppercase()
                    } else {
                        letter
                    });
                    text += if rng.usize(..60) == 0 {
                        &spaces
                    } else {
                        rng.choice(gaps).unwrap()
                    };
                }
            }
            let comparison = Comparison {
                ignore_case: count > 1 || rng.bool(),
                variant,
            };
            let expected = naive(&text, &patterns, &comparison);
            let isa = rng.choice(Vec::from_iter(Isa::available())).unwrap();
            let setup = Setup {
                hashes_from: if rng.bool() { 25 } else { usize::MAX },
                ..Setup::plain(isa)
            };
            let matcher =
                Matcher::new(&PatternList::from_iter(&patterns).into(), comparison, setup);
            let mut finder = matcher.finder(Want::Longest);
            let mut found = Vec::new();
            for end in (0..text.len())
                .step_by(*rng.choice(&[61, 1500, 1 << 20]).unwrap())
                .chain([text.len()])
            {
                let base = (finder.needs_from() as usize).saturating_sub(4).min(end);
                let chunk = Chunk {
                    bytes: &text.as_bytes()[base..end],
                    base: base as u64,
                    last: end == text.len(),
                };
                found.extend(
                    std::iter::from_fn(|| finder.next(chunk, 0, &AnyStart))
                        .map(|span| (span.start, span.end)),
                );
            }
            assert_eq!(found, expected, "{round} {patterns:?}");
        }
    }
}
