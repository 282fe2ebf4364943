//! Refuses options that make no sense together, so that none is silently ignored.
//!
//! **Invariant.** Grep's own flags never conflict with each other. There one of them wins, and
//! scripts rely on which. A test holds the table to that.

use super::ColumnChoice;
use super::Flag::{self, *};
use super::options::{DirectoryAction, Options, When};
use std::ffi::OsString;
use std::{error, fmt};

/// Why no plan can be made of some options.
#[derive(Debug, PartialEq, Eq)]
pub enum Conflict {
    Rivals(Flag, Flag),
    /// The flag has nothing to act on without one of the others.
    Needs(Flag, &'static [Flag]),
    ExplainWith(Flag),
    ExplainWithFile,
    LineBreakInMarker(Flag),
    FieldZero,
    /// A condition, and the flag under which there are no lines to test it on.
    ConditionWithoutLines(Flag, Flag),
    StdinTwice(StdinReader, StdinReader),
    ColoredJson,
}

/// What was told to read standard input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StdinReader {
    List(Flag),
    Operand,
}

const CONTEXT: &[Flag] = &[AfterContext, BeforeContext, Context];
const GROUPS: &[Flag] = &[GroupSeparator, NoGroupSeparator];
const FILE_LISTS: &[Flag] = &[FilesWithMatches, FilesWithoutMatch];
const COUNTS: &[Flag] = &[Count, CountMatches, Tally];
const MATCH_LISTS: &[Flag] = &[OnlyMatching, Around, Offsets, Hex, Wide];
const NEED_LINES: &[Flag] = &[Range, Tally, PerFile, Overlap, Vimgrep];
const MARKERS: &[Flag] = &[RecordStart, RecordEnd];
const FORMATS: &[Flag] = &[Json, Vimgrep, Column];

/// Each flag, and those that it cannot be combined with. The first pair that is given is reported.
const RIVALS: &[(Flag, &[&[Flag]])] = &[
    (
        Offsets,
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            &[InvertMatch, OnlyMatching, Around, Tally, InitialTab],
        ],
    ),
    (
        Hex,
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            &[
                InvertMatch,
                OnlyMatching,
                InitialTab,
                IgnoreCase,
                WordRegexp,
                WordChars,
                LineRegexp,
            ],
            &[NullData, Encoding, Normalize],
        ],
    ),
    (
        Tally,
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            FILE_LISTS,
            &[
                InvertMatch,
                OnlyMatching,
                Around,
                Count,
                CountMatches,
                MaxCount,
            ],
            &[NoOverlap, LineNumber, ByteOffset, InitialTab],
        ],
    ),
    (
        Around,
        &[
            CONTEXT,
            GROUPS,
            FILE_LISTS,
            &[Json, Vimgrep, InvertMatch, Count, CountMatches],
        ],
    ),
    (CountMatches, &[CONTEXT, GROUPS, FORMATS, &[Count]]),
    (
        Json,
        &[
            GROUPS,
            FILE_LISTS,
            &[
                Vimgrep,
                Count,
                OnlyMatching,
                Pretty,
                Plain,
                Null,
                InitialTab,
                NoFilename,
            ],
        ],
    ),
    (Vimgrep, &[FILE_LISTS, &[Count, Pretty]]),
    (Column, &[FILE_LISTS, &[Count]]),
    (
        Wide,
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            &[InvertMatch, OnlyMatching, InitialTab, LineRegexp],
            &[NullData, Encoding, Hex],
        ],
    ),
    (Hex, &[&[SmartCase]]),
    (IgnoreSpace, &[&[Hex, Wide]]),
    (TidyLists, &[&[Multiline]]),
    (ShowPattern, &[COUNTS, FILE_LISTS, &[InvertMatch]]),
    (Heading, &[COUNTS, FILE_LISTS, &[Json, Vimgrep, NoFilename]]),
    (MaxColumns, &[COUNTS, FILE_LISTS, MATCH_LISTS, &[Json]]),
    (
        KeepHeader,
        &[COUNTS, FILE_LISTS, MATCH_LISTS, &[Vimgrep, Range]],
    ),
    (Range, &[CONTEXT, &[Decompress, Archives, Preprocess]]),
    (Overlap, &[&[InvertMatch]]),
    (
        Paragraph,
        &[
            CONTEXT,
            GROUPS,
            MATCH_LISTS,
            NEED_LINES,
            MARKERS,
            &[RecordLines],
        ],
    ),
    (RecordStart, &[CONTEXT, GROUPS, MATCH_LISTS, NEED_LINES]),
    (
        Field,
        &[
            CONTEXT,
            GROUPS,
            MARKERS,
            &[Paragraph, RecordLines, Hex, Wide, Range, Vimgrep],
        ],
    ),
    (RecordEnd, &[CONTEXT, GROUPS, MATCH_LISTS, NEED_LINES]),
    (
        RecordLines,
        &[CONTEXT, GROUPS, MATCH_LISTS, NEED_LINES, MARKERS],
    ),
];

