//! The hints, their words, and which of them a run gives.

use crate::decode::{Format, Reading};
use std::fmt;
use std::mem::discriminant;

/// A likely reason why a match was missed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hint {
    /// The input is in a format that was not opened.
    Unopened(&'static Format),
    /// The outer compression, and the inner one.
    CompressedTwice(&'static Format, &'static Format),
    Utf32,
    /// The text looks like UTF-16 with this label, and has no byte-order mark.
    UnmarkedUtf16(&'static str),
    PlainBytesInUtf16,
    CrLineEnds,
    Decomposed,
    Composed,
    NotUtf8,
    PatternNotUtf8,
    UnmarkedUtf16List,
    /// The line with this number, in a list of patterns, has a space at an end.
    SpacesInList(usize),
    Directory,
    /// A pattern looks like a regular expression. The hint's subject is that pattern.
    RegularExpression,
}

impl Hint {
    fn is_about_packing(self) -> bool {
        matches!(self, Self::Unopened(_) | Self::CompressedTwice(..))
    }

    /// Whether the hint describes something that is often meant, and so is due only if nothing was selected.
    fn is_weak(self) -> bool {
        matches!(self, Self::PatternNotUtf8 | Self::SpacesInList(_) | Self::RegularExpression)
    }

    fn is_same_kind(self, other: Self) -> bool {
        match (self, other) {
            (Self::Unopened(own), Self::Unopened(other)) => {
                own == other
                    || [own, other].iter().all(|format| matches!(format.reading, Reading::Compression(_)))
            }
            _ => discriminant(&self) == discriminant(&other),
        }
    }
}

/// The words that follow the file's name.
impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Unopened(&Format { name, reading, .. }) => match reading {
Reading::Compression(_) => write!(out, "is {name}-compressed; --decompress searches what it holds"),
Reading::Archive(_) => write!(out, "is a {name} archive; --archives searches its members"),
Reading::Unread => write!(out, "is in the {name} format, which is not read; unpack it first"),
},
Self::CompressedTwice(outer, inner) => write!(out, "holds {} data inside its {} data; undo one of them first", inner.name, outer.name),
Self::Utf32 => {
                out.write_str("looks like UTF-32, which has no --encoding; convert it first, as with iconv")
            }
            Self::UnmarkedUtf16(label) => {
                write!(out, "looks like UTF-16 without a byte-order mark; try --encoding {label}")
            }
            Self::PlainBytesInUtf16 => {
                out.write_str("was read as UTF-16, but holds the pattern as plain bytes; -U searches those")
            }
            Self::CrLineEnds => out.write_str(
                "ends its lines in CR alone, so it is one line; convert it, as with tr '\\r' '\\n'",
            ),
            Self::Decomposed => {
                out.write_str("has decomposed accents (NFD), unlike the pattern; --normalize matches both")
            }
            Self::Composed => {
                out.write_str("has composed accents (NFC), unlike the pattern; --normalize matches both")
            }
            Self::NotUtf8 => {
                out.write_str("is not UTF-8; name its encoding with --encoding, such as windows-1252 or gbk")
            }
            Self::PatternNotUtf8 => out.write_str(
                "is Unicode text, but a pattern is not UTF-8; convert the patterns, as with iconv",
            ),
            Self::UnmarkedUtf16List => {
                out.write_str("looks like UTF-16 without a byte-order mark; save it with one, or as UTF-8")
            }
            Self::Directory => out.write_str("is a directory; -r searches all that is in it"),
Self::RegularExpression => out.write_str("is taken as a fixed string, not as a regular expression; for several strings, give each after -e"),
Self::SpacesInList(line) => {
                write!(out, "has a space or tab at an end of line {line}, which is part of the pattern")
            }
        }
    }
}

/// What a run has noticed: the first file of each kind.
#[derive(Clone, Debug, Default)]
pub struct HintList {
    first_of_kind: Vec<(Vec<u8>, Hint)>,
    /// How many files were compressed or archives, and whether any was inside a directory.
    packed_files: u64,
    has_packed_in_tree: bool,
    /// Whether any of those files could be read with `--decompress`, and any with `--archives`.
    has_compressed: bool,
    has_zip: bool,
}

impl HintList {
    pub fn add(&mut self, name: &[u8], hint: Hint, is_in_tree: bool) {
        self.packed_files += u64::from(hint.is_about_packing());
        self.has_packed_in_tree |= is_in_tree && hint.is_about_packing();
        self.has_compressed |=
            matches!(hint, Hint::Unopened(Format { reading: Reading::Compression(_), .. }));
        self.has_zip |= matches!(hint, Hint::Unopened(Format { reading: Reading::Archive(_), .. }));
        if !is_in_tree && !self.first_of_kind.iter().any(|(_, known)| known.is_same_kind(hint)) {
            self.first_of_kind.push((name.to_vec(), hint));
        }
    }

    /// Each hint to give, as a subject and the words that follow it.
    pub fn into_lines(mut self, is_anything_selected: bool) -> Vec<(Vec<u8>, String)> {
        let sums_up = self.has_packed_in_tree && !is_anything_selected;
        self.first_of_kind.retain(|(_, hint)| {
            !(hint.is_weak() && is_anything_selected || sums_up && hint.is_about_packing())
        });
        let mut lines: Vec<_> =
            self.first_of_kind.into_iter().map(|(name, hint)| (name, hint.to_string())).collect();
        if sums_up {
            let words = if self.packed_files == 1 {
                "compressed file or archive was"
            } else {
                "compressed files or archives were"
            };
            let advice = if self.has_zip {
                "; try --archives"
            } else if self.has_compressed {
                "; try --decompress, or --archives"
            } else {
                ""
            };
            lines.push((self.packed_files.to_string().into(), format!("{words} not looked into{advice}")));
        }
        lines
    }
}
