//! Reads a stream whose encoding is not known yet. ASCII is passed on as it comes, and the first other byte starts
//! the evidence.

use super::evidence::{BEFORE_EVIDENCE, EVIDENCE, Evidence, first_beyond_ascii};
use super::{Encoding, EncodingChoice, Findings, Transcoder};
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader, Reader};
use std::io::{self, Read};
use std::sync::Arc;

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

    /// `input` stands at its first byte beyond ASCII. A live one is waited for only until that line ends.
    fn decide(&mut self, mut input: PeekReader) {
        let (text, first) = (&self.options.text, self.before.len());
        input.read_while(|held| held.len() < EVIDENCE && memchr::memchr(text.terminator, held).is_none());
        let held = input.peek_arrived(EVIDENCE);
        self.before.extend(&held[..held.len().min(EVIDENCE)]);
        let evidence = Evidence::around(&self.before, first, input.chunk().last);
        self.rest = match self.choice.by_evidence(evidence, text.patterns.as_deref()) {
            encoding if encoding == Encoding::UTF_8 => Box::new(input),
            encoding => {
                let (text_offset, input) = (input.chunk().base, LayeredBytes { bytes: input, file: None });
                Box::new(Transcoder::new(input, text_offset, encoding, &self.options, self.findings.clone()))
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
                self.before.extend(&ascii[ascii.len().saturating_sub(BEFORE_EVIDENCE)..]);
                self.before.drain(..self.before.len().saturating_sub(BEFORE_EVIDENCE));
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