/// All that `--explain` takes.
const WITH_EXPLAIN: &[Flag] = &[
    Explain,
    Regexp,
    File,
    TidyLists,
    FixedStrings,
    Hex,
    Multiline,
    IgnoreCase,
    NoIgnoreCase,
    SmartCase,
    Binary,
    Encoding,
    Color,
    Plain,
];

pub fn check(options: &Options) -> Result<(), Conflict> {
    check_rivals(options)?;
    if options.explain {
        check_explain(options)?;
    }
    check_needs(options)?;
    check_standard_input(options)?;
    if options.json && options.color == Some(When::Always) {
        return Err(Conflict::ColoredJson);
    }
    Ok(())
}

fn check_rivals(options: &Options) -> Result<(), Conflict> {
    for &(flag, rivals) in RIVALS {
        if options.has(flag)
            && let Some(&rival) = rivals
                .iter()
                .copied()
                .flatten()
                .find(|&&rival| options.has(rival))
        {
            return Err(Conflict::Rivals(flag, rival));
        }
    }
    Ok(())
}

fn check_explain(options: &Options) -> Result<(), Conflict> {
    let mut given = options.in_order.iter().map(|(flag, _)| *flag);
    if let Some(flag) = given.find(|flag| !WITH_EXPLAIN.contains(flag)) {
        return Err(Conflict::ExplainWith(flag));
    }
    if !options.operands.is_empty() {
        return Err(Conflict::ExplainWithFile);
    }
    Ok(())
}

/// Refuses an option that lacks something to act on.
fn check_needs(options: &Options) -> Result<(), Conflict> {
    let takes_each_match = options.only_matching && !options.count
        || options.around.is_some()
        || options.count_matches
        || options.is_by_occurrence();
    if (options.overlap || options.no_overlap) && !takes_each_match {
        let flag = if options.overlap { Overlap } else { NoOverlap };
        return Err(Conflict::Needs(
            flag,
            &[Offsets, OnlyMatching, CountMatches, Around, Hex],
        ));
    }
    for (flag, text) in options.values_in_order(MARKERS) {
        if !options.null_data && text.as_encoded_bytes().contains(&b'\n') {
            return Err(Conflict::LineBreakInMarker(flag));
        }
    }
    if options.field.is_empty()
        && let Some(flag) = [Delimiter, NoQuotes]
            .into_iter()
            .find(|&flag| options.has(flag))
    {
        return Err(Conflict::Needs(flag, &[Field]));
    }
    let is_zero = |value| matches!(ColumnChoice::new(options, value), ColumnChoice::Number(0));
    if options.field.iter().any(is_zero) {
        return Err(Conflict::FieldZero);
    }
    if options.gitignore && options.directory_action() != DirectoryAction::Recurse {
        return Err(Conflict::Needs(Gitignore, &[Recursive]));
    }
    if options.max_window.is_some() && !options.decompress && !options.archives {
        return Err(Conflict::Needs(MaxWindow, &[Decompress, Archives]));
    }
    if options.tally
        && !options.with_filename
        && let Some(flag) = [Null, Label].into_iter().find(|&flag| options.has(flag))
    {
        return Err(Conflict::Rivals(Tally, flag));
    }
    let asks_for_existence =
        options.files_with_matches || options.files_without_match || options.quiet && !options.json;
    if options.per_file && !asks_for_existence {
        return Err(Conflict::Needs(
            PerFile,
            &[FilesWithMatches, FilesWithoutMatch, Quiet],
        ));
    }
    if options.reads_raw_bytes()
        && !options.per_file
        && let Some(condition) = [And, AndFrom, Not, NotFrom]
            .into_iter()
            .find(|&flag| options.has(flag))
    {
        let notation = if options.hex { Hex } else { Wide };
        return Err(Conflict::ConditionWithoutLines(condition, notation));
    }
    Ok(())
}

