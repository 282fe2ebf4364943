//! The hints, their words, and which of them a run gives: each kind once, and one sum for all the
//! files in directories and archives.

use crate::decode::{Cure, Format, PACKED, Reading, volume_message};
use std::fmt;
use std::mem::discriminant;

/// A likely reason why a match was missed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hint {
    /// The input is in a format that was not opened.
    Unopened(&'static Format),
    /// Data in a format that was not opened follows the input's first bytes.
    Carried(&'static Format),
    /// The input is named as a volume of a split archive, which this command joins.
    Volume(&'static str),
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
    /// The input is FASTQ, and `@` is to start its records.
    Fastq,
    /// A space follows each delimiter of a table.
    SpacedFields,
    /// A chosen field has a whole number that ends in `.0`.
    PointInNumbers,
    JsonEscapes,
    ColourCodes,
    Decomposed,
    Composed,
    NotUtf8,
    PatternNotUtf8,
    UnmarkedUtf16List,
    /// The line with this number, in a list of patterns, has a space at an end.
    SpacesInList(usize),
    /// The line with this number, in a list of patterns, looks like a comment.
    CommentInList(usize),
    CrLineEndsInList,
    Directory,
    /// A pattern looks like a regular expression. The hint's subject is that pattern.
    RegularExpression,
}

impl Hint {
    /// The format that kept an input's text from being seen, if the hint is about one.
    pub(super) fn format(self) -> Option<&'static Format> {
        match self {
            Self::Unopened(format)
            | Self::Carried(format)
            | Self::CompressedArchive(format)
            | Self::PackedMembers(format)
            | Self::UnseenMembers(format) => Some(format),
            _ => None,
        }
    }

    /// Whether the input's own bytes are no text at all, going by the hint.
    pub fn hides_all_text(self) -> bool {
        matches!(
            self,
            Self::Unopened(_)
                | Self::Volume(_)
                | Self::CompressedArchive(_)
                | Self::Utf32
                | Self::UnmarkedUtf16(_)
        )
    }

    /// Whether the hint describes something that is often meant, and so is due only if nothing was
    /// selected.
    pub(super) fn is_weak(self) -> bool {
        self.format() == Some(PACKED)
            || matches!(
                self,
                Self::PatternNotUtf8
                    | Self::JsonEscapes
                    | Self::ColourCodes
                    | Self::PointInNumbers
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
                    || [own, other]
                        .iter()
                        .all(|format| matches!(format.reading, Reading::Compression(_)))
            }
            (Self::Carried(own), Self::Carried(other)) => own == other,
            _ => discriminant(&self) == discriminant(&other),
        }
    }
}

