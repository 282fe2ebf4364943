//! The hints, and their words.

use crate::decode::{Format, Reading};
use std::fmt;
use std::mem::discriminant;

/// A likely reason why a match was missed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hint {
    /// The input is in a format that was not opened.
    Unopened(&'static Format),
    /// An archive is compressed in this format.
    CompressedArchive(&'static Format),
    /// A plain archive has a member that hides its text.
    PackedMembers(&'static Format),
    /// A plain archive is too long to tell whether any member hides its text.
    UnseenMembers(&'static Format),
    /// `--include` matches the name of an archive, where it is meant for members.
    IncludedArchive,
    /// A list of patterns is in this format.
    PackedList(&'static Format),
    /// The text is UTF-8, and `--encoding` says otherwise.
    ForcedEncoding,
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
    /// The format that kept an input's text from being seen, if the hint is about one.
    pub(super) fn format(self) -> Option<&'static Format> {
        match self {
            Self::Unopened(format)
            | Self::CompressedArchive(format)
            | Self::PackedMembers(format)
            | Self::UnseenMembers(format) => Some(format),
            _ => None,
        }
    }

    /// Whether the hint describes something that is often meant, and so is due only if nothing was selected.
    pub(super) fn is_weak(self) -> bool {
        matches!(
            self,
            Self::PatternNotUtf8
                | Self::SpacesInList(_)
                | Self::RegularExpression
                | Self::UnseenMembers(_)
                | Self::ForcedEncoding
        )
    }

    pub(super) fn is_same_kind(self, other: Self) -> bool {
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
                Reading::Compression(_) => {
                    write!(out, "is {name}-compressed; --decompress searches what it holds")
                }
                Reading::PackedArchive(_) | Reading::PlainArchive(_) => {
                    write!(out, "is a {name} archive; --archives searches its members")
                }
                Reading::Unread => write!(
                    out,
                    "is in the {name} format, which hides its text; --preprocess can pipe it through a converter"
                ),
            },
            Self::CompressedArchive(format) => {
                write!(out, "is a {}-compressed archive; --archives searches its members", format.name)
            }
            Self::PackedMembers(format) => write!(
                out,
                "is in the {} format, and has members that are compressed; --archives searches those",
                format.name
            ),
            Self::UnseenMembers(format) => write!(
                out,
                "is in the {} format; if any member is compressed, only --archives searches it",
                format.name
            ),
            Self::IncludedArchive => out.write_str(
                "matches --include, but that chooses members, and it chose none; to choose archives, \
                 name them, or pipe find into --files-from -",
            ),
            Self::PackedList(&Format { name, reading: Reading::Compression(_), .. }) => {
                write!(out, "is {name}-compressed; --decompress reads the patterns in it")
            }
            Self::PackedList(format) => {
                write!(out, "is in the {} format, and no list of patterns; unpack it first", format.name)
            }
            Self::ForcedEncoding => {
                out.write_str("is valid UTF-8, but was read as --encoding says; try it without that")
            }
            Self::Utf32 => {
                out.write_str("looks like UTF-32, which has no --encoding; convert it first, as with iconv")
            }
            Self::UnmarkedUtf16(label) => {
                write!(
                    out,
                    "looks like UTF-16 without a byte-order mark; try --encoding auto, or --encoding {}",
                    label.to_lowercase()
                )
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
                out.write_str("is not UTF-8; try --encoding auto, or name its encoding, such as windows-1252")
            }
            Self::PatternNotUtf8 => out.write_str(
                "is Unicode text, but a pattern is not UTF-8; convert the patterns, as with iconv",
            ),
            Self::UnmarkedUtf16List => {
                out.write_str("looks like UTF-16 without a byte-order mark; save it with one, or as UTF-8")
            }
            Self::Directory => out.write_str("is a directory; -r searches all that is in it"),
            Self::RegularExpression => out.write_str(
                "is taken as a fixed string, not as a regular expression; for several strings, give \
                 each after -e",
            ),
            Self::SpacesInList(line) => {
                write!(out, "has a space or tab at an end of line {line}, which is part of the pattern")
            }
        }
    }
}
