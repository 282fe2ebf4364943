//! Finds an input's evidence, however far in it is, and so decides how the input is read. A file is
//! looked through at once. A stream is [`Deferred`]: its ASCII is passed on as it comes, and its
//! first other byte starts the evidence.
//!
//! **Invariant.** The encoding depends on the input's bytes alone, not on whether it is a file, or
//! on how it is read.

use super::choice::{BEFORE_EVIDENCE, EVIDENCE, Evidence, first_beyond_ascii};
use super::{Encoding, EncodingChoice, Findings, Transcoder, unmarked_utf16};
use crate::decode::{DecodeOptions, HEAD, LayeredBytes, PeekReader, RandomAccess, Reader};
use crate::threads::run_jobs;
use std::io::{self, Read};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// A file is looked through in stretches of so many reads, which at the usual size are two huge
/// pages.
const READS_PER_STRETCH: u64 = 32;

pub enum Decision {
    ReadAs(Encoding),
    /// The file has been searched for ASCII patterns as it is, and holds none.
    HasNoMatch,
    /// The stream has shown only ASCII so far.
    Later,
}

/// Decides for an input that has no byte-order mark.
pub fn decide(
    choice: &EncodingChoice,
    input: &mut LayeredBytes,
    options: &DecodeOptions,
) -> Decision {
    if let Some(encoding) = by_head(choice, input, options) {
        return Decision::ReadAs(encoding);
    }
    let patterns = options.text.patterns.as_deref();
    let chunk = input.bytes.chunk();
    let is_whole = chunk.last
        || input
            .file
            .as_ref()
            .is_some_and(|file| file.size() == chunk.end());
    if !is_whole && let Some(file) = input.file.as_deref() {
        // A read that fails here fails again for the search, which reports it.
        return by_file(choice, file, options).unwrap_or(Decision::Later);
    }
    let is_of_no_interest = || {
        patterns.is_some_and(|patterns| {
            patterns.longest_plain_match().is_some() && !patterns.holds_match(chunk.bytes)
        })
    };
    match first_beyond_ascii(chunk.bytes) {
        None if is_whole => Decision::ReadAs(Encoding::UTF_8),
        Some(_) if is_whole && is_of_no_interest() => Decision::ReadAs(Encoding::UTF_8),
        Some(first) => {
            input.bytes.peek_arrived(first + EVIDENCE);
            let chunk = input.bytes.chunk();
            if !chunk.last
                && chunk.bytes.len() < first + EVIDENCE
                && !chunk.bytes[first..].contains(&options.text.terminator)
            {
                return Decision::Later;
            }
            Decision::ReadAs(
                choice.by_evidence(Evidence::around(chunk.bytes, first, chunk.last), patterns),
            )
        }
        None => Decision::Later,
    }
}

/// The encodings that show in the head, even if it has no byte beyond ASCII. Binary input is left
/// as it is.
fn by_head(
    choice: &EncodingChoice,
    input: &mut LayeredBytes,
    options: &DecodeOptions,
) -> Option<Encoding> {
    const ISO_2022_JP: Encoding = Encoding::Whatwg(&encoding_rs::ISO_2022_JP_INIT);
    let head = input.bytes.peek_within(HEAD, Duration::ZERO);
    memchr::memchr2(0, 0x1B, &head[..head.len().min(HEAD)])?;
    let head = input.bytes.peek_arrived(HEAD);
    let head = &head[..head.len().min(HEAD)];
    // The text may have other escapes too: colours, or shifts to sets that are not decoded. So only
    // a run of Japanese has to be valid.
    let is_japanese_run = |at: usize| {
        let length = memchr::memchr(0x1B, &head[at + 1..]).map_or(head.len() - at, |end| end + 1);
        let run = Evidence {
            bytes: &head[at..at + length],
            is_last: false,
        };
        matches!(run.bytes, [_, b'$', b'B' | b'@', ..]) && run.read_as(ISO_2022_JP).is_some()
    };
    let is_japanese = || head.is_ascii() && memchr::memchr_iter(0x1B, head).any(is_japanese_run);
    let shown = unmarked_utf16(head, true).or_else(|| is_japanese().then_some(ISO_2022_JP));
    let is_binary = options.text.terminator != 0 && memchr::memchr(0, head).is_some();
    shown
        .filter(|&encoding| choice.allows(encoding))
        .or(is_binary.then_some(Encoding::UTF_8))
}

