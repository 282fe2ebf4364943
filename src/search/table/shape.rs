//! Learns from an input's first rows what the options leave open: its delimiter, its header, and
//! which columns the names stand for.
//!
//! **Invariant.** The answer depends only on the first rows, not on the pieces that they arrive in.
//! The one exception is a pipe that falls silent before it has sent them all.

use super::marks::{Quoting, for_each_word};
use super::rows::open_quote_error;
use crate::matcher::{case, set_bits};
use crate::output::{TableHeader, escaped};
use crate::plan::{ColumnChoice, TableRule};
use crate::platform;
use crate::source::{Dialect, Source, Table, Window};
use std::cmp::Reverse;
use std::io;
use std::ops::Range;
use std::time::Duration;

const USUAL_DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The *sample* is so many rows, or as many as lie in so many bytes.
const SAMPLE_ROWS: usize = 100;
const SAMPLE_SIZE: u64 = 4 << 20;
/// The rows are marked in pieces of this size, so that little more than the sample is.
const PIECE: usize = 4096;
/// A pipe that is silent for this long is taken to be live, and its rows so far may decide.
const SILENCE: Duration = Duration::from_millis(200);
/// A message shows so many fields, and so many bytes of each.
const SHOWN_FIELDS: usize = 40;
const SHOWN_LENGTH: usize = 40;

/// How one input is searched as a table.
pub struct TableShape {
    pub table: Table,
    /// Where the rows start that can be selected, and how many lines come before them.
    pub rows_start: u64,
    pub lines_above: u64,
    /// A number of fields that no row of the sample has, and the message if no later one has either.
    pub unseen_width: Option<(usize, String)>,
}

/// Reads the first rows of `source`, which it keeps in the window. The header is returned if it is to
/// be printed.
pub fn find_shape(
    rule: &TableRule,
    source: &mut Source,
) -> io::Result<(TableShape, Option<TableHeader>)> {
    loop {
        let window = source.window().until(SAMPLE_SIZE);
        let delimiters = match &rule.delimiter {
            Some(delimiter) => std::slice::from_ref(delimiter),
            None => &USUAL_DELIMITERS,
        };
        let samples = Vec::from_iter(delimiters.iter().map(|&delimiter| {
            let has_quotes = rule.has_quotes;
            Sample::new(
                Dialect {
                    delimiter,
                    has_quotes,
                },
                window,
            )
        }));
        let is_silent = || {
            let is_ready = |stream| platform::is_ready_within(stream, SILENCE);
            source.stream().is_some_and(|stream| !is_ready(stream))
        };
        let choice = choose(rule, &samples);
        let is_decided = samples.iter().all(|sample| sample.is_complete)
            || choice
                .as_ref()
                .is_ok_and(|choice| choice.is_certain || choice.is_likely() && is_silent());
        if is_decided {
            if window.chunk.last && choice.is_err() {
                // Damage is the likelier cause, if it has cut the table short.
                source.finish()?;
            }
            return choice?.into_shape(rule);
        }
        // The sample is read again only once it has doubled, or if there is time to spare.
        let doubled = SAMPLE_SIZE.min(2 * window.chunk.end());
        source.advance(0)?;
        while source.window().chunk.end() < doubled
            && !(source.window().chunk.last || source.window().would_block())
        {
            source.advance(0)?;
        }
    }
}

/// A row of the sample.
struct SampleRow {
    /// Its bytes, with its line end.
    range: Range<u64>,
    /// Its values, joined, and where in them each ends.
    text: Vec<u8>,
    ends: Vec<u32>,
}

impl SampleRow {
    fn starting_at(start: u64) -> Self {
        Self {
            range: start..start,
            text: Vec::new(),
            ends: Vec::new(),
        }
    }

    fn width(&self) -> usize {
        self.ends.len()
    }

    fn values(&self) -> impl Iterator<Item = &[u8]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts
            .zip(&self.ends)
            .map(|(start, &end)| &self.text[start as usize..end as usize])
    }

    /// The columns whose value is `name`.
    fn columns_called(&self, name: &[u8]) -> Vec<usize> {
        let name = case::fold_letters(name.trim_ascii());
        let is_called = |value: &[u8]| case::fold_letters(value.trim_ascii()) == name;
        let columns = (0..).zip(self.values());
        Vec::from_iter(columns.filter_map(|(column, value)| is_called(value).then_some(column)))
    }

    /// Whether only the first field has a value. A spreadsheet fills a title up with delimiters.
    fn looks_like_title(&self) -> bool {
        self.values().skip(1).all(<[u8]>::is_empty)
    }

    fn shown(&self) -> String {
        let shown = |value: &[u8]| match value.get(..SHOWN_LENGTH) {
            Some(start) if value.len() > SHOWN_LENGTH => format!("'{}…'", escaped(start)),
            _ => format!("'{}'", escaped(value)),
        };
        let mut fields = Vec::from_iter(self.values().take(SHOWN_FIELDS).map(shown));
        if self.width() > SHOWN_FIELDS {
            fields.push(format!("and {} more", self.width() - SHOWN_FIELDS));
        }
        fields.join(", ")
    }
}

