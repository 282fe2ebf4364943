//! What a match is: how patterns are written, how letters compare, and what must stand beside them.

use super::{Joiners, Options};

/// What `--ignore-space` skips.
pub const SPACES: &[u8] = b" \t\r\n";

/// How patterns are written, and so which bytes they stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Text,
    /// Text in which white space is skipped, as it is in the input.
    TextWithoutSpaces,
    /// Text that also matches as UTF-16LE.
    Wide,
    Hex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CaseRule {
    Minded,
    Ignored,
    /// Case is ignored unless a pattern has a capital letter.
    Smart,
}

/// What must stand on both sides of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Anything,
    /// With `marks`, combining marks belong to words.
    Word {
        marks: bool,
    },
    Line,
}

/// What a match is.
#[derive(Clone, Copy, Debug)]
pub struct Matching {
    notation: Notation,
    case: CaseRule,
    edge: Edge,
    joiners: Joiners,
    is_multiline: bool,
    normalizes: bool,
    has_conventions: bool,
}

impl Matching {
    pub(super) fn new(options: &Options) -> Self {
        let notation = if options.hex {
            Notation::Hex
        } else if options.wide {
            Notation::Wide
        } else if options.ignore_space {
            Notation::TextWithoutSpaces
        } else {
            Notation::Text
        };
        let case = if options.ignore_case {
            CaseRule::Ignored
        } else if options.smart_case {
            CaseRule::Smart
        } else {
            CaseRule::Minded
        };
        let edge = if options.line_regexp {
            Edge::Line
        } else if options.word_regexp || options.word_chars.is_some() {
            Edge::Word {
                marks: options.normalize,
            }
        } else {
            Edge::Anything
        };
        Self {
            notation,
            case,
            edge,
            joiners: options.word_chars.unwrap_or_default(),
            is_multiline: options.multiline,
            normalizes: options.normalize,
            has_conventions: !options.binary,
        }
    }

    pub fn notation(self) -> Notation {
        self.notation
    }

    pub fn edge(self) -> Edge {
        self.edge
    }

    /// The characters that join two words into one.
    pub fn joiners(self) -> Joiners {
        self.joiners
    }

    /// Whether a newline is a part of a pattern, and does not separate two.
    pub fn is_multiline(self) -> bool {
        self.is_multiline
    }

    /// Whether composed and decomposed accents match alike.
    pub fn normalizes(self) -> bool {
        self.normalizes
    }

    /// Whether CRLF and byte-order marks have their usual meaning.
    pub fn has_conventions(self) -> bool {
        self.has_conventions
    }

    /// Whether a match may run over a line's end.
    pub fn spans_lines(self) -> bool {
        self.is_multiline || self.notation != Notation::Text
    }

    /// Whether case is ignored for patterns of which one `has_capital` letters, or none.
    pub fn ignores_case(self, has_capital: bool) -> bool {
        match self.case {
            CaseRule::Minded => false,
            CaseRule::Ignored => true,
            CaseRule::Smart => !has_capital,
        }
    }

    pub(super) fn has_smart_case(self) -> bool {
        self.case == CaseRule::Smart
    }
}

#[inline]
#[expect(
    clippy::manual_contains,
    reason = "this form is unrolled, and `contains` is a call"
)]
pub fn is_space(byte: u8) -> bool {
    SPACES.iter().any(|&space| space == byte)
}
