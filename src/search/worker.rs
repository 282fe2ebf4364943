//! One thread: takes a part from its assignment to its report.

use super::ledger::Report;
use super::line_numbers::{LineNumbers, LinesBefore};
use super::open::Opened;
use super::order::{Order, Ticket};
use super::outlet::{Desk, Outlet};
use super::part::{Part, Work};
use super::scan::Kit;
use super::split::SharedFile;
use super::{Search, Task};
use crate::input::{Rereadable, Source};
use crate::output::{Out, Subject};
use std::io;
use std::sync::Arc;
use std::time::Instant;

/// One thread's view of the run.
pub struct Worker<'a, 'o> {
    pub search: &'a Search<'a>,
    pub desk: Desk<'o, 'a>,
    pub kit: Kit<'a>,
}

impl<'a, 'o> Worker<'a, 'o> {
    pub fn new(search: &'a Search<'a>, order: &'o Order<'a>) -> Self {
        Self { search, desk: Desk::new(order), kit: Kit::new(search.query) }
    }

    /// Searches all of an input on this thread.
    pub fn search_whole(&mut self, ticket: Ticket, opened: Opened<'a>) {
        let Opened { subject, source, file, is_stdin, task, hint, whole, lines_before } = opened;
        let query = self.search.query;
        let source = match &file {
            Some(file) if file.prefers_mapping() || query.range.is_some() => {
                drop(source);
                let extent = whole.extent(query);
                file.scan_from(extent.start, extent.end)
            }
            _ => Ok(source),
        };
        let assignment = Assignment {
            ticket,
            task,
            part: whole,
            before: LinesBefore::Known(lines_before),
            hint,
            is_last: true,
        };
        self.search_part(assignment, &subject, source, file.as_ref(), None, is_stdin);
    }

    /// Searches one part of a file that threads share.
    pub fn search_shared(&mut self, ticket: Ticket, shared: &SharedFile<'a>, part: Part, is_last: bool) {
        let query = self.search.query;
        let extent = part.extent(query);
        let before = match query.line_numbers {
            true => LinesBefore::Shared { totals: &shared.line_totals, part: ticket.part, is_last },
            false => LinesBefore::Known(0),
        };
        let hint = shared.hint.clone().filter(|_| ticket.part == 0);
        let assignment = Assignment { ticket, task: shared.task, part, before, hint, is_last };
        let source = shared.file.scan_from(extent.start, extent.end);
        self.search_part(assignment, &shared.subject, source, Some(&shared.file), Some(shared), false);
    }

    fn search_part(
        &mut self,
        assignment: Assignment,
        subject: &Arc<Subject>,
        source: io::Result<Source>,
        file: Option<&Rereadable>,
        shared: Option<&SharedFile>,
        is_stdin: bool,
    ) {
        let Assignment { ticket, task, part, before, hint, is_last } = assignment;
        let Search { query, printer, .. } = *self.search;
        let started = query.statistics.then(Instant::now);
        let mut outlet = Outlet::new(self.search, &self.desk, ticket, subject);
        outlet.mapped = file.filter(|_| source.as_ref().is_ok_and(Source::is_mapped)).map(|file| &*file.file);
        outlet.final_part = shared.map(|shared| &shared.final_part);
        let limit = if task == Task::Exists { Some(1) } else { query.max_count };
        let mut work = Work {
            query,
            printer,
            subject,
            outlet: &outlet,
            numbers: LineNumbers::new(part.own.clone(), before),
            part,
            out: Out::new(std::mem::take(&mut self.kit.buffer), &outlet, query.sizes.output_step),
            report: Report { was_read: true, hint, ..Report::default() },
            remaining: limit.unwrap_or(u64::MAX),
            shares_limit: ticket.part > 0 && limit.is_some_and(|limit| limit > 1),
            has_printed: false,
            resume_at: None,
        };
        let searched = source.and_then(|mut source| {
            work.search(task, &mut self.kit, &mut source, file)?;
            let Some(file) = file.filter(|_| is_stdin) else { return Ok(()) };
            file.file.leave_at(work.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()))
        });

        let Work { mut report, out: Out { mut bytes, .. }, numbers, remaining, .. } = work;
        // Later parts may be waiting for this one's line count, and this one is about to wait for its turn.
        drop(numbers);
        report.error = searched.err();
        report.taken = limit.map_or(0, |limit| limit - remaining);
        report.binary_matches |= report.found && task == Task::Exists && query.withholds_nul();
        report.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        if let Some(shared) = shared {
            shared.note_output(query, report.totals.bytes_searched, outlet.printed() + bytes.len() as u64);
        }
        outlet.finish(&mut bytes, report, is_last);
        self.kit.buffer = bytes;
    }
}

struct Assignment<'t> {
    ticket: Ticket,
    task: Task,
    part: Part,
    before: LinesBefore<'t>,
    hint: Option<String>,
    is_last: bool,
}
