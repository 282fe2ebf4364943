//! Receives the parts' results in order, and does what needs that order: separators, each input's summary,
//! and its outcome.

use super::outcome::{Outcome, RunResult};
use super::{Plan, Summary};
use crate::output::{Console, Subject};
use crate::search::{Report, Task};
use std::io;
use std::sync::Arc;

/// All that there is to say of a part, beside what it printed.
#[derive(Default)]
#[must_use]
pub struct PartResult {
    pub subject: Arc<Subject>,
    pub report: Report,
    /// There is no outcome if the result stands for no input, and merely passes the turn on.
    pub outcome: Option<Outcome>,
    /// Whether the input could be opened, which earns it a count or a place in the list of `-L`.
    pub is_summarised: bool,
    /// The name of the encoding that it was read in.
    pub encoding: Option<&'static str>,
    pub starts_with_separator: bool,
    /// Whether more parts of the subject follow.
    pub has_successor: bool,
    /// Whether the part's reader may be waiting for more input, so that the output must not.
    pub is_live: bool,
    pub next: NextTurn,
}

impl PartResult {
    /// The result for an input of which nothing is printed.
    pub fn new(subject: Arc<Subject>, outcome: Outcome) -> Self {
        Self { subject, outcome: Some(outcome), ..Self::default() }
    }

    pub fn summarised(self) -> Self {
        Self { is_summarised: true, ..self }
    }
}

/// Whose turn follows that of a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NextTurn {
    #[default]
    Input,
    Part,
    Member,
}

pub struct Collector<'a> {
    plan: &'a Plan,
    console: &'a mut Console,
    pub run: RunResult,
    /// The sum of the current input's parts so far.
    input: Report,
    outcome: Option<Outcome>,
    encoding: Option<&'static str>,
    is_summarised: bool,
    /// Whether the output ends inside a record.
    is_mid_record: bool,
    /// Whether any group of lines has been printed, so that the next needs a separator.
    has_group: bool,
}

impl<'a> Collector<'a> {
    pub fn new(plan: &'a Plan, console: &'a mut Console) -> Self {
        let (run, (input, outcome, is_summarised, is_mid_record, has_group)) =
            (RunResult::new(plan.pattern_hints.clone()), Default::default());
        Self { plan, console, run, input, outcome, encoding: None, is_summarised, is_mid_record, has_group }
    }

    pub fn announce_terminal_input(&mut self) {
        if self.plan.options.is_watched {
            let key = if cfg!(windows) { "Ctrl-Z and Enter end it" } else { "Ctrl-D ends it" };
            self.console.message(None, &format!("reading standard input from the terminal; {key}"));
        }
    }

    /// Whether the run is over.
    pub fn is_closed(&self) -> bool {
        let run = &self.run;
        run.found && self.plan.options.summary == Summary::Quiet
            || run.output_closed
            || run.write_error.is_some()
    }

    /// Other threads may be waiting for the output of commands, which a run that is over does not need.
    pub fn stop_commands(&self) {
        if !self.plan.commands.is_empty() {
            crate::platform::stop_commands();
        }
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
            printer.open(buffer, subject, self.run.totals.bytes_printed == 0);
            self.input.totals.bytes_printed = (buffer.len() - length) as u64;
        }
        self.input.totals.bytes_printed += bytes.len() as u64;
        self.is_mid_record = last != b'\n' && last != self.plan.layout.terminator();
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
        let (subject, has_successor) = (result.subject.clone(), result.has_successor);
        let flushes = self.plan.options.eager || result.is_live;
        if !self.input.is_final {
            self.add(result);
        }
        if let Some(outcome) = self.outcome.take_if(|outcome| !has_successor || outcome.ends_input())
            && let Some(message) = self.run.record(self.plan, &subject, outcome).map(str::to_owned)
            && self.plan.options.reports_file_errors
        {
            self.message(&subject, &message);
        }
        if !has_successor && !self.run.output_closed {
            let input = std::mem::take(&mut self.input);
            self.close_input(&subject, input);
        }
        let settled = if flushes { self.console.flush() } else { self.console.settle() };
        self.note(settled);
    }

    fn add(&mut self, result: PartResult) {
        let (input, subject, report) = (&mut self.input, &*result.subject, &result.report);
        input.totals += report.totals;
        input.found |= report.found;
        input.limit_used = input.limit_used.max(report.limit_used);
        input.first_nul = report.first_nul;
        input.is_final = report.is_final || result.outcome.as_ref().is_some_and(Outcome::ends_input);
        self.is_summarised |= result.is_summarised;
        self.encoding = result.encoding.or(self.encoding);
        self.run.found |= report.found;
        // A later part that was simply searched does not undo the hint of an earlier one.
        self.outcome = result
            .outcome
            .filter(|new| self.outcome.is_none() || !matches!(new, Outcome::Searched))
            .or(self.outcome.take());
        if std::mem::take(&mut self.is_mid_record) {
            self.console.buffer.push(self.plan.layout.terminator());
        }
        self.has_group |= report.binary_matches;
        if report.binary_matches && self.plan.options.announces_binary {
            self.message(subject, "binary file matches");
        }
    }

    fn close_input(&mut self, subject: &Subject, mut input: Report) {
        if let Some(encoding) = self.encoding.take() {
            *self.run.encodings.entry(encoding).or_default() += 1;
        }
        if !std::mem::take(&mut self.is_summarised) {
            return;
        }
        let (Plan { query, options, layout, .. }, out) = (self.plan, &mut self.console.buffer);
        // Headings are set apart by a blank line.
        self.has_group &= !layout.has_headings();
        (input.totals.inputs, input.totals.inputs_with_match) = (1, input.found.into());
        match options.summary {
            Summary::Count if query.task == Task::CountLines => {
                self.plan.printer.count(out, subject, input.totals.lines)
            }
            Summary::Count => self.plan.printer.count(out, subject, input.totals.matches),
            Summary::NameIfFound if input.found => self.plan.printer.name(out, subject),
            Summary::NameIfNotFound if !input.found => self.plan.printer.name(out, subject),
            _ if input.totals.bytes_printed > 0 => {
                self.plan.printer.close(out, subject, &input.totals, input.first_nul)
            }
            _ => {}
        }
        self.run.totals += input.totals;
    }

    fn message(&mut self, subject: &Subject, text: &str) {
        self.flush();
        self.console.message(Some(&subject.name), text);
    }

    fn note(&mut self, written: io::Result<()>) {
        self.run.write_error = self.run.write_error.take().or(written.err());
    }
}
