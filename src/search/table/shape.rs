//! Learns from an input's first rows what the options leave open: its delimiter, its header, and
//! which columns the names stand for.
//!
//! **Invariant.** The answer depends only on the first rows, not on the pieces that they arrive in.
//! The one exception is a pipe that falls silent before it has sent them all.

use super::sample::{SAMPLE_SIZE, Sample, SampleRow, shown_delimiter};
use crate::output::{TableHeader, escaped};
use crate::plan::{ColumnChoice, TableRule};
use crate::platform;
use crate::source::{Source, TableDialect, TableFields, Window};
use std::cmp::Reverse;
use std::io;
use std::ops::Range;
use std::time::Duration;

const USUAL_DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// So many bytes are looked at first. They usually hold the header and a row, which often decide.
const FIRST_LOOK: u64 = 512;
/// A pipe that is silent for this long is taken to be live, and its rows so far may decide.
const SILENCE: Duration = Duration::from_millis(200);

/// How one input is searched as a table.
pub struct TableShape {
    pub table: TableFields,
    /// Where the rows start that can be selected, and how many lines come before them.
    pub rows_start: u64,
    pub lines_above: u64,
    /// A number of fields that no row of the sample has, and the message if no later one has either.
    pub unseen_width: Option<(usize, String)>,
    /// The values of the header, or of the row that looks like one, and of the next. Hints go by them.
    pub first_rows: Option<[Vec<Vec<u8>>; 2]>,
}

/// Reads the first rows of `source`, which it keeps in the window. The header is returned if it is to
/// be printed.
pub fn find_shape(
    rule: &TableRule,
    source: &mut Source,
) -> io::Result<(TableShape, Option<TableHeader>)> {
    let mut wanted = FIRST_LOOK;
    loop {
        let window = source.window().until(wanted);
        let mut samples = Vec::new();
        for delimiter in delimiters_to_try(rule, &window) {
            let dialect = TableDialect {
                delimiter,
                has_quotes: rule.has_quotes,
            };
            samples.push(Sample::new(dialect, window));
        }
        let has_seen_all = window.chunk.end() == source.window().chunk.end();
        let is_silent = || {
            let is_ready = |stream| platform::is_ready_within(stream, SILENCE);
            has_seen_all && source.stream().is_some_and(|stream| !is_ready(stream))
        };
        let choice = choose(rule, &samples);
        let is_decided = samples.iter().all(|sample| sample.is_complete)
            || choice.as_ref().is_ok_and(|choice| {
                choice.is_certain
                    && choice.has_numbered_fields(rule)
                    && choice.first_rows().is_some()
                    || choice.is_likely() && is_silent()
            });
        if is_decided {
            let shape = choice.and_then(|choice| choice.into_shape(rule));
            if window.chunk.last && shape.is_err() {
                // Damage is the likelier cause, if it has cut the table short.
                source.finish()?;
            }
            return shape;
        }
        // The rows are read again only once there are many more, or if there is time to spare.
        wanted = SAMPLE_SIZE.min(FIRST_LOOK.max(8 * window.chunk.end()));
        if has_seen_all {
            source.advance(0)?;
        }
        while source.window().chunk.end() < wanted
            && !(source.window().chunk.last || source.window().would_block())
        {
            source.advance(0)?;
        }
    }
}

/// The delimiters that `window` may have. All those that it lacks would give the same rows, so only the
/// first of them is tried.
fn delimiters_to_try(rule: &TableRule, window: &Window) -> Vec<u8> {
    if let Some(delimiter) = rule.delimiter {
        return vec![delimiter];
    }
    let occurs = |&delimiter: &u8| memchr::memchr(delimiter, window.chunk.bytes).is_some();
    let first_absent = USUAL_DELIMITERS.into_iter().find(|byte| !occurs(byte));
    let is_tried = |delimiter: &u8| Some(*delimiter) == first_absent || occurs(delimiter);
    USUAL_DELIMITERS.into_iter().filter(is_tried).collect()
}

/// A dialect, and the header if the table has one.
struct ShapeChoice<'s> {
    sample: &'s Sample<'s>,
    header: Option<&'s SampleRow>,
    /// Whether no further row could change the choice.
    is_certain: bool,
}

