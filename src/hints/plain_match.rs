//! Tells whether bytes that are read as UTF-16 hold a match as they are, as when a program has added plain text to
//! such a file.

use crate::decode::{ByteTest, RunningTest};
use crate::matcher::{AnyStart, Chunk, Matcher, Span, Want};
use std::sync::Arc;

/// Real UTF-16 holds any one letter as a plain byte, and Chinese holds most pairs. So a match must lie in a run of
/// plain text: a short run will do for a long match, and a long one with a space in it for any.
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
            let chunk = Chunk { bytes, base: 0, last: true };
            finder.restart(0);
            std::iter::from_fn(|| finder.next(chunk, 0, &AnyStart)).any(|span| is_in_plain_text(chunk, span))
        })
    }

    fn may_find_nul(&self) -> bool {
        self.patterns_hold_nul
    }
}

fn is_in_plain_text(chunk: Chunk, span: Span) -> bool {
    let is_plain = |byte: &&u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let before =
        chunk.slice(0..span.start).iter().rev().take(LONG_RUN as usize).take_while(is_plain).count() as u64;
    let after = chunk.from(span.end).iter().take(LONG_RUN as usize).take_while(is_plain).count() as u64;
    let run = chunk.slice(span.start - before..span.end + after);
    let length = run.len() as u64;
    span.end - span.start >= LONG_MATCH && length >= SHORT_RUN || length >= LONG_RUN && run.contains(&b' ')
}
