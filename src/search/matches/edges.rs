//! Tests what stands on both sides of a match: for `-w`, for `-x`, and so that no match cuts a
//! decoded character.
//!
//! For `--normalize`, a match counts only if it would be there in both the composed and the
//! decomposed spelling of the text. So `cafe` is not in `e` and a combining accent, because it is
//! not in `é`.

use super::CharForm;
use crate::matcher::unicode::{self, CharPlace, MAX_CHAR, Utf8Start};
use crate::matcher::{Chunk, Span, StartRule};
use crate::plan::{Edge, MOST_MARKS, Patterns, attaches, is_word};
use crate::source::Window;
use unicode_normalization::char::compose;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfd_quick};

/// Most pairs of arbitrary bytes are a letter of UTF-16 from here on. So such a letter is taken to
/// continue only a match that has one at that end itself.
const FIRST_ACCIDENTAL_LETTER: char = '\u{800}';

/// Judges the edges of matches in one window.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub patterns: &'a Patterns,
    pub window: &'a Window<'a>,
}

impl Edges<'_> {
    /// Whether both edges of `span` fit. The window must hold the bytes that decide.
    #[inline(always)]
    pub fn fit(&self, span: Span) -> bool {
        let chunk = self.window.chunk;
        if self.patterns.is_plain_word
            && let (Some(before), Some(after)) =
                (chunk.get(span.start.wrapping_sub(1)), chunk.get(span.end))
            && (before | after).is_ascii()
        {
            return !(unicode::is_ascii_word(before) | unicode::is_ascii_word(after));
        }
        self.may_start(span.start) && self.may_end(span) == Some(true)
    }

    #[inline]
    pub fn may_start(&self, offset: u64) -> bool {
        let chunk = self.window.chunk;
        let fits = match self.patterns.edge {
            Edge::Anything => true,
            Edge::Line => {
                self.window.is_line_start(offset) || offset == self.window.lines.text_start
            }
            // The start is then judged with the end, once the match's form is known.
            Edge::Word { .. } if self.patterns.has_wide_words => true,
            Edge::Word { marks } if !self.patterns.joiners.is_empty() => {
                self.starts_word(offset, CharForm::Utf8, |letter| is_word(letter, marks))
            }
            Edge::Word { marks } => match chunk.slice(chunk.base..offset) {
                [.., byte @ ..0x80] => !unicode::is_ascii_word(*byte),
                before => !unicode::last_char(before).is_some_and(|letter| is_word(letter, marks)),
            },
        };
        fits && !self.cuts_decoded_char(offset)
    }

    /// `None` if the bytes that decide have yet to come.
    #[inline]
    pub fn may_end(&self, span: Span) -> Option<bool> {
        let chunk = self.window.chunk;
        let lines = &self.window.lines;
        let holds_terminator = lines.is_terminator(0)
            && self.patterns.holds_nul.get(span.pattern as usize) == Some(&true);
        if (holds_terminator && span.start < span.end) || self.cuts_decoded_char(span.end) {
            return Some(false);
        }
        if let Some(records) = &self.patterns.confined_to
            && !records.has_text_at(self.window, span.start)?
        {
            return Some(false);
        }
        if self.patterns.spans_lines && span.start < span.end && self.window.is_line_start(span.end)
        {
            return Some(true);
        }
        if self.patterns.normalizes && span.start < span.end && !is_in_both_forms(chunk, span)? {
            return Some(false);
        }
        let following = chunk.from(span.end);
        match self.patterns.edge {
            Edge::Anything => Some(true),
            Edge::Word { marks } if !self.patterns.joiners.is_empty() => {
                self.ends_word(span.end, CharForm::Utf8, |letter| is_word(letter, marks))
            }
            Edge::Word { marks } => match unicode::first_unit(following) {
                Utf8Start::Char(letter) => Some(!is_word(letter, marks)),
                Utf8Start::Invalid => Some(true),
                Utf8Start::Unfinished => chunk.last.then_some(true),
            },
            Edge::Line => match *following {
                [] => chunk.last.then_some(true),
                [b'\r'] if lines.crlf => chunk.last.then_some(false),
                [b'\r', b'\n', ..] if lines.crlf => Some(true),
                [byte, ..] => Some(lines.is_terminator(byte)),
            },
        }
    }

    /// For `--wide`: whether a word starts with `span`, which was found in `form`.
    pub fn starts_word_in(&self, form: CharForm, span: Span) -> bool {
        let own = match form.first(self.window.chunk.slice(span.start..span.end)) {
            Utf8Start::Char(first) => Some(first),
            Utf8Start::Invalid | Utf8Start::Unfinished => None,
        };
        self.starts_word(span.start, form, |letter| self.continues(form, own, letter))
    }

    /// As [`Self::may_end`], for `--wide`.
    pub fn ends_word_in(&self, form: CharForm, span: Span) -> Option<bool> {
        if form == CharForm::Utf8 {
            return self.may_end(span);
        }
        match form.last(self.window.chunk.slice(span.start..span.end)) {
            Some('\n') => Some(true),
            own => self.ends_word(span.end, form, |letter| self.continues(form, own, letter)),
        }
    }

    /// Whether `letter` continues the word of a match that has the character `own` at that end.
    fn continues(&self, form: CharForm, own: Option<char>, letter: char) -> bool {
        let may_be_accidental = form == CharForm::Utf16
            && letter >= FIRST_ACCIDENTAL_LETTER
            && own < Some(FIRST_ACCIDENTAL_LETTER);
        !may_be_accidental && is_word(letter, self.patterns.normalizes)
    }

    /// Whether no word comes right before `offset`, nor is joined to what starts there.
    fn starts_word(&self, offset: u64, form: CharForm, is_word: impl Fn(char) -> bool) -> bool {
        let before = self.window.chunk.until(offset).bytes;
        match form.last(before) {
            Some(near) if is_word(near) => false,
            Some(near) if self.patterns.joiners.has(near) => !form
                .last(&before[..before.len() - form.length(near)])
                .is_some_and(is_word),
            _ => true,
        }
    }

    /// As [`Self::starts_word`], for what follows `offset`. `None` if the bytes that decide have yet
    /// to come.
    fn ends_word(
        &self,
        offset: u64,
        form: CharForm,
        is_word: impl Fn(char) -> bool,
    ) -> Option<bool> {
        let chunk = self.window.chunk;
        let mut next = form.first(chunk.from(offset));
        if let Utf8Start::Char(near) = next
            && self.patterns.joiners.has(near)
            && !is_word(near)
        {
            next = form.first(chunk.from(offset + form.length(near) as u64));
        }
        match next {
            Utf8Start::Char(letter) => Some(!is_word(letter)),
            Utf8Start::Invalid => Some(true),
            Utf8Start::Unfinished => chunk.last.then_some(true),
        }
    }

    #[inline]
    fn cuts_decoded_char(&self, offset: u64) -> bool {
        self.patterns.may_cut_chars
            && self.window.decoded
            && self
                .window
                .chunk
                .get(offset)
                .is_some_and(unicode::is_continuation)
    }

    /// Whether the empty pattern matches at `offset`. `None` if the bytes that decide have yet to
    /// come.
    pub fn matches_empty(&self, offset: u64) -> Option<bool> {
        let chunk = self.window.chunk;
        if offset == chunk.end() && (!chunk.last || self.window.is_line_start(offset)) {
            // Nothing follows a final terminator, not even an empty line.
            return chunk.last.then_some(false);
        }
        match unicode::place_of(chunk, offset) {
            CharPlace::Undecided(_) => None,
            CharPlace::Between if self.may_start(offset) => self.may_end(Span {
                start: offset,
                end: offset,
                pattern: 0,
            }),
            CharPlace::Between | CharPlace::Inside(_) => Some(false),
        }
    }
}

