//! Copies the values of some fields out of a table, a batch at a time, so that they can be searched
//! as a text of their own. In the copy they have lost their quoting, and each is ended by a terminator.
//! A *position* is in the copy, and an *offset* in the table.
//!
//! **Invariant.** A batch holds only whole values, or else some of a single one. So a match in a
//! whole value never waits for more text, and a value of any length takes bounded memory.

use super::marks::{QUOTE, Quoting, for_each_word};
use crate::matcher::{Chunk, SlidingBuffer, set_bits};
use crate::plan::FieldScope;
use crate::source::{TableFields, Window, partition_point_near};
use std::cell::Cell;

/// After a jump, a batch is made of so many bytes, which hold a usual row.
const FIRST_STEP: usize = 256;
/// The steps then double up to this size, whose copy stays in the second-level cache.
const LARGEST_STEP: usize = 32 << 10;
/// A short value is copied as a block of this size, since that takes no call.
const SHORT_VALUE: usize = 32;

/// Some bytes of a value that stand together in the table too. The last run of a value ends with its
/// terminator, which stands for the end of the field.
#[derive(Clone, Copy)]
struct ValueRun {
    position: u64,
    offset: u64,
    /// The position at which its value starts.
    value_start: u64,
    /// Whether a quote comes before it. If it starts with another, both stand for that one.
    follows_quote: bool,
}

/// How far the table has been read.
#[derive(Clone, Copy)]
struct TablePlace {
    offset: u64,
    column: usize,
    field_start: u64,
    quoting: Quoting,
}

impl TablePlace {
    fn at_field(offset: u64, column: usize) -> Self {
        Self {
            offset,
            column,
            field_start: offset,
            quoting: Quoting::AT_FIELD_START,
        }
    }
}

pub struct FieldValues {
    scope: FieldScope,
    copy: SlidingBuffer,
    runs: Vec<ValueRun>,
    /// Where the last look-up among the runs ended.
    last_run: Cell<usize>,
    /// Whether the copy ends inside a value.
    is_unfinished: bool,
    place: TablePlace,
    step: usize,
}

impl FieldValues {
    pub fn new(scope: FieldScope) -> Self {
        Self {
            scope,
            copy: SlidingBuffer::default(),
            runs: Vec::new(),
            last_run: Cell::new(0),
            is_unfinished: false,
            place: TablePlace::at_field(0, 0),
            step: FIRST_STEP,
        }
    }

    /// Drops the batch, and goes on with the row at `offset`.
    pub fn jump_to_row(&mut self, offset: u64) {
        self.clear();
        self.place = TablePlace::at_field(offset, 0);
        self.step = FIRST_STEP;
    }

    /// Drops the batch. The next one starts at position 0.
    pub fn clear(&mut self) {
        self.copy.restart(0);
        self.runs.clear();
        self.is_unfinished = false;
    }

    /// Drops what comes before `position` of an unfinished value.
    pub fn drop_before(&mut self, position: u64) {
        self.copy.drop_before(position);
        self.runs.drain(..self.run_at(position));
    }

