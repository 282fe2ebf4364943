//! Works out, from all the axes and the patterns together, what is done with one input.
//!
//! This is where features meet, so each rule about two of them stands here once.

use super::cuts::{Cuts, Margins, Medium, NUL_MARGIN, RangeRule, SearchStart};
use super::scans::{
    ConditionExtras, ExcerptForm, LineFinding, LineTask, OccurrenceGoal, OccurrenceLimit,
    OccurrenceTask, Printing, RecordTask, ScanKind, UnitGoal,
};
use super::{
    Around, BinaryFiles, Demand, Field, Listing, OutputFormat, Patterns, Plan, RecordRule, Report,
    ScanSizes, Selection, Unit,
};
use crate::matcher::Want;

/// Neighbouring parts of a file both read the margin between them, which must stay small beside
/// one.
const WIDEST_MARGIN_IN_FILE: u64 = 256 << 10;
/// The blocks of a stream are smaller than those parts, and so is their widest margin.
const WIDEST_MARGIN_IN_STREAM: u64 = 96 << 10;
/// The matches that wait for a line's conditions may always take this much memory. It is far more
/// than those of one window need, so whether they are too many does not depend on where a window
/// ends.
const ALWAYS_HELD: u64 = 32 << 20;

/// What is done with one input.
#[derive(Debug)]
pub struct Task {
    scan: ScanKind,
    records: Option<RecordRule>,
    limit: Option<u64>,
    prints: bool,
    repeats_units: bool,
    stops_at_first: bool,
    numbers_lines: bool,
    counts_lines: bool,
    binary_files: BinaryFiles,
    withholds_nul: bool,
    max_line_size: Option<u64>,
    range: Option<RangeRule>,
    margins: Margins,
    file_cuts: Cuts,
    stream_cuts: Cuts,
    decoded_pipe_cuts: Cuts,
    sizes: ScanSizes,
}

impl Task {
    pub fn scan(&self) -> &ScanKind {
        &self.scan
    }

    /// How many units or occurrences may be selected.
    pub fn limit(&self) -> Option<u64> {
        self.limit
    }

    /// Whether results are printed as they are found.
    pub fn prints(&self) -> bool {
        self.prints
    }

    /// Whether a unit may be printed several times.
    pub fn repeats_units(&self) -> bool {
        self.repeats_units
    }

    /// Whether the only question is if anything is selected.
    pub fn stops_at_first(&self) -> bool {
        self.stops_at_first
    }

    pub fn numbers_lines(&self) -> bool {
        self.numbers_lines
    }

    /// Whether lines are counted: to number them, or in case a message has to name one.
    pub fn counts_lines(&self) -> bool {
        self.counts_lines
    }

    pub fn binary_files(&self) -> BinaryFiles {
        self.binary_files
    }

    /// Whether text that holds a NUL must not be printed.
    pub fn withholds_nul(&self) -> bool {
        self.withholds_nul
    }

    /// The most bytes of a stream that may be held, if the scan holds lines to print them.
    pub fn max_line_size(&self) -> Option<u64> {
        self.max_line_size
    }

    pub fn range(&self) -> Option<&RangeRule> {
        self.range.as_ref()
    }

    pub fn margins(&self) -> &Margins {
        &self.margins
    }

    pub fn cuts(&self, medium: Medium) -> Cuts {
        match medium {
            Medium::File => self.file_cuts,
            Medium::Stream => self.stream_cuts,
            Medium::DecodedPipe => self.decoded_pipe_cuts,
        }
    }

    /// The records that no cut may divide. Without them, the units between cuts are lines.
    pub fn records(&self) -> Option<&RecordRule> {
        self.records.as_ref()
    }

    /// The records, if their starts are listed in an index.
    pub fn indexed_records(&self) -> Option<&RecordRule> {
        self.records().filter(|rule| rule.is_indexed())
    }

    pub fn sizes(&self) -> ScanSizes {
        self.sizes
    }
}

