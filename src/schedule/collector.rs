//! Receives the parts' results in order, and does what needs that order: separators, each input's
//! summary, and its outcome.
//!
//! **Invariant.** Once a part has ended its input's search, nothing of the input's later parts is
//! printed or counted. So the output does not depend on how far other threads had got.

use super::Run;
use super::outcome::{Outcome, RunResult, SearchStatus};
use super::summary::{Summaries, Summary};
use crate::hints::{Hint, HintList};
use crate::output::{Console, Subject, TableHeader, Totals};
use crate::plan::{Answer, Report, SparseCounts};
use crate::search::PartFindings;
use std::sync::Arc;
use std::{io, mem};

/// All that there is to say of a part, beside what it printed.
#[must_use]
pub struct PartResult {
    pub subject: Arc<Subject>,
    pub findings: PartFindings,
    pub outcome: Outcome,
    /// Whether the input could be opened, which earns it a count or a place in the list of `-L`.
    pub is_summarised: bool,
    /// The name of the encoding that it was read in.
    pub encoding: Option<&'static str>,
    pub starts_with_separator: bool,
    /// Whether more parts of the subject follow.
    pub has_successor: bool,
    /// Whether the part's reader may be waiting for more input, so that the output must not.
    pub is_live: bool,
    /// Whether the subject is an archive that has no more own bytes. Such a result says nothing else.
    pub ends_archive: bool,
}

impl PartResult {
    /// The result for an input of which nothing is printed.
    pub fn new(subject: Arc<Subject>, status: SearchStatus, hint: Option<Hint>) -> Self {
        Self {
            subject,
            findings: PartFindings::default(),
            outcome: Outcome { status, hint },
            is_summarised: false,
            encoding: None,
            starts_with_separator: false,
            has_successor: false,
            is_live: false,
            ends_archive: false,
        }
    }

    pub fn failed(subject: Arc<Subject>, error: io::Error) -> Self {
        Self::new(subject, Err(error).into(), None)
    }

    pub fn summarised(self) -> Self {
        Self {
            is_summarised: true,
            ..self
        }
    }
}

/// The sum of the current input's parts so far.
#[derive(Default)]
struct InputSum {
    findings: PartFindings,
    tally: SparseCounts,
    outcome: Outcome,
    is_counted: bool,
    encoding: Option<&'static str>,
    is_summarised: bool,
}

pub struct Collector<'r> {
    run: &'r Run,
    console: &'r mut Console,
    pub result: RunResult,
    input: InputSum,
    summaries: Option<Summaries>,
    /// Whether the output ends inside a line.
    is_mid_line: bool,
    /// Whether any group of lines has been printed, so that the next needs a separator.
    has_group: bool,
    /// The header of a table that was printed last.
    last_header: Option<Arc<TableHeader>>,
}

impl<'r> Collector<'r> {
    pub fn new(run: &'r Run, hints: HintList, console: &'r mut Console) -> Self {
        Self {
            run,
            console,
            result: RunResult::new(hints),
            input: InputSum::default(),
            summaries: Summaries::new(run.plan.report()),
            is_mid_line: false,
            has_group: false,
            last_header: None,
        }
    }

    pub fn announce_terminal_input(&mut self) {
        if self.run.plan.delivery().is_watched {
            let key = if cfg!(windows) {
                "Ctrl-Z and Enter end it"
            } else {
                "Ctrl-D ends it"
            };
            self.console.message(
                None,
                &format!("reading standard input from the terminal; {key}"),
            );
        }
    }

    /// Whether the run is over.
    pub fn is_closed(&self) -> bool {
        let is_answered =
            self.result.found && self.run.plan.report() == Report::Existence(Answer::ExitStatus);
        is_answered || self.result.output_closed || self.result.write_error.is_some()
    }

    /// Other threads may be waiting for the output of commands, which a run that is over does not
    /// need.
    pub fn stop_commands(&self) {
        if !self.run.commands.is_empty() {
            crate::platform::stop_commands();
        }
    }

    /// How much of the limit the current input has used so far, unless its search has ended.
    pub fn limit_used(&self) -> Option<u64> {
        let findings = &self.input.findings;
        (!findings.is_final).then_some(findings.limit_used)
    }

    /// Prints some of the current part's output.
    pub fn write(&mut self, subject: &Subject, bytes: &[u8], starts_with_separator: bool) {
        if self.input.findings.is_final {
            return;
        }
        let buffer = &mut self.console.buffer;
        if starts_with_separator {
            if self.has_group {
                self.run.printer.separator(buffer);
            }
            self.has_group = true;
        }
        let Some(&last) = bytes.last() else { return };
        let printed = &mut self.input.findings.totals.bytes_printed;
        if *printed == 0 {
            let length = buffer.len();
            self.run
                .printer
                .open(buffer, subject, self.result.totals.bytes_printed == 0);
            if let Some(header) = &subject.header {
                let last = self.last_header.replace(header.clone());
                let is_repeated = last.is_some_and(|last| last.values == header.values);
                if !(is_repeated && self.run.printer.joins_inputs_like(subject)) {
                    self.run.printer.header(buffer, subject, header);
                }
            }
            *printed = (buffer.len() - length) as u64;
        }
        *printed += bytes.len() as u64;
        self.is_mid_line = last != b'\n' && last != self.run.plan.layout().terminator();
        let written = self.console.write(bytes);
        self.note_write(written);
    }