fn by_file(
    choice: &EncodingChoice,
    file: &dyn RandomAccess,
    options: &DecodeOptions,
) -> io::Result<Decision> {
    let patterns = options.text.patterns.as_deref();
    if let Some((patterns, longest)) =
        patterns.and_then(|patterns| Some((patterns, patterns.longest_plain_match()?)))
        && longest <= options.read_size
        && first_in(file, longest, options, |bytes| {
            patterns.holds_match(bytes).then_some(0)
        })?
        .is_none()
    {
        return Ok(Decision::HasNoMatch);
    }
    let Some(first) = first_in(file, 0, options, first_beyond_ascii)? else {
        return Ok(Decision::ReadAs(Encoding::UTF_8));
    };
    let start = first.saturating_sub(BEFORE_EVIDENCE as u64);
    let bytes = file.bytes_in(start..first + EVIDENCE as u64)?;
    let evidence = Evidence::around(&bytes, ((first - start) as usize).min(bytes.len()), true);
    Ok(Decision::ReadAs(choice.by_evidence(evidence, patterns)))
}

/// The first offset that `find` gives in any stretch of `file`. Each stretch has `overlap` bytes of
/// the next.
fn first_in(
    file: &dyn RandomAccess,
    overlap: usize,
    options: &DecodeOptions,
    find: impl Fn(&[u8]) -> Option<usize> + Sync,
) -> io::Result<Option<u64>> {
    let length = options.read_size as u64
        * if file.is_worth_mapping() {
            READS_PER_STRETCH
        } else {
            1
        };
    let first = AtomicU64::new(u64::MAX);
    let error = OnceLock::new();
    let look = |number: usize| {
        let start = number as u64 * length;
        let range = start..file.size().min(start + length + overlap as u64);
        let mut visit = |bytes: &[u8]| {
            if let Some(index) = find(bytes) {
                first.fetch_min(start + index as u64, Relaxed);
            }
        };
        let result = if start > first.load(Relaxed) || error.get().is_some() {
            Ok(())
        } else if file.is_worth_mapping() {
            file.with_bytes(range, &mut visit)
        } else {
            file.bytes_in(range).map(|bytes| visit(&bytes))
        };
        if let Err(failure) = result {
            error.get_or_init(|| failure);
        }
    };
    // Most files that have anything to find have it at their start, and most are too small to be
    // worth a thread.
    let count = file.size().div_ceil(length) as usize;
    let alone = count.min(if file.is_worth_mapping() {
        4
    } else {
        4 * READS_PER_STRETCH as usize
    });
    for number in 0..alone {
        look(number);
    }
    if first.load(Relaxed) == u64::MAX && count > alone {
        run_jobs(&options.threads, count - alone, &|number| {
            look(alone + number);
        });
    }
    if let Some(error) = error.into_inner() {
        return Err(error);
    }
    let first = first.into_inner();
    Ok((first != u64::MAX).then_some(first))
}

pub struct Deferred {
    /// The input, until its encoding is decided. From then on, `rest` reads it.
    undecided: Option<PeekReader>,
    rest: Reader,
    /// The last bytes that were passed on.
    before: Vec<u8>,
    choice: EncodingChoice,
    options: DecodeOptions,
    findings: Arc<Findings>,
}

impl Deferred {
    pub fn new(
        input: PeekReader,
        choice: EncodingChoice,
        options: &DecodeOptions,
        findings: Arc<Findings>,
    ) -> Self {
        Self {
            undecided: Some(input),
            rest: Box::new(io::empty()),
            before: Vec::new(),
            choice,
            options: options.clone(),
            findings,
        }
    }

    /// `input` stands at its first byte beyond ASCII. A live one is waited for only until that line
    /// ends.
    fn decide(&mut self, mut input: PeekReader) {
        let text = &self.options.text;
        let first = self.before.len();
        input.read_while(|held| {
            held.len() < EVIDENCE && memchr::memchr(text.terminator, held).is_none()
        });
        let held = input.peek_arrived(EVIDENCE);
        self.before.extend(&held[..held.len().min(EVIDENCE)]);
        let evidence = Evidence::around(&self.before, first, input.chunk().last);
        self.rest = match self.choice.by_evidence(evidence, text.patterns.as_deref()) {
            encoding if encoding == Encoding::UTF_8 => Box::new(input),
            encoding => {
                let text_offset = input.chunk().base;
                let input = LayeredBytes {
                    bytes: input,
                    file: None,
                };
                Box::new(Transcoder::new(
                    input,
                    text_offset,
                    encoding,
                    &self.options,
                    self.findings.clone(),
                ))
            }
        };
    }
}

impl Read for Deferred {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(input) = &mut self.undecided {
            let held = input.peek(1)?;
            let held = &held[..held.len().min(buffer.len())];
            let ascii = &held[..first_beyond_ascii(held).unwrap_or(held.len())];
            if !ascii.is_empty() || held.is_empty() {
                self.before
                    .extend(&ascii[ascii.len().saturating_sub(BEFORE_EVIDENCE)..]);
                self.before
                    .drain(..self.before.len().saturating_sub(BEFORE_EVIDENCE));
                let length = ascii.len();
                return input.read(&mut buffer[..length]);
            }
        }
        if let Some(input) = self.undecided.take() {
            self.decide(input);
        }
        self.rest.read(buffer)
    }
}
