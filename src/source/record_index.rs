//! Where the records of a window start, for records that cannot be told from the text nearby.
//!
//! A *unit* is a record, or a *gap*: a line that belongs to none.

use std::cell::Cell;
use std::sync::Arc;

/// So many items are tried one by one, before a binary search.
const NEAR: usize = 4;

/// How the rows of a table are divided into fields.
#[derive(Clone, Copy, Debug)]
pub struct TableDialect {
    pub delimiter: u8,
    pub has_quotes: bool,
}

/// What it takes to search the rows of one table.
#[derive(Clone, Debug)]
pub struct TableFields {
    pub dialect: TableDialect,
    /// The columns that are chosen, counted from 0 and in ascending order.
    pub columns: Arc<[usize]>,
}

/// The starts of some consecutive units.
#[derive(Debug)]
pub struct RecordIndex {
    /// The table whose rows the records are, if they are rows.
    pub table: Option<TableFields>,
    /// From this offset on, no value of the table goes on after its closing quote.
    pub resumed_values_end: u64,
    starts: Vec<u64>,
    gaps: Vec<u64>,
    /// The last answer of [`Self::count_up_to`].
    last_count: Cell<usize>,
}

impl RecordIndex {
    pub fn new(table: Option<TableFields>) -> Self {
        Self {
            table,
            resumed_values_end: 0,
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
        partition_point_near(&self.starts, &self.last_count, |&start| start <= offset)
    }
}

/// As [`slice::partition_point`], for a caller whose answer is usually at or just after its `last`
/// one. That is then brought up to date.
#[inline(always)]
pub fn partition_point_near<T>(
    items: &[T],
    last: &Cell<usize>,
    is_before: impl Fn(&T) -> bool,
) -> usize {
    let mut low = last.get().min(items.len()).saturating_sub(1);
    let mut high = items.len();
    if low > 0 && !is_before(&items[low - 1]) {
        high = low;
        low = 0;
    } else {
        let near = items[low..]
            .iter()
            .take(NEAR)
            .position(|item| !is_before(item));
        if let Some(distance) = near {
            last.set(low + distance);
            return low + distance;
        }
    }
    last.set(low + items[low..high].partition_point(is_before));
    last.get()
}