    /// The batch, which is the last of its text unless it ends inside a value. `None` if there is
    /// none.
    #[inline]
    pub fn batch(&self) -> Option<Chunk<'_>> {
        (!self.runs.is_empty()).then(|| self.copy.chunk(!self.is_unfinished))
    }

    /// The offset up to which the table has been read.
    #[inline]
    pub fn read_to(&self) -> u64 {
        self.place.offset
    }

    /// The offset at which the byte at `position` starts.
    #[inline]
    pub fn start_of(&self, position: u64) -> u64 {
        let run = self.runs[self.run_at(position)];
        let may_be_doubled = run.follows_quote
            && position == run.position
            && self
                .copy
                .chunk(false)
                .get(position)
                .is_none_or(|byte| byte == QUOTE);
        run.offset + (position - run.position) - u64::from(may_be_doubled)
    }

    /// The offset after the byte before `position`.
    #[inline]
    pub fn end_of(&self, position: u64) -> u64 {
        let run = self.runs[self.run_at(position - 1)];
        run.offset + (position - run.position)
    }

    /// A position before which no byte starts at `offset` or later.
    pub fn position_of(&self, offset: u64) -> u64 {
        let later = partition_point_near(&self.runs, &self.last_run, |run| run.offset <= offset);
        let Some(run) = later.checked_sub(1).map(|index| self.runs[index]) else {
            return 0;
        };
        let end = self
            .runs
            .get(later)
            .map_or(self.copy.end(), |next| next.position);
        end.min(run.position + (offset - run.offset))
    }

    /// Where the value starts that has a byte or its terminator at `position`. What follows the last
    /// terminator counts as one more value.
    #[inline]
    pub fn value_start(&self, position: u64) -> u64 {
        if position >= self.copy.end() && !self.is_unfinished {
            return self.copy.end();
        }
        self.runs[self.run_at(position)].value_start
    }

    #[inline]
    fn run_at(&self, position: u64) -> usize {
        partition_point_near(&self.runs, &self.last_run, |run| run.position <= position)
            .saturating_sub(1)
    }

    /// Reads on in `window`, and returns whether that had more. A batch of whole values must have
    /// been dropped.
    pub fn read_more(&mut self, table: &TableFields, window: &Window) -> bool {
        debug_assert!(self.is_unfinished || self.runs.is_empty());
        if self.place.offset < window.lines.text_start {
            self.place = TablePlace::at_field(window.lines.text_start, 0);
        }
        let start = self.place.offset;
        debug_assert!(start >= window.chunk.base);
        let chunk = window.chunk.until(start + self.step as u64);
        let bytes = chunk.from(start);
        let is_in_row = self.place.column > 0 || self.place.field_start < start;
        if bytes.is_empty() && !(chunk.last && is_in_row) {
            return false;
        }
        self.step = LARGEST_STEP.min(2 * self.step);
        let first_position = self.copy.end();
        let mut writer = BatchWriter {
            columns: ColumnSet::new(self.scope, &table.columns),
            bytes,
            terminator: window.lines.terminator,
            value_start: self.runs.last().map_or(0, |run| run.value_start),
            runs: &mut self.runs,
            out: self.copy.room(bytes.len() + SHORT_VALUE + 1),
            first_position,
            length: 0,
            place: self.place,
            run_start: 0,
            follows_quote: self.place.quoting.follows_quote,
        };
        window.lines.isa.with_features(
            #[inline(always)]
            || writer.write_all(table, window, chunk.last),
        );
        self.is_unfinished = writer.finish();
        self.place = writer.place;
        let length = writer.length;
        self.copy.grow(length);
        true
    }
}

/// Tells quickly whether a column's values are wanted.
#[derive(Clone, Copy)]
struct ColumnSet<'c> {
    /// A bit for each of the first columns.
    first: u64,
    /// All the columns, or `None` if each is wanted.
    listed: Option<&'c [usize]>,
}

impl<'c> ColumnSet<'c> {
    fn new(scope: FieldScope, chosen: &'c [usize]) -> Self {
        match scope {
            FieldScope::All => Self {
                first: u64::MAX,
                listed: None,
            },
            FieldScope::Chosen => {
                let first = chosen
                    .iter()
                    .take_while(|&&column| column < u64::BITS as usize);
                Self {
                    first: first.fold(0, |bits, column| bits | 1 << column),
                    listed: Some(chosen),
                }
            }
        }
    }

    #[inline(always)]
    fn has(self, column: usize) -> bool {
        if column < u64::BITS as usize {
            self.first >> column & 1 == 1
        } else {
            self.listed
                .is_none_or(|listed| listed.binary_search(&column).is_ok())
        }
    }
}