impl ShapeChoice<'_> {
    /// Whether the rows so far are enough to go by, if no more come.
    fn is_likely(&self) -> bool {
        let has_real_header = self
            .header
            .is_none_or(|header| header.width() == 1 || !header.looks_like_title());
        has_real_header && self.sample.rows.len() + self.sample.evenly_cut() > 1
    }

    fn first_rows(&self) -> Option<[&SampleRow; 2]> {
        let header = self.header.or(self.sample.likely_header())?;
        Some([header, self.sample.row_after(header)?])
    }

    fn has_numbered_fields(&self, rule: &TableRule) -> bool {
        let width = self.sample.widest_row().map_or(0, SampleRow::width);
        rule.columns.iter().all(|choice| match *choice {
            ColumnChoice::Number(number) => number <= width,
            ColumnChoice::Name(_) => true,
        })
    }

    fn into_shape(self, rule: &TableRule) -> io::Result<(TableShape, Option<TableHeader>)> {
        let Self { sample, header, .. } = self;
        let mut columns = Vec::new();
        for choice in &rule.columns {
            match choice {
                ColumnChoice::Number(number) => columns.push(number - 1),
                ColumnChoice::Name(name) => {
                    columns.extend(header.iter().flat_map(|row| row.columns_called(name)));
                }
            }
        }
        columns.sort_unstable();
        columns.dedup();

        let needed_width = columns.last().map_or(0, |column| column + 1);
        let widest = sample.widest_row();
        let mut unseen_width = None;
        if needed_width > widest.map_or(1, SampleRow::width) {
            let mut message = format!("no row has a field {needed_width}");
            if let Some(widest) = widest {
                message = format!("{message}; {}", sample.fields_of(widest));
                if sample.is_whole_input {
                    return Err(sample.lacking(message));
                }
            }
            unseen_width = (!sample.is_whole_input).then_some((needed_width, message));
        }

        let window = &sample.window;
        let rows_start = header.map_or(0, |row| row.range.end);
        if sample.open_quote.is_some_and(|offset| offset < rows_start) {
            return Err(sample.lacking(String::new()));
        }
        let copied = |row: &SampleRow| row.values().map(<[u8]>::to_vec).collect();
        let shape = TableShape {
            table: TableFields {
                dialect: sample.dialect,
                columns: columns.into(),
            },
            rows_start,
            lines_above: window.count_terminators(0..rows_start),
            unseen_width,
            first_rows: self.first_rows().map(|rows| rows.map(copied)),
        };
        let printed = match header {
            Some(row) if rule.keeps_header => Some(header_to_print(window, row)),
            _ => None,
        };
        Ok((shape, printed))
    }
}

/// Chooses among the `samples`, of which there is one for each delimiter that is tried.
fn choose<'s>(rule: &TableRule, samples: &'s [Sample<'s>]) -> io::Result<ShapeChoice<'s>> {
    let names = Vec::from_iter(rule.columns.iter().filter_map(|choice| match choice {
        ColumnChoice::Name(name) => Some(&name[..]),
        ColumnChoice::Number(_) => None,
    }));
    let is_empty = samples[0].rows.is_empty() && samples[0].is_whole_input;
    if !names.is_empty() && !is_empty {
        return choose_by_names(rule, &names, samples);
    }
    let most_cut = samples.iter().map(Sample::evenly_cut).max().unwrap_or(0);
    let mut best = samples
        .iter()
        .filter(|sample| sample.evenly_cut() == most_cut);
    let sample = best.next().expect("there is a delimiter");
    if most_cut > 0
        && let Some(rival) = best.next()
    {
        return Err(tie(sample, rival));
    }
    let header = if rule.keeps_header {
        sample.likely_header()
    } else {
        None
    };
    let has_full_row = sample
        .likely_header()
        .is_some_and(|row| !row.looks_like_title());
    Ok(ShapeChoice {
        sample,
        header,
        is_certain: rule.delimiter.is_some() && has_full_row,
    })
}

/// How well a row that has all the names does as the header. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum HeaderRank {
    /// The next row has as many fields. The header starts at this offset.
    Confirmed(u64),
    /// The delimiter cuts so many rows evenly.
    Unconfirmed(Reverse<usize>),
    LikeTitle(Reverse<usize>),
    OnlyColumn,
}

