//! What `--encoding` says, and the encoding that follows from that and the evidence.

use super::evidence::{Evidence, first_beyond_ascii};
use super::guess::{PatternEvidence, guess};
use super::{Encoding, unmarked_utf16};
use std::borrow::Cow;
use std::sync::Arc;

/// What the user has said of the encoding of inputs without a byte-order mark.
#[derive(Clone, Debug)]
pub enum EncodingChoice {
    Named(Encoding),
    /// The first in which the evidence is valid, or else the last.
    FirstValid(Arc<[Encoding]>),
    Guessed,
}

impl EncodingChoice {
    pub fn named(&self) -> Option<Encoding> {
        if let Self::Named(encoding) = self { Some(*encoding) } else { None }
    }

    pub fn allows(&self, encoding: Encoding) -> bool {
        match self {
            Self::Named(named) => *named == encoding,
            Self::FirstValid(encodings) => encodings.contains(&encoding),
            Self::Guessed => true,
        }
    }

    /// The encoding of text whose ASCII is plain ASCII.
    pub(super) fn by_evidence(&self, evidence: Evidence, patterns: Option<&dyn PatternEvidence>) -> Encoding {
        match self {
            Self::Named(encoding) => *encoding,
            Self::FirstValid(encodings) => {
                // Nearly any bytes are valid UTF-16, so that is told by its zeros instead.
                let mut compatible =
                    encodings.iter().copied().filter(|encoding| encoding.is_ascii_compatible());
                let valid = compatible.clone().find(|&encoding| evidence.read_as(encoding).is_some());
                valid.or(compatible.next_back()).unwrap_or(Encoding::UTF_8)
            }
            Self::Guessed => guess(evidence, patterns),
        }
    }

    /// A command-line `argument` in UTF-8. One that is valid UTF-8 already is taken as that, whatever the inputs are in.
    pub fn decode_argument<'a>(&self, argument: &'a [u8]) -> Cow<'a, [u8]> {
        let encoding = self.for_patterns(argument);
        let is_foreign = encoding.is_ascii_compatible()
            && encoding != Encoding::UTF_8
            && str::from_utf8(argument).is_err();
        if is_foreign { encoding.decode(argument).into() } else { argument.into() }
    }

    /// The encoding of a pattern or a list, which is all in `bytes`.
    pub fn for_patterns(&self, bytes: &[u8]) -> Encoding {
        let wide = unmarked_utf16(bytes, false).filter(|&encoding| self.allows(encoding));
        let by_evidence = |first| self.by_evidence(Evidence::around(bytes, first, true), None);
        self.named()
            .or(wide)
            .or_else(|| first_beyond_ascii(bytes).map(by_evidence))
            .unwrap_or(Encoding::UTF_8)
    }
}