/// Adds the values in some `bytes` of a table to a batch.
struct BatchWriter<'w> {
    columns: ColumnSet<'w>,
    bytes: &'w [u8],
    terminator: u8,
    runs: &'w mut Vec<ValueRun>,
    /// The room for the copy, the position of its first byte, and how much of it is used.
    out: &'w mut [u8],
    first_position: u64,
    length: usize,
    value_start: u64,
    /// Its offset stays that of the first byte until the end.
    place: TablePlace,
    /// The index of the next run's first byte, and whether a quote comes before that.
    run_start: usize,
    follows_quote: bool,
}

impl BatchWriter<'_> {
    /// With `ends_table`, no more bytes follow.
    #[inline(always)]
    fn write_all(&mut self, table: &TableFields, window: &Window, ends_table: bool) {
        let mut quoting = self.place.quoting;
        for_each_word(
            table.dialect,
            &window.lines,
            self.bytes,
            &mut quoting,
            #[inline(always)]
            |first, marks| {
                for bit in set_bits(marks.delimiters | marks.row_ends | marks.quoting) {
                    if marks.quoting >> bit & 1 == 1 {
                        self.drop_quote(first + bit);
                    } else {
                        self.end_field(first + bit, marks.row_ends >> bit & 1 == 1);
                    }
                }
            },
        );
        self.place.quoting = quoting;
        if ends_table {
            self.end_field(self.bytes.len(), true);
            self.place.field_start -= 1;
            self.run_start -= 1;
        }
    }

    #[inline(always)]
    fn drop_quote(&mut self, index: usize) {
        if self.columns.has(self.place.column) {
            self.write_run(index);
        }
        self.run_start = index + 1;
        self.follows_quote = true;
    }

    #[inline(always)]
    fn end_field(&mut self, index: usize, ends_row: bool) {
        let TablePlace {
            column,
            field_start,
            ..
        } = self.place;
        let offset = self.place.offset + index as u64;
        if self.columns.has(column) && !(ends_row && column == 0 && offset == field_start) {
            self.write_run(index);
            self.out[self.length] = self.terminator;
            self.length += 1;
            self.value_start = self.first_position + self.length as u64;
        }
        self.place.column = if ends_row { 0 } else { column + 1 };
        self.place.field_start = offset + 1;
        self.run_start = index + 1;
        self.follows_quote = false;
    }

    /// Copies the bytes from the run's start up to the index `end`.
    #[inline(always)]
    fn write_run(&mut self, end: usize) {
        self.runs.push(ValueRun {
            position: self.first_position + self.length as u64,
            offset: self.place.offset + self.run_start as u64,
            value_start: self.value_start,
            follows_quote: self.follows_quote,
        });
        let length = end - self.run_start;
        let out = &mut self.out[self.length..];
        match self.bytes[self.run_start..].first_chunk::<SHORT_VALUE>() {
            Some(block) if length <= SHORT_VALUE => out[..SHORT_VALUE].copy_from_slice(block),
            _ => out[..length].copy_from_slice(&self.bytes[self.run_start..end]),
        }
        self.length += length;
    }

    /// Deals with the field in which the bytes end, and moves the place on. Returns whether the batch
    /// ends inside a value.
    fn finish(&mut self) -> bool {
        let is_wanted = self.columns.has(self.place.column);
        if is_wanted && self.value_start > self.first_position {
            // Whole values come before this one, which is left for the next batch.
            self.length = (self.value_start - self.first_position) as usize;
            while self
                .runs
                .pop_if(|run| run.value_start == self.value_start)
                .is_some()
            {}
            self.place = TablePlace::at_field(self.place.field_start, self.place.column);
            return false;
        }
        let end = self.place.offset + self.bytes.len() as u64;
        let is_unfinished = is_wanted && self.place.field_start < end;
        if is_unfinished {
            self.write_run(self.bytes.len());
        }
        self.place.offset = end;
        is_unfinished
    }
}