/// The words that follow the file's name.
impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Unopened(format) if format == PACKED => write!(
                out,
                "looks compressed or encrypted, in no known format; {}",
                advice(Cure::Converter)
            ),
            Self::Unopened(&Format { name, reading, .. }) => match reading {
                Reading::Compression(_) => {
                    write!(
                        out,
                        "is {name}-compressed; --decompress searches what it holds"
                    )
                }
                Reading::PackedArchive(_) | Reading::PlainArchive(_) => {
                    write!(
                        out,
                        "is {} {name} archive; --archives searches its members",
                        article(name)
                    )
                }
                Reading::Unread(cure) => write!(
                    out,
                    "is in the {name} format, which hides its text; {}",
                    advice(cure)
                ),
            },
            Self::Carried(&Format { name, reading, .. }) => match reading {
                Reading::Compression(_) => write!(
                    out,
                    "carries {name}-compressed data; --archives searches what it holds"
                ),
                Reading::PackedArchive(_) | Reading::PlainArchive(_) => write!(
                    out,
                    "carries {} {name} archive; --archives searches its members",
                    article(name)
                ),
                Reading::Unread(cure) => write!(
                    out,
                    "carries {name} data, which hides its text; {}",
                    advice(cure)
                ),
            },
            Self::Volume(command) => write!(out, "is {}", volume_message(command)),
            Self::JsonEscapes => out.write_str(
                "holds the pattern in JSON's \\u escapes; search for those, or pipe it through jq",
            ),
            Self::ColourCodes => out.write_str(
                "holds the pattern with a terminal's colour codes in or beside it; take those out \
                 first, as with sed 's/\\x1b\\[[0-9;]*[mK]//g'",
            ),
            Self::CompressedArchive(format) => {
                write!(
                    out,
                    "is a {}-compressed archive; --archives searches its members",
                    format.name
                )
            }
            Self::PackedMembers(format) => write!(
                out,
                "is in the {} format, and has members that are compressed; --archives searches \
                 those",
                format.name
            ),
            Self::UnseenMembers(format) => write!(
                out,
                "is in the {} format; if any member is compressed, only --archives searches it",
                format.name
            ),
            Self::IncludedArchive => out.write_str(
                "matches --include, but that chooses members, and it chose none; to choose \
                 archives, use -g, or pipe find into --files-from -",
            ),
            Self::PackedList(&Format {
                name,
                reading: Reading::Compression(_),
                ..
            }) => {
                write!(
                    out,
                    "is {name}-compressed; --decompress reads the patterns in it"
                )
            }
            Self::PackedList(format) => {
                write!(
                    out,
                    "is in the {} format, and no list of patterns; unpack it first",
                    format.name
                )
            }
            Self::ForcedEncoding => out
                .write_str("is valid UTF-8, but was read as --encoding says; try it without that"),
            Self::Utf32 => out.write_str(
                "looks like UTF-32, which has no --encoding; convert it first, as with iconv",
            ),
            Self::UnmarkedUtf16(label) => {
                write!(
                    out,
                    "looks like UTF-16 without a byte-order mark; try --encoding auto, or \
                     --encoding {}",
                    label.to_lowercase()
                )
            }
            Self::PlainBytesInUtf16 => out.write_str(
                "was read as UTF-16, but holds the pattern as plain bytes; -U searches those",
            ),
            Self::CrLineEnds => out.write_str(
                "ends its lines in CR alone, so it is one line; convert it, as with tr '\\r' '\\n'",
            ),
            Self::Fastq => out.write_str(
                "is FASTQ, in which a line of qualities can start with @ too; use --record-lines 4 \
                 in place of --record-start @",
            ),
            Self::SpacedFields => out.write_str(
                "has a space after each delimiter, which is part of the value and keeps a quote \
                 from opening it; use -w in place of -x, or take the spaces out",
            ),
            Self::PointInNumbers => out.write_str(
                "writes whole numbers with .0, which is part of the value; use -w in place of -x",
            ),
            Self::Decomposed => out.write_str(
                "has decomposed accents (NFD), unlike the pattern; --normalize matches both",
            ),
            Self::Composed => out.write_str(
                "has composed accents (NFC), unlike the pattern; --normalize matches both",
            ),
            Self::NotUtf8 => out.write_str(
                "is not UTF-8; try --encoding auto, or name its encoding, such as \
                     windows-1252",
            ),
            Self::PatternNotUtf8 => out.write_str(
                "is Unicode text, but a pattern is not UTF-8; convert the patterns, as with iconv",
            ),
            Self::UnmarkedUtf16List => out.write_str(
                "looks like UTF-16 without a byte-order mark; save it with one, or as UTF-8",
            ),
            Self::Directory => out.write_str("is a directory; -r searches all that is in it"),
            Self::RegularExpression => out.write_str(
                "is taken as a fixed string, not as a regular expression; for several strings, \
                 give each after -e",
            ),
            Self::SpacesInList(line) => {
                write!(
                    out,
                    "has a space or tab at an end of line {line}, which is part of the pattern; \
                     --tidy-lists drops it"
                )
            }
            Self::CommentInList(line) => write!(
                out,
                "has what looks like a comment on line {line}, which is searched for; --tidy-lists \
                 skips it"
            ),
            Self::CrLineEndsInList => out.write_str(
                "ends its lines in CR alone, so it is one pattern; --tidy-lists reads it as a list",
            ),
        }
    }
}

fn article(format: &str) -> &'static str {
    if matches!(format, "ar" | "rpm") {
        "an"
    } else {
        "a"
    }
}

fn advice(cure: Cure) -> &'static str {
    match cure {
        Cure::Converter => "--preprocess can pipe it through a converter",
        Cure::Git => "git grep or git log -S searches a repository's history",
    }
}

/// What a run has noticed.
#[derive(Clone, Debug, Default)]
pub struct HintList {
    /// The first input of each kind, of those that are named one by one.
    first_of_kind: Vec<(Vec<u8>, Hint)>,
    /// The inputs whose format hides their text, and those for which that is only possible.
    hidden: HiddenInputs,
    perhaps_hidden: HiddenInputs,
    /// How many text files in directories and archives were not UTF-8.
    not_utf8: u64,
    /// Whether the globs have let any member of an archive be searched.
    pub has_chosen_member: bool,
    /// Whether the user has asked for formats to be opened, and so expects all text to be seen.
    pub unpacks: bool,
}

#[derive(Clone, Debug, Default)]
struct HiddenInputs {
    count: u64,
    first: Option<(Vec<u8>, Hint)>,
    formats: Vec<&'static Format>,
    is_any_in_tree: bool,
    has_archive: bool,
}

