//! Turns offsets in decoded text back into offsets in the file.
//!
//! A decoder does not say where each character came from. So a second one trails the first, and is
//! stopped just where an offset is wanted.

use super::decoder::{Decoder, Encoding};
use std::collections::VecDeque;

/// No byte decodes to more than this many, and no decoder holds back more than `HELD_BACK`.
const GROWTH: u64 = 4;
const HELD_BACK: u64 = 16;
/// A step decodes at most so much text, which is thrown away and so stays in the first-level cache.
const LONGEST_STEP: u64 = 4096;
const REPLACEMENT_LENGTH: u64 = char::REPLACEMENT_CHARACTER.len_utf8() as u64;

/// Tells where each character of decoded text stands in its file.
pub struct OffsetMap {
    decoder: Decoder,
    has_escapes: bool,
    decoded_from: u64,
    /// The file's bytes that this decoder has yet to see, and the offset of the first.
    unseen: VecDeque<u8>,
    consumed: u64,
    text_offset: u64,
    /// Bytes that the decoder consumed, but has not yet turned into text, after a malformed
    /// sequence.
    unread: u64,
    /// The gaps that lie ahead, by their place among the bytes that are seen, and the sum of those
    /// that are passed.
    gaps: VecDeque<(u64, u64)>,
    left_out: u64,
    scratch: Vec<u8>,
    /// The offsets that were asked for and their answers, while they may be asked for again.
    answers: Option<Vec<(u64, u64)>>,
}

impl OffsetMap {
    /// For text of which nothing is decoded.
    pub fn verbatim() -> Self {
        Self::new(Encoding::UTF_8, u64::MAX, u64::MAX)
    }

    /// For text that is decoded from `text_offset` on, which is at `file_offset`.
    pub fn new(encoding: Encoding, file_offset: u64, text_offset: u64) -> Self {
        Self {
            decoded_from: text_offset,
            decoder: encoding.decoder(),
            has_escapes: encoding.has_escapes(),
            unseen: VecDeque::new(),
            consumed: file_offset,
            text_offset,
            unread: 0,
            gaps: VecDeque::new(),
            left_out: 0,
            scratch: vec![0; (LONGEST_STEP * GROWTH + HELD_BACK) as usize],
            answers: None,
        }
    }

    /// Adds the next bytes. `gaps` are where in them the file has more, and how many.
    pub fn push(&mut self, bytes: &[u8], gaps: &[(usize, u64)]) {
        let start = self.consumed + self.unseen.len() as u64;
        self.gaps.extend(
            gaps.iter()
                .map(|&(index, length)| (start + index as u64, length)),
        );
        self.unseen.extend(bytes);
    }

    /// Forgets the answers so far, and sets whether the next ones are kept.
    pub fn keep_answers(&mut self, keeps: bool) {
        self.answers = keeps.then(Vec::new);
    }

    /// Where the character at `text_offset` starts in the file. Must be asked in ascending order,
    /// unless the answer has been kept.
    pub fn file_offset(&mut self, text_offset: u64) -> u64 {
        if let Some(answers) = &self.answers
            && let Ok(index) = answers.binary_search_by_key(&text_offset, |answer| answer.0)
        {
            return answers[index].1;
        }
        let file_offset = self.decode_to(text_offset);
        if let Some(answers) = &mut self.answers {
            answers.push((text_offset, file_offset));
        }
        file_offset
    }

    fn decode_to(&mut self, text_offset: u64) -> u64 {
        if text_offset < self.decoded_from {
            return text_offset;
        }
        self.advance(text_offset, 1);
        // Escape sequences are no part of the character after them.
        while self.has_escapes && self.unseen.front() == Some(&0x1B) && self.unread == 0 {
            for _ in 0..3 {
                self.step(1);
            }
        }
        // After malformed bytes a decoder may give two ASCII characters at once, and so pass the
        // offset. The excess is taken off again.
        self.consumed + self.left_out - self.unread - self.text_offset.saturating_sub(text_offset)
    }

    /// Lets go of most of what lies before `text_offset`.
    pub fn forget(&mut self, text_offset: u64) {
        self.advance(text_offset, 2 * HELD_BACK);
    }

    /// Decodes until fewer than `slack` bytes of text remain before `target`.
    fn advance(&mut self, target: u64, slack: u64) {
        while self.text_offset.saturating_add(slack) <= target
            && (!self.unseen.is_empty() || self.unread > 0)
        {
            let safe = (target - self.text_offset).saturating_sub(HELD_BACK) / GROWTH;
            self.step(if self.unread > 0 {
                0
            } else {
                safe.clamp(1, LONGEST_STEP) as usize
            });
        }
    }

    fn step(&mut self, length: usize) {
        let input = self.unseen.as_slices().0;
        let input = &input[..length.min(input.len())];
        let (consumed, produced, malformed) = self
            .decoder
            .decode_until_malformed(input, &mut self.scratch);
        self.unseen.drain(..consumed);
        self.consumed += consumed as u64;
        while let Some(&(_, length)) = self.gaps.front().filter(|gap| gap.0 <= self.consumed) {
            self.left_out += length;
            self.gaps.pop_front();
        }
        self.text_offset += produced as u64;
        self.unread = 0;
        if let Some(unread) = malformed {
            self.text_offset += REPLACEMENT_LENGTH;
            self.unread = unread.into();
        }
    }
}