/// All that a [`Task`] follows from.
#[derive(Clone, Copy)]
pub struct TaskFacts<'a> {
    pub plan: &'a Plan,
    /// The plan's report, or for a binary input a lesser one.
    pub report: Report,
    pub patterns: &'a Patterns,
    pub conditions: &'a [(Patterns, Demand)],
    /// Whether more is pointed out in a line than the matches of the main patterns.
    pub has_highlights: bool,
}

impl TaskFacts<'_> {
    pub fn task(&self) -> Task {
        let margins = self.margins();
        let stream_cuts = self.stream_cuts(&margins);
        let table = self.selection().table();
        Task {
            scan: self.scan(),
            records: match table {
                Some(_) => Some(RecordRule::Rows),
                None => self.selection().records().cloned(),
            },
            limit: if self.report.is_existence() {
                Some(1)
            } else {
                self.selection().limit()
            },
            prints: self.report.lists_results(),
            repeats_units: self.repeats_units(),
            stops_at_first: self.report.is_existence(),
            numbers_lines: self.shows(Field::Line),
            counts_lines: self.shows(Field::Line) || table.is_some_and(|table| table.has_quotes),
            binary_files: self.selection().binary_files(),
            withholds_nul: self.plan.withholds_nul(),
            max_line_size: self.prints_units().then_some(self.plan.max_line_size()),
            range: self.range(&margins),
            file_cuts: self.file_cuts(&margins),
            stream_cuts,
            decoded_pipe_cuts: self.decoded_pipe_cuts(stream_cuts, &margins),
            margins,
            sizes: self.plan.tuning().scan_sizes,
        }
    }

    /// Whether the main search needs a match's end, or only its start.
    pub fn want(&self) -> Want {
        let overlaps = self.selection().overlaps();
        let needs_end = match self.report {
            Report::Existence(_) => self.is_by_unit() && self.patterns.spans_lines,
            Report::Units { .. } | Report::UnitCount | Report::TotalsOnly => {
                self.visits_every_match()
            }
            Report::MatchCount => !overlaps,
            Report::Occurrences { around, .. } => {
                !overlaps
                    || !self.selection().is_by_occurrence()
                    || around != Around::Text(0)
                    || self.shows(Field::Pattern)
            }
            Report::Tally { .. } => true,
        };
        // Which lines a match touches depends on its end.
        let limits_by_end = self.touched_line_limit().is_some();
        if needs_end || limits_by_end || !self.patterns.accepts_every_match() {
            Want::Longest
        } else {
            Want::AnyPattern
        }
    }

    fn scan(&self) -> ScanKind {
        let is_inverted = self.selection().is_inverted();
        match self.selection().unit() {
            Unit::Input => ScanKind::WholeInput { is_inverted },
            Unit::Record(rule) if self.is_by_unit() => ScanKind::Records(RecordTask {
                rule: rule.clone(),
                goal: self.unit_goal(),
                is_inverted,
                // The matches in a record tell which of its lines are marked as selected.
                extras: self.condition_extras(self.prints_units()),
            }),
            Unit::Line if self.is_plain_count() => ScanKind::LineCount { is_inverted },
            Unit::Line if self.is_by_unit() => ScanKind::Lines(LineTask {
                goal: self.unit_goal(),
                is_inverted,
                finding: self.line_finding(),
            }),
            Unit::Line | Unit::Record(_) => ScanKind::Occurrences(self.occurrence_task()),
        }
    }

    fn is_plain_count(&self) -> bool {
        matches!(self.report, Report::UnitCount | Report::TotalsOnly)
            && self.conditions.is_empty()
            && self.selection().limit().is_none()
            && !self.visits_every_match()
            && !self.patterns.has_empty
    }

    fn unit_goal(&self) -> UnitGoal {
        match self.report {
            Report::Units { context, .. } => UnitGoal::Print(Printing {
                context,
                keeps_header: self.keeps_header(),
                repeats_units: self.repeats_units(),
                joins_lines: self.joins_lines() && !self.selection().is_inverted(),
                is_simple: context.is_none()
                    && self.selection().limit().is_none()
                    && !self.plan.needs_totals()
                    && !(self.has_highlights && self.shows_matches()),
            }),
            Report::Existence(_) if !self.plan.needs_totals() => UnitGoal::FindAny,
            Report::Existence(_) | Report::UnitCount | Report::MatchCount | Report::TotalsOnly => {
                UnitGoal::Count
            }
            Report::Occurrences { .. } | Report::Tally { .. } => {
                unreachable!("single matches conflict with -v, and with records other than rows")
            }
        }
    }

    fn line_finding(&self) -> LineFinding {
        if !self.conditions.is_empty() {
            LineFinding::Conditions(self.condition_extras(self.shows_matches()))
        } else if self.visits_every_match() {
            LineFinding::EveryMatch {
                touched_line_limit: self.touched_line_limit(),
                awaits_all_matches: self.shows_matches(),
            }
        } else if self.patterns.matches_every_line() {
            LineFinding::EveryLine
        } else {
            LineFinding::FirstMatch
        }
    }

    fn condition_extras(&self, shows_matches: bool) -> ConditionExtras {
        let needs_count = self.plan.needs_totals() || self.report == Report::MatchCount;
        ConditionExtras {
            counts_matches: needs_count && !self.selection().is_inverted(),
            awaits_all_matches: shows_matches && self.patterns.spans_lines,
        }
    }

    fn occurrence_task(&self) -> OccurrenceTask {
        let selection = self.selection();
        let goal = match self.report {
            Report::Occurrences { around, .. } => OccurrenceGoal::Print(ExcerptForm {
                around,
                shows_bytes: !selection.is_by_occurrence() || !matches!(around, Around::Text(_)),
                shows_column: self.shows(Field::Column),
                names_all_patterns: selection.is_by_occurrence(),
            }),
            Report::MatchCount => OccurrenceGoal::Count,
            Report::Tally { .. } => OccurrenceGoal::Tally,
            Report::Existence(_) => OccurrenceGoal::FindAny,
            Report::Units { .. } | Report::UnitCount | Report::TotalsOnly => {
                unreachable!("units are not found match by match")
            }
        };
        let limit = if selection.limit().is_none() || goal == OccurrenceGoal::FindAny {
            OccurrenceLimit::Nothing
        } else if selection.is_by_occurrence() {
            OccurrenceLimit::Occurrences
        } else {
            self.touched_line_limit()
                .map_or(OccurrenceLimit::Lines, OccurrenceLimit::TouchedLines)
        };
        OccurrenceTask {
            goal,
            overlaps: selection.overlaps(),
            limit,
            groups: self.report.context(),
            held_matches: (!self.conditions.is_empty())
                .then_some(self.plan.max_line_size().max(ALWAYS_HELD)),
        }
    }

    fn margins(&self) -> Margins {
        let records = self.selection().records();
        let excerpt_reach = match self.report {
            Report::Occurrences { around, .. } if self.plan.withholds_nul() => {
                around.distance().max(NUL_MARGIN)
            }
            Report::Occurrences { around, .. } => around.distance(),
            _ => 0,
        };
        let record_reach = records.map_or(0, RecordRule::margin_after) as u64;
        let round_match = self.widest(Patterns::margin) + excerpt_reach + record_reach;
        let round_line = self.widest(Patterns::usual_line_margin);
        // No match leaves its record, so nothing outside a record can select it.
        let crosses_units = round_line > 0 && records.is_none();
        let reaches_into_part = crosses_units && (self.is_by_unit() || self.has_unit_conditions());
        let skips_runs = self.patterns.matcher.skips_runs();
        let longest_match = self.widest(|patterns| patterns.matcher.longest_match() as u64);
        Margins {
            round_match,
            round_line,
            before_part: if reaches_into_part { round_line } else { 0 },
            after_copy: if crosses_units { round_match } else { 0 },
            // An occurrence waits for the conditions of its line, which may end far after the part.
            is_bounded: !(skips_runs
                || self.has_unit_conditions() && self.selection().is_by_occurrence()),
            context: if self.prints_units() {
                self.report.context()
            } else {
                None
            },
            letters_before_part: (skips_runs && reaches_into_part)
                .then_some(longest_match as usize),
        }
    }

    /// The largest `measure` of the main patterns and the conditions.
    fn widest(&self, measure: impl Fn(&Patterns) -> u64) -> u64 {
        let further = self
            .conditions
            .iter()
            .map(|(patterns, _)| measure(patterns));
        further.fold(measure(self.patterns), u64::max)
    }

    /// Why no input can be cut, however it is read.
    fn obstacle_to_cuts(&self) -> Option<&'static str> {
        let selection = self.selection();
        let has_limit = selection.limit().is_some() && !self.report.is_existence();
        let has_context = self.report.context().is_some();
        let crosses_units = self.patterns.spans_lines && selection.records().is_none();
        if matches!(selection.unit(), Unit::Input) {
            Some("the conditions are on the whole input")
        } else if has_limit
            && (has_context || selection.range().is_some() || self.touched_line_limit().is_some())
        {
            Some("the limit cannot be shared among parts")
        } else if has_context && !self.prints_units() {
            Some("separators depend on the lines of earlier matches")
        } else if self.keeps_header() && selection.records().is_some() {
            Some("only the first part would know the header")
        } else if crosses_units
            && (self.has_history() || self.joins_lines() || self.shows(Field::Column))
        {
            Some("a match that spans lines depends on all before it")
        } else {
            None
        }
    }

    fn file_cuts(&self, margins: &Margins) -> Cuts {
        let limits_lines =
            self.selection().limit().is_some() && !self.selection().is_by_occurrence();
        if let Some(obstacle) = self.obstacle_to_cuts() {
            Cuts::Never(obstacle)
        } else if margins.round_match > WIDEST_MARGIN_IN_FILE {
            Cuts::Never("the margin is too wide")
        } else if self.is_by_unit()
            || self.selection().table().is_some()
            || self.has_history()
            || self.shows(Field::Column)
            || limits_lines
        {
            Cuts::BetweenUnits
        } else {
            Cuts::Anywhere
        }
    }

    fn stream_cuts(&self, margins: &Margins) -> Cuts {
        if let Some(obstacle) = self.obstacle_to_cuts() {
            Cuts::Never(obstacle)
        } else if margins.round_match > WIDEST_MARGIN_IN_STREAM {
            Cuts::Never("the margin is too wide")
        } else if !margins.is_bounded && self.selection().records().is_none() {
            Cuts::Never("no copy is sure to hold all that decides a match")
        } else if self.keeps_header() {
            Cuts::Never("only the first part would know the header")
        } else {
            Cuts::BetweenUnits
        }
    }

    /// A decoder may wait for its pipe at any time. So that pipe is cut only if the reader then
    /// holds no whole line back, and has no reason to stop.
    fn decoded_pipe_cuts(&self, stream_cuts: Cuts, margins: &Margins) -> Cuts {
        let looks_ahead = !margins.is_copy_complete()
            || self.report.context().is_some()
            || self
                .selection()
                .records()
                .is_some_and(|rule| !rule.is_indexed());
        let may_stop = self.report.is_existence() || self.selection().limit().is_some();
        if stream_cuts == Cuts::BetweenUnits && (looks_ahead || may_stop) {
            Cuts::Never("a result could be held up while the decoder waits")
        } else {
            stream_cuts
        }
    }

    fn range(&self, margins: &Margins) -> Option<RangeRule> {
        let selection = self.selection();
        let bytes = selection.range()?.clone();
        let search_start = if self.has_history() && self.patterns.spans_lines
            || margins.letters_before_part.is_some()
        {
            SearchStart::Input
        } else if self.has_history() && selection.is_by_occurrence() {
            SearchStart::Line
        } else {
            SearchStart::Margin
        };
        Some(RangeRule {
            bytes,
            has_whole_lines: !selection.is_by_occurrence(),
            has_whole_matches: self.joins_lines() && !selection.is_inverted(),
            search_start,
        })
    }

    /// Whether the scan goes through the input unit by unit, and not match by match.
    fn is_by_unit(&self) -> bool {
        let selection = self.selection();
        // A line in the range may be selected by a match that starts before it.
        let reaches_into_range = self.patterns.spans_lines
            && selection.range().is_some()
            && !selection.is_by_occurrence();
        let takes_whole_records = match selection.records() {
            Some(RecordRule::Rows) => self.report.is_existence(),
            other => other.is_some(),
        };
        self.report.counts_units()
            || takes_whole_records
            || selection.is_inverted()
            || self.report.is_existence() && (reaches_into_range || self.has_unit_conditions())
    }

    /// Whether which matches are taken depends on those that were taken before.
    fn has_history(&self) -> bool {
        let skips_overlaps = match self.report {
            Report::Occurrences { .. } | Report::MatchCount => !self.selection().overlaps(),
            Report::Units { .. } | Report::UnitCount | Report::TotalsOnly => {
                self.shows_matches() || self.plan.needs_totals()
            }
            Report::Tally { .. } | Report::Existence(_) => false,
        };
        skips_overlaps && self.patterns.matcher.may_overlap()
            || self.prints_units() && self.has_highlights
            || self.has_unit_conditions() && !self.is_by_unit()
    }

    /// The limit, if it may be reached inside a match, which is then still taken whole.
    fn touched_line_limit(&self) -> Option<u64> {
        let selection = self.selection();
        let counts_touched_lines = self.patterns.spans_lines
            && self.conditions.is_empty()
            && selection.records().is_none()
            && !selection.is_by_occurrence()
            && !selection.is_inverted()
            && !self.report.is_existence();
        if counts_touched_lines {
            selection.limit()
        } else {
            None
        }
    }

    /// Whether a line's first match is not enough to be done with it.
    fn visits_every_match(&self) -> bool {
        self.patterns.spans_lines || self.plan.needs_totals()
    }

    /// In JSON, the lines of one match are one message, as in ripgrep.
    fn joins_lines(&self) -> bool {
        matches!(self.plan.layout().format(), OutputFormat::Json)
            && self.patterns.spans_lines
            && self.conditions.is_empty()
            && self.selection().records().is_none()
    }

    fn has_unit_conditions(&self) -> bool {
        !self.conditions.is_empty() && !matches!(self.selection().unit(), Unit::Input)
    }

    fn prints_units(&self) -> bool {
        matches!(self.report, Report::Units { .. })
    }

    /// Whether a unit is printed once for each pattern in it. The other forms name each match.
    fn repeats_units(&self) -> bool {
        let lists_lines = matches!(
            self.plan.layout().format(),
            OutputFormat::Text(form) if form.listing == Listing::Line
        );
        self.prints_units() && lists_lines && self.shows(Field::Pattern)
    }

    /// Whether the search has to find the header. That of a table is known before the search starts.
    fn keeps_header(&self) -> bool {
        self.selection().table().is_none()
            && matches!(
                self.report,
                Report::Units {
                    keeps_header: true,
                    ..
                }
            )
    }

    /// Whether the lines that are printed are asked for their matches.
    fn shows_matches(&self) -> bool {
        self.prints_units() && self.plan.layout().shows_matches()
    }

    fn shows(&self, field: Field) -> bool {
        self.report.lists_results() && self.plan.layout().has(field)
    }

    fn selection(&self) -> &Selection {
        self.plan.selection()
    }
}
