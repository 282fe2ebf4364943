//! Finds the units that hold each of some patterns, and none of some others, without holding one. A
//! *unit* is a line, or a record.
//!
//! Each condition has its own cursor. One that is missing from the current unit knows where it next
//! occurs, and all move on to there. So the rarest sets the pace, and the others never look at the
//! units between.

use super::Cursor;
use crate::matcher::Want;
use crate::plan::{Demand, Patterns, RecordRule};
use crate::source::Window;

/// Where a unit starts, and how much is known of where it ends.
#[derive(Clone, Copy, Debug)]
struct UnitPlace {
    start: u64,
    /// The unit is known to go on at least to this offset.
    clear_to: u64,
}

impl UnitPlace {
    const AFTER_THE_LAST: Self = Self::at(u64::MAX);

    const fn at(start: u64) -> Self {
        Self {
            start,
            clear_to: start,
        }
    }

    /// The unit that holds `offset`, if that is a later one.
    #[inline]
    fn later(
        &mut self,
        records: Option<&RecordRule>,
        window: &Window,
        offset: u64,
    ) -> Option<Self> {
        let start = match records {
            None => window.last_line_start(self.clear_to..offset),
            Some(records) => records.last_start(window, self.undecided_terminator()..offset),
        };
        if start.is_none() {
            self.clear_to = self.clear_to.max(offset);
        }
        start.map(|start| Self {
            start,
            clear_to: offset,
        })
    }

    /// The next unit, if the window shows where this one ends.
    fn next(&mut self, records: Option<&RecordRule>, window: &Window) -> Option<Self> {
        let end = match records {
            None => window.line_end(self.clear_to),
            Some(records) => records.next_start(window, self.undecided_terminator()),
        };
        self.clear_to = end
            .map_or(window.chunk.end(), |end| end - 1)
            .max(self.clear_to);
        end.map(Self::at)
            .or(window.chunk.last.then_some(Self::AFTER_THE_LAST))
    }

    /// Whether a record starts at `clear_to` may depend on bytes that came later, so that is asked
    /// again.
    fn undecided_terminator(&self) -> u64 {
        self.clear_to.saturating_sub(1).max(self.start)
    }
}

enum Presence {
    Here,
    NotBefore(UnitPlace),
    Undecided,
}

struct Condition<'q> {
    cursor: Cursor<'q>,
    demand: Demand,
    /// Whether a match can start before a unit and still touch it.
    crosses_units: bool,
    /// Where the matches that start in the current unit, or before it, end.
    covered_to: u64,
    /// A later unit before which no other match starts, and the end of the one that was found in
    /// it, if any.
    next_unit: UnitPlace,
    next_end: u64,
}

impl Condition<'_> {
    #[inline]
    fn presence(
        &mut self,
        records: Option<&RecordRule>,
        window: &Window,
        unit: &mut UnitPlace,
    ) -> Presence {
        if self.next_unit.start <= unit.start {
            self.covered_to = self.covered_to.max(std::mem::take(&mut self.next_end));
        }
        while self.covered_to <= unit.start {
            if self.next_unit.start > unit.start {
                return Presence::NotBefore(self.next_unit);
            }
            self.skip_to_touch(window, unit.start);
            let span = self.cursor.next(window);
            let end = span.map_or(0, |span| span.end.max(span.start + 1));
            match unit.later(
                records,
                window,
                span.map_or_else(|| self.cursor.frontier(window), |span| span.start),
            ) {
                _ if span.is_none() && window.chunk.last => {
                    self.next_unit = UnitPlace::AFTER_THE_LAST;
                }
                Some(later) => {
                    self.next_unit = later;
                    self.next_end = end;
                }
                None if span.is_none() => return Presence::Undecided,
                None => self.covered_to = self.covered_to.max(end),
            }
        }
        Presence::Here
    }

    /// Passes over the matches that cannot reach `offset`.
    #[inline]
    fn skip_to_touch(&mut self, window: &Window, offset: u64) {
        self.cursor.skip_to(if self.crosses_units {
            self.cursor.patterns().earliest_start(window, offset)
        } else {
            offset
        });
    }

    /// Moves on to the end of a window that ends inside the current unit, which is known to hold
    /// this condition.
    fn pass_window(&mut self, window: &Window) {
        self.skip_to_touch(window, window.chunk.end());
        while let Some(span) = self.cursor.next(window) {
            self.covered_to = self.covered_to.max(span.end);
        }
    }
}