/// The first rows of a window, in one dialect.
struct Sample<'w> {
    dialect: Dialect,
    window: Window<'w>,
    rows: Vec<SampleRow>,
    /// Whether more text would add no row.
    is_complete: bool,
    /// Whether the input has no other rows.
    is_whole_input: bool,
    /// The offset of a quote that is still open at the input's end.
    open_quote: Option<u64>,
}

impl<'w> Sample<'w> {
    fn new(dialect: Dialect, window: Window<'w>) -> Self {
        let chunk = window.chunk;
        let start = window.lines.text_start;
        let mut rows = Vec::new();
        let mut row = SampleRow::starting_at(0);
        let mut quoting = Quoting::AT_FIELD_START;
        let mut last_opening = 0;
        let mut copied_to = start;
        for (piece, piece_start) in chunk
            .from(start)
            .chunks(PIECE)
            .zip((start..).step_by(PIECE))
        {
            for_each_word(
                dialect,
                &window.lines,
                piece,
                &mut quoting,
                |first, marks| {
                    for bit in set_bits(marks.delimiters | marks.row_ends | marks.quoting) {
                        let offset = piece_start + (first + bit) as u64;
                        let is_marked = |bits: u64| bits >> bit & 1 == 1;
                        row.text.extend(chunk.slice(copied_to..offset));
                        copied_to = offset + 1;
                        if is_marked(marks.opening) {
                            last_opening = offset;
                        } else if !is_marked(marks.quoting) {
                            row.ends.push(row.text.len() as u32);
                        }
                        if is_marked(marks.row_ends) {
                            let mut ended =
                                std::mem::replace(&mut row, SampleRow::starting_at(offset + 1));
                            let rest = chunk.from(offset);
                            ended.range.end = offset + 1 + u64::from(rest.starts_with(b"\r\n"));
                            let may_go_on = rest == b"\r" && !chunk.last;
                            if offset > ended.range.start.max(start) && !may_go_on {
                                rows.push(ended);
                            }
                        }
                    }
                },
            );
            if rows.len() > SAMPLE_ROWS {
                break;
            }
        }
        let is_whole_input = chunk.last && rows.len() <= SAMPLE_ROWS;
        if is_whole_input && chunk.end() > row.range.start.max(start) {
            row.text.extend(chunk.from(copied_to));
            row.ends.push(row.text.len() as u32);
            row.range.end = chunk.end();
            rows.push(row);
        }
        let is_whole_input = is_whole_input && rows.len() <= SAMPLE_ROWS;
        let is_complete = chunk.last || rows.len() > SAMPLE_ROWS || chunk.end() >= SAMPLE_SIZE;
        rows.truncate(SAMPLE_ROWS);
        Self {
            dialect,
            window,
            rows,
            is_complete,
            is_whole_input,
            open_quote: (is_whole_input && quoting.is_inside).then_some(last_opening),
        }
    }

    /// The width of two or more that most rows have, and how many have it.
    fn usual_width(&self) -> Option<(usize, usize)> {
        let mut widths = Vec::from_iter(self.rows.iter().map(SampleRow::width));
        widths.retain(|&width| width > 1);
        widths.sort_unstable();
        let groups = widths.chunk_by(|a, b| a == b);
        let largest = groups.max_by_key(|group| group.len())?;
        Some((largest[0], largest.len()))
    }

    /// How many rows the delimiter cuts into the same number of fields.
    fn evenly_cut(&self) -> usize {
        self.usual_width().map_or(0, |(_, count)| count)
    }

    /// The rows that can be the header, which a row of one field can only if all are such.
    fn possible_headers(&self) -> impl Iterator<Item = &SampleRow> {
        let has_one_column = self.usual_width().is_none();
        self.rows
            .iter()
            .filter(move |row| has_one_column || row.width() > 1)
    }

