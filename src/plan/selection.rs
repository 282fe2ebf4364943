//! What matches select: the unit, and the limits on which units count.

use super::{BinaryType, Options, TableRule};
use std::borrow::Cow;
use std::ffi::OsString;
use std::ops::Range;

/// The piece of an input that the patterns and conditions select.
#[derive(Clone, Debug)]
pub enum Unit {
    Line,
    Record(RecordRule),
    Input,
}

/// What divides an input into records. The search applies it in `search/matches/record_rule.rs`.
#[derive(Clone, Debug)]
pub enum RecordRule {
    Paragraphs,
    /// A record starts at each line that starts with one of these, none of which holds a
    /// terminator.
    StartingWith(Vec<Vec<u8>>),
    /// A record ends with each line that starts with one of `ends`. If there are `starts`, it begins
    /// at a line that starts with one of those, and the lines between records belong to none.
    EndingWith {
        starts: Vec<Vec<u8>>,
        ends: Vec<Vec<u8>>,
    },
    /// Every so many lines are a record.
    Counted(u64),
    /// Each row of a table is a record, and an empty line is none.
    Rows,
}

impl RecordRule {
    pub(super) fn new(options: &Options) -> Option<Self> {
        let decode = |texts: &[OsString]| {
            let decoded = texts
                .iter()
                .map(|text| options.decode_argument(text.as_encoded_bytes()));
            Vec::from_iter(decoded.map(Cow::into_owned))
        };
        let starts = decode(&options.record_start);
        let ends = decode(&options.record_end);
        if !options.field.is_empty() {
            Some(Self::Rows)
        } else if let Some(lines) = options.record_lines {
            Some(Self::Counted(lines))
        } else if !ends.is_empty() {
            Some(Self::EndingWith { starts, ends })
        } else if !starts.is_empty() {
            Some(Self::StartingWith(starts))
        } else {
            options.paragraph.then_some(Self::Paragraphs)
        }
    }

    /// The texts that the first line of a record may start with, and those for its last line.
    pub fn markers(&self) -> [&[Vec<u8>]; 2] {
        match self {
            Self::StartingWith(starts) => [starts, &[]],
            Self::EndingWith { starts, ends } => [starts, ends],
            Self::Paragraphs | Self::Counted(_) | Self::Rows => [&[], &[]],
        }
    }

    /// Whether a record's start depends on all the text before it. The starts are then found in
    /// order, and listed in an index.
    pub fn is_indexed(&self) -> bool {
        match self {
            Self::Paragraphs | Self::StartingWith(_) => false,
            Self::EndingWith { .. } | Self::Counted(_) | Self::Rows => true,
        }
    }

    /// Whether a line that is not empty may lie between two records.
    pub fn skips_text(&self) -> bool {
        matches!(self, Self::EndingWith { starts, .. } if !starts.is_empty())
    }

    /// How many bytes of a line tell whether a record starts or ends there.
    pub fn margin_after(&self) -> usize {
        let markers = self.markers().into_iter().flatten();
        markers.map(Vec::len).max().unwrap_or(0)
    }

    /// Whether an empty line is printed between records, since nothing in them shows where one
    /// ends.
    pub fn is_printed_apart(&self) -> bool {
        match self {
            Self::Paragraphs => true,
            Self::StartingWith(_) | Self::EndingWith { .. } | Self::Counted(_) | Self::Rows => {
                false
            }
        }
    }
}

/// Whether a unit must hold a condition's patterns, or must not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Required,
    Forbidden,
}

/// What is done with an input that holds a NUL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryFiles {
    /// A message stands in for the text that would be printed.
    Announced,
    Text,
    WithoutMatch,
}

/// What decides whether something is selected, beside the patterns.
#[derive(Debug)]
pub struct Selection {
    unit: Unit,
    table: Option<TableRule>,
    is_inverted: bool,
    is_by_occurrence: bool,
    overlaps: bool,
    limit: Option<u64>,
    range: Option<Range<u64>>,
    binary_files: BinaryFiles,
}

impl Selection {
    pub(super) fn new(options: &Options) -> Self {
        let unit = if options.per_file {
            Unit::Input
        } else {
            RecordRule::new(options).map_or(Unit::Line, Unit::Record)
        };
        Self {
            unit,
            table: TableRule::new(options),
            is_inverted: options.invert_match,
            is_by_occurrence: options.is_by_occurrence(),
            overlaps: options.overlap || options.is_by_occurrence() && !options.no_overlap,
            limit: options.max_count.filter(|&limit| limit != u64::MAX),
            range: options.range.clone(),
            binary_files: binary_files(options),
        }
    }

    pub fn unit(&self) -> &Unit {
        &self.unit
    }

    pub fn records(&self) -> Option<&RecordRule> {
        match &self.unit {
            Unit::Record(rule) => Some(rule),
            Unit::Line | Unit::Input => None,
        }
    }

    /// How the inputs are read as tables, if they are. The unit is then a row, or the whole input.
    pub fn table(&self) -> Option<&TableRule> {
        self.table.as_ref()
    }

    pub fn is_inverted(&self) -> bool {
        self.is_inverted
    }

    /// Whether the limit and the range apply to occurrences, and not to units.
    pub fn is_by_occurrence(&self) -> bool {
        self.is_by_occurrence
    }

    /// Whether a match is taken although it overlaps one that was taken before.
    pub fn overlaps(&self) -> bool {
        self.overlaps
    }

    pub fn limit(&self) -> Option<u64> {
        self.limit
    }

    /// The bytes of each file in which something must start to be selected.
    pub fn range(&self) -> Option<&Range<u64>> {
        self.range.as_ref()
    }

    pub fn binary_files(&self) -> BinaryFiles {
        self.binary_files
    }
}

fn binary_files(options: &Options) -> BinaryFiles {
    // These print no raw text, so a binary input can do no harm.
    let is_harmless = options.json || options.is_by_occurrence() || options.count_matches;
    if options.null_data {
        BinaryFiles::Text
    } else if options.skip_binary || options.binary_files == Some(BinaryType::WithoutMatch) {
        BinaryFiles::WithoutMatch
    } else if options.text || options.binary_files == Some(BinaryType::Text) || is_harmless {
        BinaryFiles::Text
    } else {
        BinaryFiles::Announced
    }
}
