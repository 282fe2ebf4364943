//! Where the records of a window start, for records that cannot be told from the text nearby.
//!
//! A *unit* is a record, or a *gap*: a line that belongs to none.

use std::cell::Cell;
use std::sync::Arc;

/// How the rows of a table are divided into fields.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub delimiter: u8,
    pub has_quotes: bool,
}

/// What it takes to search the rows of one table.
#[derive(Clone, Debug)]
pub struct Table {
    pub dialect: Dialect,
    /// The columns that are chosen, counted from 0 and in ascending order.
    pub columns: Arc<[usize]>,
}

/// The starts of some consecutive units.
#[derive(Debug)]
pub struct RecordIndex {
    /// The table whose rows the records are, if they are rows.
    pub table: Option<Table>,
    starts: Vec<u64>,
    gaps: Vec<u64>,
    /// The last answer of [`Self::count_up_to`]. The next is usually the same or a little more.
    last_count: Cell<usize>,
}

impl RecordIndex {
    pub fn new(table: Option<Table>) -> Self {
        Self {
            table,
            starts: Vec::new(),
            gaps: Vec::new(),
            last_count: Cell::new(0),
        }
    }

    /// Adds a unit after all the others.
    #[inline]
    pub fn push(&mut self, start: u64) {
        self.starts.push(start);
    }

    /// Notes that the last unit, which is at `start`, is a gap.
    pub fn mark_gap(&mut self, start: u64) {
        self.gaps.push(start);
    }

    /// Forgets the units before the one that holds `offset`.
    pub fn drop_before(&mut self, offset: u64) {
        let Some(first) = self.start_of(offset) else {
            return;
        };
        self.starts.drain(..self.count_up_to(first) - 1);
        self.gaps
            .drain(..self.gaps.partition_point(|&gap| gap < first));
        self.last_count.set(0);
    }

    /// The start of the unit that holds `offset`, unless that has been forgotten.
    #[inline]
    pub fn start_of(&self, offset: u64) -> Option<u64> {
        let index = self.count_up_to(offset).checked_sub(1)?;
        Some(self.starts[index])
    }

    /// The first start after `offset`, if one is known.
    #[inline]
    pub fn start_after(&self, offset: u64) -> Option<u64> {
        self.starts.get(self.count_up_to(offset)).copied()
    }

    pub fn is_gap(&self, start: u64) -> bool {
        self.gaps.binary_search(&start).is_ok()
    }

    /// How many units start at or before `offset`.
    #[inline]
    fn count_up_to(&self, offset: u64) -> usize {
        let is_enough = |count: usize| self.starts.get(count).is_none_or(|&next| next > offset);
        let mut low = self.last_count.get().saturating_sub(1);
        if low > 0 && self.starts[low - 1] > offset {
            low = 0;
        }
        let mut high = low;
        let mut step = 1;
        while !is_enough(high) {
            low = high + 1;
            high = (high + step).min(self.starts.len());
            step *= 2;
        }
        let count = low + self.starts[low..high].partition_point(|&start| start <= offset);
        self.last_count.set(count);
        count
    }
}
