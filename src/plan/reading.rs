//! How inputs are read, as far as that depends on the search. The decoders know nothing of a
//! search, so what they need of one is put into their options here.
//!
//! They may leave lines without a match undecoded. The patterns can speak for one encoding or
//! another, when that has to be guessed. And bytes that are read as UTF-16 may hold a match as they
//! are, as when a program has added plain text to such a file.

use super::{
    BinaryFiles, BinaryType, Field, GivenPatterns, Options, Patterns, Plan, Query, Report, Unit,
};
use crate::decode::encoding::{LineFilter, LineNeeds, PatternEvidence};
use crate::decode::{ByteTest, DecodeOptions, RunningTest, TextOptions};
use crate::matcher::{AnyStart, Chunk, Finder, Matcher, Span, Want};
use crate::source::{MapOptions, ReadOptions};
use std::sync::Arc;

/// The settings of every source. They build on `decoding`, whose threads have compiled the query.
pub fn read_options(
    options: &Options,
    plan: &Plan,
    given: &GivenPatterns,
    query: &Query,
    decoding: DecodeOptions,
) -> ReadOptions {
    let tuning = plan.tuning();
    // A tally cannot be taken back, and the pages of a file that has shrunk read as zeros.
    let could_tally_zeros = options.tally && query.patterns().has_nul;
    let from = if options.no_mmap || could_tally_zeros {
        u64::MAX
    } else if options.mmap {
        1
    } else {
        tuning.map_from
    };
    ReadOptions {
        decoding: DecodeOptions {
            text: text_options(options, plan, given, query),
            read_size: tuning.read_size,
            isa: tuning.isa,
            ..decoding
        },
        mapping: MapOptions {
            from,
            size: tuning.map_size,
            stride: tuning.stride,
            is_forced: options.mmap,
        },
        // A NUL can turn up after an index has been begun.
        nul_terminates_binary: plan.selection().binary_files() == BinaryFiles::Announced
            && query.task(false).indexed_records().is_none(),
        watches_output: plan.delivery().watches_output,
    }
}

fn text_options(
    options: &Options,
    plan: &Plan,
    given: &GivenPatterns,
    query: &Query,
) -> TextOptions {
    let patterns = query.patterns();
    let list = &given.main.searched;
    let line_filter = line_needs(plan, patterns).and_then(|needs| {
        LineFilter::new(list.clone(), given.ignores_case, needs, plan.tuning().isa)
    });
    let evidence = options.chooses_encodings().then(|| {
        let only_plain_matches_count =
            line_filter.is_some() && !options.invert_match && list.joined().is_ascii();
        Arc::new(QueryEvidence::new(query, only_plain_matches_count)) as _
    });
    // JSON prints binary files too, but tells where the first NUL is.
    let forces_text =
        options.text || options.null_data || options.binary_files == Some(BinaryType::Text);
    TextOptions {
        terminator: plan.layout().terminator(),
        has_conventions: !options.binary && !options.reads_raw_bytes(),
        detects_binary: plan.selection().binary_files() != BinaryFiles::Text
            || options.json && !forces_text,
        encoding: options.encoding.clone(),
        patterns: evidence,
        // The filter is a trie, which is slower for a hashed list than decoding every line is.
        line_filter: if patterns.matcher.is_hashed() {
            None
        } else {
            line_filter.map(Arc::new)
        },
        holds_plain_match: plan.delivery().gives_hints.then(|| {
            Arc::new(PlainMatchTest {
                matcher: patterns.matcher.clone(),
                patterns_hold_nul: patterns.has_nul,
            }) as _
        }),
        maps_offsets: plan.shows(Field::Offset),
    }
}

/// What the search needs of the lines without a match, if it is so little that a decoder may
/// leave them empty.
fn line_needs(plan: &Plan, patterns: &Patterns) -> Option<LineNeeds> {
    let selection = plan.selection();
    let tuning = plan.tuning();
    let needs_all_text = selection.is_inverted() && matches!(plan.report(), Report::Units { .. })
        || patterns.spans_lines
        || patterns.has_empty
        || !matches!(selection.unit(), Unit::Line);
    let needs_sizes = plan.needs_totals()
        || selection.range().is_some()
        || plan.max_line_size() < tuning.read_size as u64 * 4;
    if needs_all_text || needs_sizes || !tuning.filters_encoded_lines {
        return None;
    }
    let context = plan.report().context().unwrap_or_default();
    Some(LineNeeds {
        before: context.before.try_into().unwrap_or(usize::MAX),
        after: context.after.try_into().unwrap_or(usize::MAX),
        line_count: plan.shows(Field::Line) || selection.is_inverted(),
    })
}

/// The matchers of a query, for whoever has to guess an encoding.
struct QueryEvidence {
    /// The main patterns come first.
    matchers: Vec<Arc<Matcher>>,
    only_plain_matches_count: bool,
}

impl QueryEvidence {
    /// With `only_plain_matches_count`, the main patterns are ASCII, and an input without them
    /// gives nothing.
    fn new(query: &Query, only_plain_matches_count: bool) -> Self {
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
    fn holds_non_ascii_match(&self, text: &[u8]) -> bool {
        let is_non_ascii = |span: Span| !text[span.start as usize..span.end as usize].is_ascii();
        self.matchers
            .iter()
            .any(|matcher| matches_in(&mut matcher.finder(Want::Longest), text).any(is_non_ascii))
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
pub fn matches_in(finder: &mut Finder, bytes: &[u8]) -> impl Iterator<Item = Span> {
    finder.restart(0);
    std::iter::from_fn(move || finder.next(Chunk::whole(bytes), 0, &AnyStart))
}

/// Real UTF-16 holds any one letter as a plain byte, and Chinese holds most pairs. So a match must
/// lie in a run of plain text: a short run will do for a long match, and a long one with a space in
/// it for any.
const LONG_MATCH: u64 = 4;
const SHORT_RUN: u64 = 6;
const LONG_RUN: u64 = 12;

/// Looks for the patterns in the bytes of a file that is read as UTF-16.
#[derive(Debug)]
struct PlainMatchTest {
    matcher: Arc<Matcher>,
    patterns_hold_nul: bool,
}

impl ByteTest for PlainMatchTest {
    fn start(&self) -> RunningTest<'_> {
        let mut finder = self.matcher.finder(Want::Longest);
        Box::new(move |bytes| {
            let chunk = Chunk::whole(bytes);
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