pub struct Conditions<'q> {
    conditions: Vec<Condition<'q>>,
    records: Option<&'q RecordRule>,
    /// No unit before it passes, of those that are still wanted.
    unit: UnitPlace,
}

impl<'q> Conditions<'q> {
    pub fn new(
        conditions: impl Iterator<Item = (&'q Patterns, Demand)>,
        records: Option<&'q RecordRule>,
    ) -> Self {
        let condition = |(patterns, demand): (&'q Patterns, Demand)| {
            let want = if patterns.spans_lines || !patterns.accepts_every_match() {
                Want::Longest
            } else {
                Want::AnyPattern
            };
            Condition {
                cursor: Cursor::new(patterns, want),
                demand,
                crosses_units: patterns.spans_lines && records.is_none(),
                covered_to: 0,
                next_unit: UnitPlace::at(0),
                next_end: 0,
            }
        };
        Self {
            conditions: conditions.map(condition).collect(),
            records,
            unit: UnitPlace::at(0),
        }
    }

    /// Starts on another part, whose matches start at `offset` or later, and whose first unit does
    /// at `unit_start`.
    pub fn restart(&mut self, offset: u64, unit_start: u64) {
        self.unit = UnitPlace::at(unit_start);
        for condition in &mut self.conditions {
            condition.cursor.restart(offset);
            condition.covered_to = 0;
            condition.next_unit = UnitPlace::at(0);
            condition.next_end = 0;
        }
    }

    /// An offset in the first unit that passes, from the one that holds `offset` on. `None` if the
    /// window decides none.
    pub fn next_passing(&mut self, window: &Window, offset: u64) -> Option<u64> {
        self.unit = self
            .unit
            .later(self.records, window, offset)
            .unwrap_or(self.unit);
        'units: while self.unit.start != u64::MAX {
            let mut passes = true;
            for condition in &mut self.conditions {
                let next = match (
                    condition.presence(self.records, window, &mut self.unit),
                    condition.demand,
                ) {
                    (Presence::Here, Demand::Required)
                    | (Presence::NotBefore(_), Demand::Forbidden) => {
                        continue;
                    }
                    (Presence::NotBefore(later), Demand::Required) => Some(later),
                    (Presence::Here, Demand::Forbidden) => self.unit.next(self.records, window),
                    (Presence::Undecided, _) => None,
                };
                if let Some(next) = next {
                    self.unit = next;
                    continue 'units;
                }
                passes = false;
            }
            if self.unit.next(self.records, window).is_none() {
                let present = self
                    .conditions
                    .iter_mut()
                    .filter(|condition| condition.covered_to > self.unit.start);
                for condition in present {
                    condition.pass_window(window);
                }
            }
            return passes.then_some(self.unit.clear_to);
        }
        None
    }

    /// Whether the unit that holds `offset` passes, if the window decides that. Must be asked in
    /// ascending order.
    pub fn passes_at(&mut self, window: &Window, offset: u64) -> Option<bool> {
        if offset < self.unit.start {
            return Some(false);
        }
        let has_passing_unit = self.next_passing(window, offset).is_some();
        if offset < self.unit.start {
            // The search has moved on, so the unit has failed.
            Some(false)
        } else if has_passing_unit {
            Some(true)
        } else {
            None
        }
    }

    /// Whether `offset` lies after the unit that was asked about last.
    pub fn is_past_unit(&mut self, window: &Window, offset: u64) -> bool {
        self.unit.later(self.records, window, offset).is_some()
    }

    /// No unit before this offset passes, of those that have not been asked about.
    pub fn unit_start(&self) -> u64 {
        self.unit.start
    }

    /// The window must hold what follows this offset.
    pub fn frontier(&self, window: &Window) -> u64 {
        let frontiers = self
            .conditions
            .iter()
            .map(|condition| condition.cursor.frontier(window));
        frontiers.fold(self.unit.clear_to.min(window.chunk.end()), u64::min)
    }
}
