//! Lets the patterns speak for one encoding or another.

use super::Query;
use crate::decode::encoding::PatternEvidence;
use crate::matcher::{AnyStart, Chunk, Matcher, Span, Want};
use std::sync::Arc;

/// The matchers of a query, for whoever has to guess an encoding.
pub struct QueryEvidence {
    /// The main patterns come first.
    matchers: Vec<Arc<Matcher>>,
    only_plain_matches_count: bool,
}

impl QueryEvidence {
    /// With `only_plain_matches_count`, the main patterns are ASCII, and an input without them gives nothing.
    pub fn new(query: &Query, only_plain_matches_count: bool) -> Self {
        Self {
            matchers: query.all_conditions().map(|(patterns, _)| patterns.matcher.clone()).collect(),
            only_plain_matches_count,
        }
    }
}

impl PatternEvidence for QueryEvidence {
    fn holds_wide_match(&self, text: &[u8]) -> bool {
        let is_wide = |span: Span| !text[span.start as usize..span.end as usize].is_ascii();
        self.matchers.iter().any(|matcher| matches(matcher, text).any(is_wide))
    }

    fn longest_plain_match(&self) -> Option<usize> {
        self.only_plain_matches_count.then(|| self.matchers[0].longest_match())
    }

    fn holds_match(&self, bytes: &[u8]) -> bool {
        matches(&self.matchers[0], bytes).next().is_some()
    }
}

fn matches(matcher: &Matcher, bytes: &[u8]) -> impl Iterator<Item = Span> {
    let mut finder = matcher.finder(Want::Longest);
    std::iter::from_fn(move || finder.next(Chunk { bytes, base: 0, last: true }, 0, &AnyStart))
}
