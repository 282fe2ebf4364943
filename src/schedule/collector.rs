//! Receives the parts' results in order, and does what needs that order: separators, each input's summary,
//! messages, and the outcome of the run.

use super::{Plan, Summary};
use crate::hints::{Hint, HintList};
use crate::input::{OUTPUT_CLOSED, is_only_a_warning};
use crate::output::{Console, Subject, Totals, describe};
use crate::search::{Report, Task};
use std::io;
use std::sync::Arc;

/// All that there is to say of a part, beside what it printed.
pub struct PartResult {
    pub subject: Arc<Subject>,
    pub report: Report,
    /// Whether the input could be opened, which earns it a summary.
    pub was_read: bool,
    pub error: Option<io::Error>,
    pub warning: Option<&'static str>,
    pub hint: Option<Hint>,
    pub starts_with_separator: bool,
    /// Whether more parts of its subject follow.
    pub has_successor: bool,
    pub next: Next,
}

impl PartResult {
    /// That of a part in which nothing happened.
    pub fn of(subject: Arc<Subject>) -> Self {
        let (report, was_read, error, warning, hint, starts_with_separator, has_successor, next) =
            Default::default();
        Self { subject, report, was_read, error, warning, hint, starts_with_separator, has_successor, next }
    }
}

/// Whose turn follows that of a result.
#[derive(Clone, Copy, Debug, Default)]
pub enum Next {
    #[default]
    Input,
    Part,
    Member,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub totals: Totals,
    pub found: bool,
    pub failed: bool,
    /// Whether the run ended because nobody reads its output.
    pub output_closed: bool,
    pub hints: HintList,
    /// For each of the matcher's patterns, how often it occurred.
    pub tally: Vec<u64>,
    pub write_error: Option<io::Error>,
}

pub struct Collector<'a> {
    plan: &'a Plan,
    console: &'a mut Console,
    pub outcome: Outcome,
    /// The sum of the current input's parts so far.
    input: Report,
    was_read: bool,
    /// Whether the output ends inside a record.
    is_mid_record: bool,
    /// Whether any group of lines has been printed, so that the next needs a separator.
    has_group: bool,
}

impl<'a> Collector<'a> {
    pub fn new(plan: &'a Plan, console: &'a mut Console) -> Self {
        let (outcome, input) =
            (Outcome { hints: plan.pattern_hints.clone(), ..Outcome::default() }, Report::default());
        Self { plan, console, outcome, input, was_read: false, is_mid_record: false, has_group: false }
    }

    pub fn announce_terminal_input(&mut self) {
        if self.console.stderr_is_terminal && self.plan.hints.is_some() {
            let key = if cfg!(windows) { "Ctrl-Z and Enter end it" } else { "Ctrl-D ends it" };
            self.console.message(None, &format!("reading standard input from the terminal; {key}"));
        }
    }

    /// Whether the run is over.
    pub fn is_closed(&self) -> bool {
        let outcome = &self.outcome;
        let is_answered = outcome.found && self.plan.options.summary == Summary::Quiet;
        is_answered || outcome.output_closed || outcome.write_error.is_some()
    }

    /// How much of the limit the current input has used so far, unless its search has ended.
    pub fn limit_used(&self) -> Option<u64> {
        (!self.input.is_final).then_some(self.input.limit_used)
    }

    pub fn write(&mut self, subject: &Subject, bytes: &[u8], starts_with_separator: bool) {
        if self.input.is_final {
            return;
        }
        let (printer, buffer) = (&self.plan.printer, &mut self.console.buffer);
        if starts_with_separator && std::mem::replace(&mut self.has_group, true) {
            printer.separator(buffer);
        }
        let Some(&last) = bytes.last() else { return };
        if self.input.totals.bytes_printed == 0 {
            let length = buffer.len();
            printer.open(buffer, subject, self.outcome.totals.bytes_printed == 0);
            self.input.totals.bytes_printed = (buffer.len() - length) as u64;
        }
        self.input.totals.bytes_printed += bytes.len() as u64;
        self.is_mid_record = last != b'\n' && last != self.plan.layout.terminator;
        let written = self.console.write(bytes);
        self.note(written);
    }

    pub fn flush(&mut self) {
        self.plan.progress.iter().for_each(|progress| progress.erase());
        let flushed = self.console.flush();
        self.note(flushed);
    }

    pub fn close_part(&mut self, result: PartResult, bytes: &[u8]) {
        self.write(&result.subject, bytes, result.starts_with_separator);
        if !self.input.is_final {
            self.add(&result);
        }
        if !result.has_successor && !self.outcome.output_closed {
            let input = std::mem::take(&mut self.input);
            self.close_input(&result.subject, input);
        }
        let settled = if self.plan.options.eager { self.console.flush() } else { self.console.settle() };
        self.note(settled);
    }

    fn add(&mut self, result: &PartResult) {
        let (input, subject, report) = (&mut self.input, &*result.subject, &result.report);
        input.totals += report.totals;
        input.found |= report.found;
        input.limit_used = input.limit_used.max(report.limit_used);
        self.was_read |= result.was_read;
        input.first_nul = report.first_nul;
        input.is_final = report.is_final || result.error.is_some();
        self.outcome.found |= report.found;
        if let Some(hint) = result.hint {
            self.outcome.hints.add(&subject.name, hint, subject.is_in_tree);
        }
        if std::mem::take(&mut self.is_mid_record) {
            self.console.buffer.push(self.plan.layout.terminator);
        }
        let options = &self.plan.options;
        if report.binary_matches {
            self.has_group = true;
            self.message(subject, "binary file matches", options.announces_binary);
        }
        if let Some(warning) = result.warning {
            self.message(subject, warning, options.reports_file_errors);
        }
        match &result.error {
            Some(error) if error.kind() == OUTPUT_CLOSED => self.outcome.output_closed = true,
            Some(error) => {
                self.outcome.failed |= !is_only_a_warning(error);
                if error.kind() == io::ErrorKind::IsADirectory
                    && self.plan.hints.is_some()
                    && self.console.stderr_is_terminal
                {
                    self.outcome.hints.add(&subject.name, Hint::Directory, false);
                }
                self.message(subject, &describe(error), options.reports_file_errors);
            }
            None => {}
        }
    }

    fn close_input(&mut self, subject: &Subject, mut input: Report) {
        if !std::mem::take(&mut self.was_read) {
            return;
        }
        let (Plan { query, options, layout, .. }, out) = (self.plan, &mut self.console.buffer);
        // Headings are set apart by a blank line.
        self.has_group &= !layout.has_headings;
        (input.totals.inputs, input.totals.inputs_with_match) = (1, input.found.into());
        match options.summary {
            Summary::Count if query.task == Task::CountLines => {
                layout.count_summary(out, subject, input.totals.lines)
            }
            Summary::Count => layout.count_summary(out, subject, input.totals.matches),
            Summary::NameIfFound if input.found => layout.name_summary(out, subject),
            Summary::NameIfNotFound if !input.found => layout.name_summary(out, subject),
            _ if input.totals.bytes_printed > 0 => {
                self.plan.printer.close(out, subject, &input.totals, input.first_nul)
            }
            _ => {}
        }
        self.outcome.totals += input.totals;
    }

    fn message(&mut self, subject: &Subject, text: &str, is_wanted: bool) {
        if is_wanted {
            self.flush();
            self.console.message(Some(&subject.name), text);
        }
    }

    fn note(&mut self, written: io::Result<()>) {
        self.outcome.write_error = self.outcome.write_error.take().or(written.err());
    }
}