    pub fn flush(&mut self) {
        if let Some(progress) = &self.run.progress {
            progress.erase();
        }
        let flushed = self.console.flush();
        self.note_write(flushed);
    }

    /// Takes the result of the current part, and the rest of its output.
    pub fn close_part(&mut self, part: PartResult, bytes: &[u8]) {
        self.write(&part.subject, bytes, part.starts_with_separator);
        let subject = part.subject.clone();
        let is_last = !part.has_successor;
        let flushes = self.run.plan.delivery().is_eager || part.is_live;
        if !part.ends_archive {
            if !self.input.findings.is_final {
                self.add(part);
            }
            if !self.input.is_counted && (is_last || self.input.outcome.status.ends_input()) {
                self.count_outcome(&subject);
            }
            if is_last && !self.result.output_closed {
                self.close_input(&subject);
            }
        } else if let Some(summaries) = &mut self.summaries {
            summaries.finish(&subject, &self.run.printer, &mut self.console.buffer);
        }
        let settled = if flushes {
            self.console.flush()
        } else {
            self.console.settle()
        };
        self.note_write(settled);
    }

    fn add(&mut self, part: PartResult) {
        let sum = &mut self.input.findings;
        sum.totals += part.findings.totals;
        sum.found |= part.findings.found;
        sum.limit_used = sum.limit_used.max(part.findings.limit_used);
        sum.first_nul = part.findings.first_nul.or(sum.first_nul);
        sum.is_final = part.findings.is_final || part.outcome.status.ends_input();
        self.input.tally.extend(part.findings.tally);
        self.input.outcome.add(part.outcome);
        self.input.is_summarised |= part.is_summarised;
        self.input.encoding = part.encoding.or(self.input.encoding);
        self.result.found |= part.findings.found;
        if mem::take(&mut self.is_mid_line) {
            self.console
                .buffer
                .push(self.run.plan.layout().terminator());
        }
        if part.findings.binary_matches {
            self.has_group = true;
            if self.run.plan.delivery().announces_binary {
                self.message(&part.subject, "binary file matches");
            }
        }
    }

    fn count_outcome(&mut self, subject: &Arc<Subject>) {
        self.input.is_counted = true;
        let delivery = self.run.plan.delivery();
        let outcome = mem::take(&mut self.input.outcome);
        if let Some(message) = self.result.add_outcome(delivery, subject, outcome)
            && delivery.reports_file_errors
        {
            self.message(subject, &message);
        }
    }

    fn close_input(&mut self, subject: &Arc<Subject>) {
        let InputSum {
            findings,
            tally,
            encoding,
            is_summarised,
            ..
        } = mem::take(&mut self.input);
        if let Some(encoding) = encoding {
            *self.result.encodings.entry(encoding).or_default() += 1;
        }
        if !is_summarised {
            return;
        }
        if self.run.plan.layout().has_headings() {
            // The empty line before the next heading takes the place of a separator.
            self.has_group = false;
        }
        let totals = Totals {
            inputs: 1,
            inputs_with_match: findings.found.into(),
            ..findings.totals
        };
        let printer = &self.run.printer;
        let out = &mut self.console.buffer;
        let report = self.run.plan.report();
        if let Some(summaries) = &mut self.summaries {
            let summary = Summary {
                subject: subject.clone(),
                count: if report == Report::MatchCount {
                    totals.matches
                } else {
                    totals.lines
                },
                found: findings.found,
            };
            summaries.add(summary, printer, out);
        } else if matches!(report, Report::Units { .. } | Report::Occurrences { .. })
            && totals.bytes_printed > 0
        {
            printer.close(out, subject, &totals, findings.first_nul);
        } else if report.is_tally_by_input() {
            let written = self.print_tally(subject, tally);
            self.note_write(written);
        }
        self.result.totals += totals;
    }

    fn print_tally(&mut self, subject: &Subject, tally: SparseCounts) -> io::Result<()> {
        let Run { query, printer, .. } = self.run;
        let labels = query.labels().expect("a tally by input has labels");
        for (pattern, count) in labels.with_sparse_counts(tally) {
            printer.tally_row(&mut self.console.buffer, Some(subject), count, pattern);
            self.console.settle()?;
        }
        Ok(())
    }

    fn message(&mut self, subject: &Subject, text: &str) {
        self.flush();
        self.console.message(Some(&subject.name), text);
    }

    /// Keeps the first error in writing, which ends the run.
    fn note_write(&mut self, written: io::Result<()>) {
        if let Err(error) = written {
            self.result.write_error.get_or_insert(error);
        }
    }
}