impl HintList {
    pub fn add(&mut self, name: &[u8], hint: Hint, is_in_tree: bool) {
        if let Some(format) = hint.format() {
            // In a tree, such data is looked for only if the user expects all text to be seen.
            let inputs = if hint.is_weak() && !(is_in_tree && format == PACKED && self.unpacks) {
                &mut self.perhaps_hidden
            } else {
                &mut self.hidden
            };
            inputs.count += 1;
            inputs.first.get_or_insert_with(|| (name.to_vec(), hint));
            if !inputs.formats.contains(&format) {
                inputs.formats.push(format);
            }
            inputs.is_any_in_tree |= is_in_tree;
            inputs.has_archive |= match format.reading {
                Reading::PackedArchive(_) | Reading::PlainArchive(_) => true,
                Reading::Compression(_) => !matches!(hint, Hint::Unopened(_)),
                Reading::Unread(_) => false,
            };
        }
        self.not_utf8 += u64::from(is_in_tree && hint == Hint::NotUtf8);
        let is_named = !is_in_tree
            || matches!(
                hint,
                Hint::IncludedArchive
                    | Hint::ForcedEncoding
                    | Hint::Fastq
                    | Hint::SpacedFields
                    | Hint::PointInNumbers
            );
        if is_named
            && !self
                .first_of_kind
                .iter()
                .any(|(_, known)| known.is_same_kind(hint))
        {
            self.first_of_kind.push((name.to_vec(), hint));
        }
    }

    /// Whether a hint will say that `--include` has chosen no member.
    pub fn tells_of_included_archive(&self) -> bool {
        !self.has_chosen_member
            && self
                .first_of_kind
                .iter()
                .any(|&(_, hint)| hint == Hint::IncludedArchive)
    }

    /// Each hint to give, as a subject and the words that follow it.
    pub fn into_lines(mut self, is_anything_selected: bool) -> Vec<(Vec<u8>, String)> {
        if !is_anything_selected {
            self.hidden.absorb(self.perhaps_hidden);
        }
        let sums_up = self.hidden.is_any_in_tree && (self.unpacks || !is_anything_selected);
        let has_packed_list = self
            .first_of_kind
            .iter()
            .any(|(_, hint)| matches!(hint, Hint::PackedList(_)));
        self.first_of_kind.retain(|&(_, hint)| {
            let is_moot = hint.is_weak() && is_anything_selected
                || hint == Hint::IncludedArchive && self.has_chosen_member
                || hint == Hint::PatternNotUtf8 && has_packed_list;
            !(is_moot || sums_up && hint.format().is_some())
        });
        let mut lines = Vec::from_iter(
            self.first_of_kind
                .into_iter()
                .map(|(name, hint)| (name, hint.to_string())),
        );
        if sums_up {
            lines.extend(self.hidden.into_line(self.unpacks));
        }
        if self.not_utf8 > 0 && !is_anything_selected {
            let words = if self.not_utf8 == 1 {
                "text file was"
            } else {
                "text files were"
            };
            lines.push((
                self.not_utf8.to_string().into(),
                format!("{words} not UTF-8; try --encoding auto"),
            ));
        }
        lines
    }
}

impl HiddenInputs {
    fn absorb(&mut self, other: Self) {
        let new_formats = Vec::from_iter(
            other
                .formats
                .into_iter()
                .filter(|format| !self.formats.contains(format)),
        );
        self.formats.extend(new_formats);
        self.count += other.count;
        self.first = self.first.take().or(other.first);
        self.is_any_in_tree |= other.is_any_in_tree;
        self.has_archive |= other.has_archive;
    }

    fn into_line(self, unpacks: bool) -> Option<(Vec<u8>, String)> {
        let (name, hint) = self.first?;
        if self.count == 1 && unpacks {
            return Some((name, hint.to_string()));
        }
        let has = |is_wanted: fn(Reading) -> bool| {
            self.formats.iter().any(|format| is_wanted(format.reading))
        };
        let cures = [
            (
                !self.has_archive && has(|reading| matches!(reading, Reading::Compression(_))),
                "--decompress, or --archives",
            ),
            (self.has_archive, "--archives"),
            (
                has(|reading| matches!(reading, Reading::Unread(Cure::Converter))),
                "--preprocess",
            ),
            (
                has(|reading| matches!(reading, Reading::Unread(Cure::Git))),
                "git grep or git log -S",
            ),
        ];
        let cures = Vec::from_iter(cures.into_iter().filter(|cure| cure.0).map(|cure| cure.1))
            .join(", and ");
        let formats = Vec::from_iter(self.formats.iter().map(|format| format.name)).join(", ");
        let what = if self.count == 1 {
            "compressed file, archive or document was"
        } else {
            "compressed files, archives or documents were"
        };
        let example = crate::output::escaped(&name);
        Some((
            self.count.to_string().into(),
            format!("{what} not looked into ({formats}), such as {example}; try {cures}"),
        ))
    }
}
