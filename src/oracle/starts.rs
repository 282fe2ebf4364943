//! Checks every kind of matcher, on every vector path, over arbitrary chunks.

use super::choices::Choices;
use super::naive;
use crate::matcher::{AnyStart, Chunk, Finder, Literals, PatternList, Setup, Want, unicode};

/// Panics unless the matcher finds each start that a naive search does, with the same ends.
pub fn check_starts(bytes: &[u8]) {
    let mut choices = Choices::new(bytes);
    let (isa, ignore_case, overlap) = (choices.isa(), choices.one_in(2), choices.one_in(2));
    let (by_links, mut step) = (choices.one_in(2), choices.pick(&[1, 3, 100, 5000, usize::MAX / 2]));
    let patterns = choices.patterns();
    let (longest, is_wide) = (choices.pick(&[300, 300, 300, 10_000]), choices.one_in(40));
    let anchor_width = choices.pick(&[None, None, Some(1), Some(2), Some(8)]);
    let mut text = choices.text(&patterns, &[b"\n"], longest);
    if is_wide {
        (text, step) = (choices.widened(&text), step.max(30_000));
    }

    let (mut expected, mut from) = (Vec::new(), 0);
    for start in 0..text.len() {
        let ends = patterns.iter().filter_map(|pattern| naive::match_end(&text, start, pattern, ignore_case));
        let mut ends: Vec<u64> = ends.map(|end| end as u64).collect();
        ends.sort_unstable_by(|a, b| b.cmp(a));
        ends.dedup();
        if !ends.is_empty() && start as u64 >= from {
            from = if overlap { 0 } else { ends[0] };
            expected.push((start as u64, ends));
        }
    }

    let matcher = Literals::new(&PatternList::from_iter(&patterns), ignore_case, Setup::plain(isa));
    let mut finder = matcher.finder(Want::Longest);
    let anchors = anchor_width.map(|width| (&text[..text.len().min(100)], width));
    match &mut finder {
        Finder::Set(scanner) => scanner.force(by_links, anchors),
        Finder::SetFolded(scanner) => scanner.force(by_links, anchors),
        _ => {}
    }
    // The second round starts with all that the first has taught the filter.
    for _ in 0..2 {
        let (mut found, mut from, mut end, mut last) = (Vec::new(), 0, 0, false);
        finder.restart(0);
        while !last {
            let base = (finder.frontier().max(from) as usize).min(end).saturating_sub(unicode::MAX_CHAR);
            (last, end) = (end == text.len(), text.len().min(end + step));
            let chunk = Chunk { bytes: &text[base..end], base: base as u64, last };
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
            "{isa:?}, -i {ignore_case}, links {by_links}, anchors {anchor_width:?}, step {step}: {shown:?} in {text:?}"
        );
    }
}