    /// The row that is most likely the header, going by its form alone.
    fn likely_header(&self) -> Option<&SampleRow> {
        let mut untitled = self
            .possible_headers()
            .filter(|row| !row.looks_like_title());
        untitled.next().or(self.possible_headers().next())
    }

    /// The error for a table that lacks something, which `message` tells of.
    fn lacking(&self, message: String) -> io::Error {
        match self.open_quote {
            Some(offset) => open_quote_error(self.window.count_terminators(0..offset) + 1),
            None => io::Error::other(message),
        }
    }

    /// Words that show the fields of `row`, and what separates them.
    fn fields_of(&self, row: &SampleRow) -> String {
        let fields = row.shown();
        match row.width() {
            1 => format!("its only field is {fields}; --delimiter names what separates fields"),
            width => {
                let delimiter = shown_delimiter(self.dialect.delimiter);
                format!("its {width} fields, separated by {delimiter}, are {fields}")
            }
        }
    }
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
        let widest = sample.rows.iter().min_by_key(|row| Reverse(row.width()));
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
        let shape = TableShape {
            table: Table {
                dialect: sample.dialect,
                columns: columns.into(),
            },
            rows_start,
            lines_above: window.count_terminators(0..rows_start),
            unseen_width,
        };
        let printed = match header {
            Some(row) if rule.keeps_header => Some(header_to_print(window, row)),
            _ => None,
        };
        Ok((shape, printed))
    }
}

/// Chooses among the `samples`, of which there is one for each delimiter that is possible.
fn choose<'s>(rule: &TableRule, samples: &'s [Sample<'s>]) -> io::Result<ShapeChoice<'s>> {
    let names = Vec::from_iter(rule.columns.iter().filter_map(|choice| match choice {
        ColumnChoice::Name(name) => Some(&name[..]),
        ColumnChoice::Number(_) => None,
    }));
    let is_empty = samples[0].rows.is_empty() && samples[0].is_whole_input;
    if !names.is_empty() && !is_empty {
        return choose_by_names(&names, samples);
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
        is_certain: samples.len() == 1 && has_full_row,
    })
}

fn choose_by_names<'s>(names: &[&[u8]], samples: &'s [Sample<'s>]) -> io::Result<ShapeChoice<'s>> {
    let missing_from = |row: &SampleRow| {
        let mut names = names.iter().copied();
        names.find(|name| row.columns_called(name).is_empty())
    };
    // A delimiter that cuts most rows shows that the table has more than one column.
    let has_columns = samples
        .iter()
        .any(|sample| 2 * sample.evenly_cut() > sample.rows.len());
    let mut choices = Vec::new();
    for sample in samples {
        for row in sample.possible_headers() {
            if !(has_columns && row.width() == 1) && missing_from(row).is_none() {
                let rank = (row.width() == 1, row.looks_like_title(), row.range.start);
                choices.push((rank, sample, row));
            }
        }
    }
    choices.sort_by_key(|&(rank, ..)| rank);
    match choices[..] {
        [(rank, sample, row), (next, rival, _), ..] if rank == next && row.width() > 1 => {
            Err(tie(sample, rival))
        }
        [(_, sample, row), ..] => Ok(ShapeChoice {
            sample,
            header: Some(row),
            is_certain: !row.looks_like_title(),
        }),
        [] => {
            let sample = samples
                .iter()
                .min_by_key(|sample| Reverse(sample.evenly_cut()));
            let sample = sample.expect("there is a delimiter");
            let mut rows = sample.possible_headers();
            let has_any_name = |row: &&SampleRow| {
                names
                    .iter()
                    .any(|name| !row.columns_called(name).is_empty())
            };
            let Some(row) = rows.find(has_any_name).or(sample.likely_header()) else {
                let size = SAMPLE_SIZE >> 20;
                return Err(io::Error::other(format!(
                    "its first row, which should be the header, does not end within {size} MiB; if \
                     a quote is left open, use --no-quotes"
                )));
            };
            let name = escaped(missing_from(row).unwrap_or(names[0]));
            let fields = sample.fields_of(row);
            Err(sample.lacking(format!("no field is called '{name}'; {fields}")))
        }
    }
}

fn tie(one: &Sample, other: &Sample) -> io::Error {
    let [one, other] = [one, other].map(|sample| shown_delimiter(sample.dialect.delimiter));
    io::Error::other(format!(
        "its fields could be separated by {one} or by {other}; name one with --delimiter"
    ))
}

fn shown_delimiter(delimiter: u8) -> String {
    match delimiter {
        b'\t' => "tabs".to_owned(),
        _ => format!("'{}'", escaped(&[delimiter])),
    }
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
