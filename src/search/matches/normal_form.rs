//! For `--normalize`: a match counts only if it would be there in both the composed and the decomposed spelling of
//! the text. So `cafe` is not in `e` and a combining accent, because it is not in `é`.

use crate::matcher::unicode::{self, MAX_CHAR, Utf8Start};
use crate::matcher::{Chunk, Span};
use crate::plan::MOST_MARKS;
use unicode_normalization::char::{canonical_combining_class, compose};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick, is_nfd_quick};

/// Whether `letter` can combine with, or change places with, the character before it.
fn attaches(letter: char) -> bool {
    letter >= '\u{300}'
        && (canonical_combining_class(letter) != 0
            || is_nfc_quick([letter].into_iter()) == IsNormalized::Maybe)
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
    Some(forms.iter().all(|form| form(&whole).starts_with(&form(&tail))))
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
