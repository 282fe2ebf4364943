//! Refuses options that cannot both act, and says what to use in their place.
//!
//! **Invariant.** Grep's own flags never conflict with each other. There one of them wins, and
//! scripts rely on which. A test holds the table to that.

use super::Flag::{self, *};
use super::options::Options;
use std::ffi::OsString;
use std::{error, fmt};

/// Why no plan can be made of some options.
#[derive(Debug, PartialEq, Eq)]
pub enum Conflict {
    /// Two flags, and what to use in their place.
    Rivals(Flag, Flag, &'static str),
    /// The flag would change what is selected, but cannot without these options.
    Needs(Flag, &'static str),
    /// `--explain` or `--trace`, and a flag that it would not show.
    ExplainWith(Flag, Flag),
    ExplainWithFile(Flag),
    LineBreakInMarker(Flag),
    StdinTwice(StdinReader, StdinReader),
}

impl Conflict {
    /// The flags of which any one could be left out to settle the conflict.
    pub fn flags(&self) -> Vec<Flag> {
        match *self {
            Self::Rivals(flag, rival, _) => vec![flag, rival],
            Self::Needs(flag, _) | Self::ExplainWith(_, flag) => vec![flag],
            Self::ExplainWithFile(_) | Self::LineBreakInMarker(_) | Self::StdinTwice(..) => {
                Vec::new()
            }
        }
    }
}

/// What was told to read standard input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StdinReader {
    List(Flag),
    Operand,
}

const CONTEXT: &[Flag] = &[AfterContext, BeforeContext, Context];
const CONDITIONS: &[Flag] = &[And, AndFrom, Not, NotFrom];
const RAW_BYTES: &[Flag] = &[Hex, Wide];
const MARKERS: &[Flag] = &[RecordStart, RecordEnd];
const RECORDS: &[Flag] = &[Paragraph, RecordStart, RecordEnd, RecordLines];
const RECORDS_AND_ROWS: &[Flag] = &[Paragraph, RecordStart, RecordEnd, RecordLines, Field];

const EACH_OCCURRENCE: &str = "-ob --overlap prints each occurrence after its offset";
const ONE_DIVISION: &str = "choose one way to divide the input";

/// Some flags, those that none of them can be combined with, and what to use in their place. The
/// first pair that is given is reported.
const RIVALS: &[(&[Flag], &[Flag], &str)] = &[
    (
        &[Hex],
        &[
            IgnoreCase,
            WordRegexp,
            WordChars,
            LineRegexp,
            NullData,
            Encoding,
            Normalize,
            IgnoreSpace,
            Wide,
        ],
        "hex digits stand for exact bytes, so give the pattern as text, with --offsets",
    ),
    (
        &[Wide],
        &[LineRegexp, NullData, Encoding, IgnoreSpace],
        "for lines of text, use --encoding auto in place of --wide",
    ),
    (
        RAW_BYTES,
        &[InvertMatch],
        "-L lists the files without a match",
    ),
    (
        RAW_BYTES,
        &[OnlyMatching],
        "--around 0 prints each match after its offset",
    ),
    (
        RAW_BYTES,
        &[AfterContext, BeforeContext, Context, Json, Vimgrep],
        "raw bytes have no lines, but --around NUM prints those beside each match",
    ),
    (
        &[Offsets],
        &[InvertMatch],
        "-vb gives the offsets of the lines without a match",
    ),
    (&[Offsets], &[OnlyMatching], EACH_OCCURRENCE),
    (
        &[Offsets],
        &[Around, AfterContext, BeforeContext, Context],
        "for an offset with the text beside it, use -b in place of --offsets",
    ),
    (
        &[Offsets],
        &[Json, Vimgrep],
        "to have offsets in that format, use -b in place of --offsets",
    ),
    (
        &[Tally, CountMatches],
        &[Count],
        "-c alone counts lines, and the other alone counts matches",
    ),
    (
        &[Tally],
        &[CountMatches],
        "--tally alone counts each pattern, and --count-matches alone all together",
    ),
    (
        &[Tally],
        &[InvertMatch],
        "-vc counts the lines without a match",
    ),
    (
        &[Tally],
        &[MaxCount],
        "--range limits a tally to a part of a file",
    ),
    (
        &[Tally],
        &[NoOverlap],
        "to count without overlap, pipe -o --show-pattern into sort and uniq -c",
    ),
    (
        &[Around],
        CONTEXT,
        "for whole lines that are kept short, use -M NUM in place of --around",
    ),
    (
        &[Around],
        &[InvertMatch],
        "-v -M NUM shortens the lines without a match",
    ),
    (
        &[Json],
        &[
            Count,
            CountMatches,
            Tally,
            FilesWithMatches,
            FilesWithoutMatch,
        ],
        "with --json alone, an \"end\" message names and counts each file that has a match",
    ),
    (
        &[Json],
        &[Vimgrep, Around],
        "with --json alone, each match has its line and its place in that",
    ),
    (
        &[ShowPattern],
        &[Count, CountMatches, FilesWithMatches, FilesWithoutMatch],
        "--tally -H tells which patterns each file holds",
    ),
    (
        &[ShowPattern],
        &[InvertMatch],
        "--tally gives 0 for each pattern that does not occur",
    ),
    (
        &[Range],
        CONTEXT,
        "context could lie in another range, so use --around NUM",
    ),
    (
        &[Range],
        &[Decompress, Archives, Preprocess],
        "a range is of the file's own bytes, so unpack or convert the file first",
    ),
    (&[Field], RECORDS, ONE_DIVISION),
    (
        &[Paragraph],
        &[RecordStart, RecordEnd, RecordLines],
        ONE_DIVISION,
    ),
    (&[RecordLines], MARKERS, ONE_DIVISION),
    (
        RECORDS_AND_ROWS,
        CONTEXT,
        "each record or row is printed whole, so leave the context out",
    ),
    (
        RECORDS_AND_ROWS,
        &[Range],
        "a range could cut a record or row, so search the whole file, which threads share",
    ),
    (
        RECORDS,
        &[
            OnlyMatching,
            Around,
            Offsets,
            Hex,
            Wide,
            Tally,
            Overlap,
            Vimgrep,
        ],
        "pipe the records into a second kmpgrep that has that option",
    ),
    (
        RECORDS,
        &[PerFile],
        "the conditions are either on a record or on a file, so choose one",
    ),
    (
        &[Field],
        RAW_BYTES,
        "a table is text, so use --offsets, with --encoding if it needs one",
    ),
    (
        &[Field],
        &[Vimgrep],
        "-Ho --column gives the place of each match",
    ),
];

/// These ask for results, or change which matches count. A failure table would not show either.
const NOT_WITH_EXPLAIN: &[&[Flag]] = &[
    CONDITIONS,
    RECORDS_AND_ROWS,
    &[WordRegexp, WordChars, LineRegexp, InvertMatch, PerFile],
    &[Wide, IgnoreSpace, Normalize, NoOverlap, Range, FilesFrom],
    &[Count, CountMatches, Tally, Offsets, OnlyMatching, Around],
    &[FilesWithMatches, FilesWithoutMatch, Quiet, Json, Vimgrep],
];

/// The `operands` are those after the pattern.
pub fn check(options: &Options, operands: &[OsString]) -> Result<(), Conflict> {
    if let Some(explain) = options.explanation() {
        check_explain(explain, options, operands)?;
    }
    check_rivals(options)?;
    if options.per_file && !options.asks_for_existence() {
        return Err(Conflict::Needs(PerFile, "-l, -L or -q"));
    }
    if options.field.is_empty()
        && let Some(flag) = options.first_of(&[Delimiter, NoQuotes])
    {
        return Err(Conflict::Needs(flag, "--field"));
    }
    for (flag, text) in options.values_in_order(MARKERS) {
        if !options.null_data && text.as_encoded_bytes().contains(&b'\n') {
            return Err(Conflict::LineBreakInMarker(flag));
        }
    }
    check_standard_input(options, operands)
}

fn check_explain(explain: Flag, options: &Options, operands: &[OsString]) -> Result<(), Conflict> {
    if let Some(flag) = NOT_WITH_EXPLAIN
        .iter()
        .find_map(|flags| options.first_of(flags))
    {
        return Err(Conflict::ExplainWith(explain, flag));
    }
    if !operands.is_empty() {
        return Err(Conflict::ExplainWithFile(explain));
    }
    Ok(())
}

fn check_rivals(options: &Options) -> Result<(), Conflict> {
    for &(flags, rivals, advice) in RIVALS {
        if let Some(flag) = options.first_of(flags)
            && let Some(rival) = options.first_of(rivals)
        {
            return Err(Conflict::Rivals(flag, rival, advice));
        }
    }
    if !options.per_file
        && let Some(condition) = options.first_of(CONDITIONS)
        && let Some(notation) = options.first_of(RAW_BYTES)
    {
        let advice = "raw bytes have no lines, but --per-file -l tests whole files";
        return Err(Conflict::Rivals(condition, notation, advice));
    }
    if options.overlap
        && options.first_of(&[OnlyMatching, Around]).is_none()
        && let Some(format) = options.first_of(&[Json, Vimgrep])
    {
        return Err(Conflict::Rivals(Overlap, format, EACH_OCCURRENCE));
    }
    Ok(())
}

/// Grep lets its own lists share standard input, so only the lists that it lacks are refused.
fn check_standard_input(options: &Options, operands: &[OsString]) -> Result<(), Conflict> {
    let is_stdin = |name: &OsString| name == "-";
    let mut readers = Vec::new();
    for (flag, name) in options.values_in_order(&[FilesFrom, AndFrom, NotFrom, File, ExcludeFrom]) {
        if is_stdin(name) {
            readers.push(StdinReader::List(flag));
        }
    }
    if operands.iter().any(is_stdin) {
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
            Self::Rivals(flag, rival, advice) => {
                write!(out, "{flag} cannot be used with {rival}; {advice}")
            }
            Self::Needs(flag, others) => write!(out, "{flag} needs {others}"),
            Self::ExplainWith(explain, flag) => write!(
                out,
                "{explain} shows the bare automaton, so it cannot be used with {flag}; --debug \
                 tells how a search is done"
            ),
            Self::ExplainWithFile(explain) => {
                write!(
                    out,
                    "{explain} reads no FILE; --trace TEXT PATTERN shows a search of TEXT"
                )
            }
            Self::LineBreakInMarker(flag) => write!(
                out,
                "{flag} is the start of one line, so it cannot hold a line break"
            ),
            Self::StdinTwice(first, second) => write!(
                out,
                "{first} cannot be used with {second}; both read standard input, so put one in a \
                 file"
            ),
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
        for flag in super::RIVALS.iter().flat_map(|(flags, ..)| *flags) {
            assert!(flag.generation() > 0, "{flag}");
        }
    }
}