impl StartRule for Edges<'_> {
    #[inline]
    fn next_start(&self, offset: u64) -> u64 {
        let window = self.window;
        if self.may_start(offset) {
            offset
        } else if self.patterns.edge == Edge::Line && offset > window.lines.text_start {
            window
                .line_end(offset)
                .unwrap_or(window.chunk.end())
                .max(offset + 1)
        } else {
            // Nothing starts within a word, nor just after it.
            let is_ascii_word = |byte: &&u8| byte.is_ascii_alphanumeric();
            let rest = if self.patterns.edge == Edge::Anything {
                &[]
            } else {
                window.chunk.from(offset)
            };
            offset + (rest.iter().take(32).take_while(is_ascii_word).count() as u64).max(1)
        }
    }

    #[inline]
    fn admits_only_delimited(&self) -> bool {
        self.patterns.edge == Edge::Line
    }
}

/// `None` if the bytes that decide have yet to come.
pub fn is_in_both_forms(chunk: Chunk, span: Span) -> Option<bool> {
    let matched = chunk.slice(span.start..span.end);
    if let Utf8Start::Char(first) = unicode::first_unit(matched)
        && attaches(first)
        && let Some(previous) = unicode::last_char(chunk.slice(chunk.base..span.start))
        && (attaches(previous)
            || compose(previous, first).is_some()
            || is_nfd_quick([previous].into_iter()) == IsNormalized::No)
    {
        return Some(false);
    }
    let marks = marks_at(chunk, span.end)?;
    if marks.is_empty() {
        return Some(true);
    }
    let tail = last_letter_with_marks(matched);
    let whole = tail.clone() + &marks;
    let forms: [fn(&str) -> String; 2] = [|text| text.nfc().collect(), |text| text.nfd().collect()];
    Some(
        forms
            .iter()
            .all(|form| form(&whole).starts_with(&form(&tail))),
    )
}

fn marks_at(chunk: Chunk, offset: u64) -> Option<String> {
    let mut marks = String::new();
    for _ in 0..MOST_MARKS {
        match unicode::first_unit(chunk.from(offset + marks.len() as u64)) {
            Utf8Start::Char(mark) if attaches(mark) => marks.push(mark),
            Utf8Start::Unfinished if !chunk.last => return None,
            _ => break,
        }
    }
    Some(marks)
}

fn last_letter_with_marks(matched: &[u8]) -> String {
    let mut tail = String::new();
    while tail.len() < MOST_MARKS * MAX_CHAR
        && let Some(letter) = unicode::last_char(&matched[..matched.len() - tail.len()])
    {
        tail.insert(0, letter);
        if !attaches(letter) {
            break;
        }
    }
    tail
}