impl HeaderRank {
    fn of(sample: &Sample, row: &SampleRow) -> Self {
        if row.width() == 1 {
            Self::OnlyColumn
        } else if row.looks_like_title() {
            Self::LikeTitle(Reverse(sample.evenly_cut()))
        } else if sample
            .row_after(row)
            .is_some_and(|next| next.width() == row.width())
        {
            Self::Confirmed(row.range.start)
        } else {
            Self::Unconfirmed(Reverse(sample.evenly_cut()))
        }
    }
}

/// A title or a value may hold a name between two of another delimiter, so each delimiter's header is
/// ranked.
fn choose_by_names<'s>(
    rule: &TableRule,
    names: &[&[u8]],
    samples: &'s [Sample<'s>],
) -> io::Result<ShapeChoice<'s>> {
    // A delimiter that cuts most rows shows that the table has more than one column.
    let has_columns = samples
        .iter()
        .any(|sample| 2 * sample.evenly_cut() > sample.rows.len());
    let is_header = |row: &&SampleRow| {
        !(has_columns && row.width() == 1) && names.iter().all(|name| row.has_column(name))
    };
    let mut choices = Vec::new();
    for sample in samples {
        let headers = || sample.possible_headers().filter(is_header);
        if let Some(row) = headers()
            .find(|row| !row.looks_like_title())
            .or_else(|| headers().next())
        {
            choices.push((HeaderRank::of(sample, row), sample, row));
        }
    }
    choices.sort_by_key(|&(rank, ..)| rank);
    match choices[..] {
        [(rank, sample, _), (next, rival, _), ..]
            if rank == next && rank != HeaderRank::OnlyColumn =>
        {
            Err(tie(sample, rival))
        }
        [(rank, sample, row), ..] => Ok(ShapeChoice {
            sample,
            header: Some(row),
            is_certain: match rank {
                HeaderRank::Confirmed(_) => true,
                HeaderRank::Unconfirmed(_) => rule.delimiter.is_some(),
                HeaderRank::LikeTitle(_) | HeaderRank::OnlyColumn => false,
            },
        }),
        [] => Err(missing_name(names, samples)),
    }
}

/// The error for a table in whose `samples` no row has all the `names`.
fn missing_name(names: &[&[u8]], samples: &[Sample]) -> io::Error {
    let sample = samples
        .iter()
        .min_by_key(|sample| Reverse(sample.evenly_cut()));
    let sample = sample.expect("there is a delimiter");
    let has_any_name = |row: &&SampleRow| names.iter().any(|name| row.has_column(name));
    let Some(row) = sample
        .possible_headers()
        .find(has_any_name)
        .or(sample.likely_header())
    else {
        let size = SAMPLE_SIZE >> 20;
        return io::Error::other(format!(
            "its first row, which should be the header, does not end within {size} MiB; if a quote \
             is left open, use --no-quotes"
        ));
    };
    let missing = names.iter().find(|name| !row.has_column(name));
    let name = escaped(missing.unwrap_or(&names[0]));
    sample.lacking(format!(
        "no field is called '{name}'; {}",
        sample.fields_of(row)
    ))
}

fn tie(one: &Sample, other: &Sample) -> io::Error {
    let [one, other] = [one, other].map(|sample| shown_delimiter(sample.dialect.delimiter));
    io::Error::other(format!(
        "its fields could be separated by {one} or by {other}; name one with --delimiter"
    ))
}

fn header_to_print(window: &Window, row: &SampleRow) -> TableHeader {
    let Range { start, end } = row.range;
    let header = window.until(end);
    let starts = std::iter::successors(Some(start), |&line| header.line_end(line));
    let lines = starts.take_while(|&line| line < end).map(|line| {
        let text = header
            .chunk
            .slice(line..header.line_end(line).unwrap_or(end));
        (window.file_offset(line), text.to_vec())
    });
    TableHeader {
        first_number: window.count_terminators(0..start) + 1,
        lines: lines.collect(),
        values: bstr::join([window.lines.terminator], row.values()),
    }
}