/// Grep lets its own lists share standard input, so only the lists that it lacks are refused.
fn check_standard_input(options: &Options) -> Result<(), Conflict> {
    let is_stdin = |name: &OsString| name == "-";
    let mut readers = Vec::new();
    for (flag, name) in options.values_in_order(&[FilesFrom, AndFrom, NotFrom, File, ExcludeFrom]) {
        if is_stdin(name) {
            readers.push(StdinReader::List(flag));
        }
    }
    if options.operands.iter().any(is_stdin) {
        readers.push(StdinReader::Operand);
    }
    if let [first, second, ..] = readers[..]
        && options
            .files_from
            .iter()
            .chain(&options.and_from)
            .chain(&options.not_from)
            .any(is_stdin)
    {
        return Err(Conflict::StdinTwice(first, second));
    }
    Ok(())
}

impl fmt::Display for Conflict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rivals(ShowPattern, rival) if *rival != InvertMatch => write!(
                out,
                "{ShowPattern} cannot be used with {rival}; --tally -H tells which patterns each \
                 file holds"
            ),
            Self::Rivals(flag, rival) => write!(out, "{flag} cannot be used with {rival}"),
            Self::Needs(flag, others) => {
                let names = Vec::from_iter(others.iter().map(Flag::to_string));
                match &names[..] {
                    [several @ .., last] if several.len() > 1 => {
                        write!(out, "{flag} needs one of {} and {last}", several.join(", "))
                    }
                    few => write!(out, "{flag} needs {}", few.join(" or ")),
                }
            }
            Self::ExplainWith(flag) => {
                write!(
                    out,
                    "--explain searches nothing, so it cannot be used with {flag}"
                )
            }
            Self::ExplainWithFile => {
                out.write_str("--explain searches nothing, so it takes no FILE")
            }
            Self::LineBreakInMarker(flag) => write!(
                out,
                "{flag} is the start of one line, so it cannot hold a line break"
            ),
            Self::ConditionWithoutLines(condition, notation) => write!(
                out,
                "{condition} cannot be used with {notation}, which has no lines, except with \
                 --per-file"
            ),
            Self::StdinTwice(first, second) => {
                write!(
                    out,
                    "{first} cannot be used with {second}: both read standard input"
                )
            }
            Self::FieldZero => out.write_str("--field counts from 1, so there is no field 0"),
            Self::ColoredJson => out.write_str("--json cannot be used with --color=always"),
        }
    }
}

impl fmt::Display for StdinReader {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::List(flag) => write!(out, "{flag} -"),
            Self::Operand => out.write_str("the operand -"),
        }
    }
}

impl error::Error for Conflict {}

#[cfg(test)]
mod tests {
    #[test]
    fn no_rule_starts_from_a_flag_of_greps() {
        for (flag, _) in super::RIVALS {
            assert!(flag.generation() > 0, "{flag}");
        }
    }
}
