//! Decides, once and before any work, what kind of search this is.
//!
//! The [`Options`] are the words of the command line. [`combine()`] drops those that have nothing to
//! act on, and refuses those that conflict. [`Plan::new`] turns the rest into one value for each of
//! these axes, none of which knows of another:
//!
//! | Axis | Its question |
//! |---|---|
//! | [`Matching`] | What is a match? |
//! | [`Selection`] | Which lines, records or inputs do matches select? |
//! | [`Report`] | What is told of them? |
//! | [`Layout`] | How does that look, and which fields stand before the text? |
//! | [`Delivery`] | When is it written, and what is said beside it? |
//!
//! A [`Query`] is a plan with its patterns compiled. It holds the [`Task`] that is done on each
//! input: which scan runs, and where the input may be cut.
//!
//! **Invariant.** Whatever depends on more than one axis is worked out in this folder. The folders
//! that search, schedule and print never see an option.

mod combine;
mod conflicts;
mod cuts;
mod environment;
mod flag;
mod labels;
mod layout;
mod matching;
mod options;
mod patterns;
mod query;
mod reading;
mod report;
mod scans;
mod selection;
mod spellings;
mod table;
mod task;
mod values;

use crate::debug;

pub use combine::combine;
pub use cuts::{Cuts, Margins, Medium, NUL_MARGIN, RangeRule, SearchStart};
pub use environment::{Destination, Environment, PartSizes, ScanSizes, Tuning};
pub use flag::{Flag, GivenOption};
pub use labels::{Labels, SparseCounts};
pub use layout::{Colors, Field, GroupSeparator, Layout, LineForm, Listing, OutputFormat};
pub use matching::{Edge, Matching, Notation, is_space};
pub use options::{Artifact, BinaryType, DeviceAction, DirectoryAction, Options, When};
pub use patterns::{MOST_MARKS, Patterns, attaches, is_word};
pub use query::Query;
pub use reading::{matches_in, read_options};
pub use report::{Answer, Around, Context, Delivery, Report};
pub use scans::{
    ExcerptForm, LineFinding, LineTask, OccurrenceGoal, OccurrenceLimit, OccurrenceTask, Printing,
    RecordTask, ScanKind, UnitGoal,
};
pub use selection::{BinaryFiles, Demand, RecordRule, Selection, Unit};
#[cfg(any(test, fuzzing))]
pub use spellings::from_hex;
pub use spellings::{GivenPatterns, Speller, Spellings};
pub use table::{ColumnChoice, FieldScope, TableRule};
pub use task::Task;
pub use values::Joiners;

/// This is more than any line that is meant to be read, and less than most machines can spare.
const DEFAULT_MAX_LINE_SIZE: u64 = 1 << 30;

/// All that the options ask for, but for the patterns and the choice of inputs.
#[derive(Debug)]
pub struct Plan {
    matching: Matching,
    selection: Selection,
    report: Report,
    layout: Layout,
    delivery: Delivery,
    max_line_size: u64,
    tuning: Tuning,
}

impl Plan {
    pub fn new(options: &Options, environment: &Environment) -> Self {
        Self {
            matching: Matching::new(options),
            selection: Selection::new(options),
            report: Report::new(options),
            layout: Layout::new(options, environment),
            delivery: Delivery::new(options, environment),
            max_line_size: options.max_line_size.unwrap_or(DEFAULT_MAX_LINE_SIZE),
            tuning: environment.tuning,
        }
    }

    /// Tells `--debug` what was decided.
    pub fn note(&self) {
        debug::note!("plan: {:?}", self.matching);
        debug::note!("plan: {:?}", self.selection);
        debug::note!("plan: report {:?}", self.report);
        debug::note!(
            "plan: format {:?}, fields {:?}",
            self.layout.format(),
            self.layout.fields()
        );
        debug::note!("plan: {:?}", self.delivery);
        debug::note!("vector instructions: {}", self.tuning.isa.name());
    }

    pub fn matching(&self) -> Matching {
        self.matching
    }

    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    pub fn report(&self) -> Report {
        self.report
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn delivery(&self) -> Delivery {
        self.delivery
    }

    /// The most bytes of a stream that may be held for printing.
    pub fn max_line_size(&self) -> u64 {
        self.max_line_size
    }

    pub fn tuning(&self) -> &Tuning {
        &self.tuning
    }

    /// Whether every match and line must be counted, though the report would not need that.
    pub fn needs_totals(&self) -> bool {
        self.delivery.shows_statistics || matches!(self.layout.format(), OutputFormat::Json)
    }

    /// Whether the report has `field`. Counts and names have none of a result's fields.
    pub fn shows(&self, field: Field) -> bool {
        self.report.lists_results() && self.layout.has(field)
    }

    /// Whether the patterns are printed as they were written.
    fn names_patterns(&self) -> bool {
        matches!(self.report, Report::Tally { .. }) || self.shows(Field::Pattern)
    }

    /// Whether text that is about to be printed is examined for a NUL.
    fn withholds_nul(&self) -> bool {
        !self.report.is_summary()
            && !self.selection.is_by_occurrence()
            && self.selection.binary_files() != BinaryFiles::Text
    }

    /// The file that standard output goes to, if searching it could feed on the results.
    pub fn growing_file(&self) -> Option<crate::platform::FileId> {
        let may_grow =
            !self.report.is_summary() && self.selection.limit().is_none_or(|limit| limit > 1);
        if may_grow {
            self.delivery.output_file
        } else {
            None
        }
    }

    /// Whether grep would exit without opening any file, and so without printing a count.
    pub fn can_select_nothing(&self, given: &GivenPatterns) -> bool {
        let patterns = &given.main.searched;
        let matches_all = patterns.len() > 0
            && patterns.joined().is_empty()
            && self.matching.edge() == Edge::Anything
            && given.conditions.is_empty()
            && self.selection.table().is_none()
            && !matches!(self.selection.unit(), Unit::Input);
        let selects_nothing = if self.selection.is_inverted() {
            matches_all
        } else {
            patterns.len() == 0
        };
        (selects_nothing || self.selection.limit() == Some(0))
            && self.report != Report::Existence(Answer::NameIfNotFound)
            && !self.needs_totals()
    }
}
