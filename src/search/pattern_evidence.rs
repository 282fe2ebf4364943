//! Answers the decoders' questions about the patterns, since those know nothing of a search.
//!
//! The patterns can speak for one encoding or another, when that has to be guessed. And bytes that
//! are read as UTF-16 may hold a match as they are, as when a program has added plain text to such
//! a file.

use crate::decode::encoding::PatternEvidence;
use crate::decode::{ByteTest, RunningTest};
use crate::matcher::{AnyStart, Chunk, Finder, Matcher, Span, Want};
use crate::plan::Query;
use std::sync::Arc;

/// The matchers of a query, for whoever has to guess an encoding.
pub struct QueryEvidence {
    /// The main patterns come first.
    matchers: Vec<Arc<Matcher>>,
    only_plain_matches_count: bool,
}

impl QueryEvidence {
    /// With `only_plain_matches_count`, the main patterns are ASCII, and an input without them
    /// gives nothing.
    pub fn new(query: &Query, only_plain_matches_count: bool) -> Self {
        Self {
            matchers: query
                .all_conditions()
                .map(|(patterns, _)| patterns.matcher.clone())
                .collect(),
            only_plain_matches_count,
        }
    }
}

impl PatternEvidence for QueryEvidence {
    fn holds_wide_match(&self, text: &[u8]) -> bool {
        let is_wide = |span: Span| !text[span.start as usize..span.end as usize].is_ascii();
        self.matchers
            .iter()
            .any(|matcher| matches_in(&mut matcher.finder(Want::Longest), text).any(is_wide))
    }

    fn longest_plain_match(&self) -> Option<usize> {
        self.only_plain_matches_count
            .then(|| self.matchers[0].longest_match())
    }

    fn holds_match(&self, bytes: &[u8]) -> bool {
        matches_in(&mut self.matchers[0].finder(Want::Longest), bytes)
            .next()
            .is_some()
    }
}

/// The matches in `bytes`, taken as a text of their own.
fn matches_in(finder: &mut Finder, bytes: &[u8]) -> impl Iterator<Item = Span> {
    finder.restart(0);
    std::iter::from_fn(move || {
        finder.next(
            Chunk {
                bytes,
                base: 0,
                last: true,
            },
            0,
            &AnyStart,
        )
    })
}

/// Real UTF-16 holds any one letter as a plain byte, and Chinese holds most pairs. So a match must
/// lie in a run of plain text: a short run will do for a long match, and a long one with a space in
/// it for any.
const LONG_MATCH: u64 = 4;
const SHORT_RUN: u64 = 6;
const LONG_RUN: u64 = 12;

/// Looks for the patterns in the bytes of a file that is read as UTF-16.
#[derive(Debug)]
pub struct PlainMatchTest {
    pub matcher: Arc<Matcher>,
    pub patterns_hold_nul: bool,
}

impl ByteTest for PlainMatchTest {
    fn start(&self) -> RunningTest<'_> {
        let mut finder = self.matcher.finder(Want::Longest);
        Box::new(move |bytes| {
            let chunk = Chunk {
                bytes,
                base: 0,
                last: true,
            };
            matches_in(&mut finder, bytes).any(|span| is_in_plain_text(chunk, span))
        })
    }

    fn may_find_nul(&self) -> bool {
        self.patterns_hold_nul
    }
}

fn is_in_plain_text(chunk: Chunk, span: Span) -> bool {
    let is_plain = |byte: &&u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let before = chunk
        .slice(0..span.start)
        .iter()
        .rev()
        .take(LONG_RUN as usize)
        .take_while(is_plain)
        .count() as u64;
    let after = chunk
        .from(span.end)
        .iter()
        .take(LONG_RUN as usize)
        .take_while(is_plain)
        .count() as u64;
    let run = chunk.slice(span.start - before..span.end + after);
    let length = run.len() as u64;
    span.end - span.start >= LONG_MATCH && length >= SHORT_RUN
        || length >= LONG_RUN && run.contains(&b' ')
}
