//! Rules out lines of encoded text without decoding them. Like any filter it may pass a line that has no match: the
//! bytes that it finds may start inside a character. The search of the decoded line settles that.

use super::Encoding;
use super::spellings::{CASE_BIT, LetterSpellings};
use crate::debug;
use crate::matcher::{AnyStart, Chunk, Finder, Isa, Literals, PatternList, Setup, Want};
use std::sync::{Arc, OnceLock};

/// A pattern is stood for by a stretch of it that has at most so many spellings, and so many characters.
const MOST_SPELLINGS: usize = 16;
const LONGEST_STRETCH: usize = 48;

/// In a list that is longer than this, each pattern gets fewer spellings.
const USUAL_LIST: usize = 1 << 15;

/// With more lines of context, little could be ruled out.
const MOST_CONTEXT: usize = 100;

/// A list of up to so many bytes is spelt in a few milliseconds, and so for any text.
const QUICKLY_SPELT: u64 = 64 << 10;
/// Spelling a byte of the list takes about as long as decoding so many bytes of text.
const SPELLING_COST: u64 = 64;
/// There are no more encodings than this.
const ENCODINGS: usize = 42;

/// What a search needs of the lines without a match.
#[derive(Clone, Copy, Debug)]
pub struct LineNeeds {
    /// The text of so many lines is needed on each side of a match.
    pub before: usize,
    pub after: usize,
    /// Whether the lines that are dropped must still be counted, as for `-n`.
    pub line_count: bool,
}

/// The patterns, to be spelt in each encoding that a run meets.
#[derive(Debug)]
pub struct LineFilter {
    patterns: Arc<PatternList>,
    ignore_case: bool,
    pub(super) needs: LineNeeds,
    isa: Isa,
    /// Each encoding takes the first slot that is free.
    spelled: [OnceLock<(Encoding, Option<Literals>)>; ENCODINGS],
}

impl LineFilter {
    /// `None` if too much context is needed.
    pub fn new(patterns: Arc<PatternList>, ignore_case: bool, needs: LineNeeds, isa: Isa) -> Option<Self> {
        (needs.before.max(needs.after) <= MOST_CONTEXT).then(|| Self {
            patterns,
            ignore_case,
            needs,
            isa,
            spelled: std::array::from_fn(|_| OnceLock::new()),
        })
    }

    /// The search for a block at `offset` in its text. `None` if no line can be ruled out, or if
    /// the text so far is too short to repay the spelling of a long list. That goes by the offset
    /// alone, because a second reading of a file must empty the same lines.
    pub(super) fn search(&self, encoding: Encoding, offset: u64) -> Option<CandidateSearch<'_>> {
        let list_size = self.patterns.joined().len() as u64;
        if list_size > QUICKLY_SPELT && offset < SPELLING_COST * list_size {
            return None;
        }
        let mut slots = self.spelled.iter().map(|slot| slot.get_or_init(|| (encoding, self.spell(encoding))));
        let finder = slots.find(|slot| slot.0 == encoding)?.1.as_ref()?.finder(Want::AnyPattern);
        Some(CandidateSearch { filter: self, finder, lowered: Vec::new() })
    }

    fn spell(&self, encoding: Encoding) -> Option<Literals> {
        let texts = || self.patterns.iter().map(String::from_utf8_lossy);
        let spellings = LetterSpellings::new(
            encoding,
            texts().flat_map(|text| Vec::from_iter(text.chars().take(4 * LONGEST_STRETCH))),
            self.ignore_case,
        );
        let most = (MOST_SPELLINGS * USUAL_LIST / self.patterns.len().max(USUAL_LIST)).max(2);
        let mut list = PatternList::default();
        for text in texts() {
            let letters: Vec<_> =
                text.chars().take(4 * LONGEST_STRETCH).map(|letter| spellings.of(letter)).collect();
            let mut spelled = vec![Vec::new()];
            for choices in longest_stretch(&letters, most)?.iter().flatten() {
                spelled = spelled
                    .iter()
                    .flat_map(|start| choices.iter().map(|choice| [&start[..], choice].concat()))
                    .collect();
            }
            spelled.iter().for_each(|spelling| list.push(spelling));
        }
        debug::note!("{}: only lines with one of {} spellings are decoded", encoding.name(), list.len());
        Some(Literals::new(&list, false, Setup::plain(self.isa)))
    }
}

/// Searches one block after another, and keeps what it has learnt of the text.
pub(super) struct CandidateSearch<'f> {
    pub filter: &'f LineFilter,
    finder: Finder<'f>,
    lowered: Vec<u8>,
}

impl CandidateSearch<'_> {
    /// Shows `visit` the first candidate in `bytes` at or after `from`, and goes on where it says.
    pub fn for_each(&mut self, bytes: &[u8], mut from: usize, mut visit: impl FnMut(usize) -> usize) {
        if self.filter.ignore_case {
            self.lowered.clear();
            self.lowered.extend(bytes.iter().map(|byte| byte | CASE_BIT));
        }
        let bytes = if self.filter.ignore_case { &self.lowered } else { bytes };
        self.finder.restart(0);
        while let Some(span) = self.finder.next(Chunk { bytes, base: 0, last: true }, from as u64, &AnyStart)
        {
            from = visit(span.start as usize);
        }
    }
}

/// The most characters in a row that have at most `most` spellings together, if there is any such.
fn longest_stretch<'l, 's>(
    letters: &'l [Option<&'s [Vec<u8>]>],
    most: usize,
) -> Option<&'l [Option<&'s [Vec<u8>]>]> {
    let stretch_at = |start: usize| {
        let counts = letters[start..].iter().take(LONGEST_STRETCH).scan(1, |count, choices| {
            *count *= (*choices)?.len().max(1);
            (*count <= most).then_some(())
        });
        &letters[start..][..counts.count()]
    };
    (0..letters.len())
        .rev()
        .map(stretch_at)
        .max_by_key(|stretch| stretch.len())
        .filter(|stretch| !stretch.is_empty())
}
