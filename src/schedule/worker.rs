//! One thread's work on a part: it starts the source, runs the searcher, and hands on the result.

use super::Plan;
use super::collector::PartResult;
use super::open::Opened;
use super::order::{Order, PartId, Submitter};
use super::part_output::{Origin, PartOutput};
use super::split::SharedFile;
use crate::input::{Rereadable, Source};
use crate::search::{Part, Searcher, Sink, Task};
use std::io;
use std::time::Instant;

pub struct Worker<'a, 'o> {
    plan: &'a Plan,
    pub submitter: Submitter<'o, 'a>,
    pub searcher: Searcher<'a>,
    /// The last part's output buffer, for the next to use.
    buffer: Vec<u8>,
}

/// A part, and the means to read it.
struct Assignment<'t> {
    id: PartId,
    task: Task,
    part: Part,
    source: io::Result<Source>,
    file: Option<&'t Rereadable<'t>>,
    shared: Option<&'t SharedFile<'t>>,
    is_stdin: bool,
}

impl<'a, 'o> Worker<'a, 'o> {
    pub fn new(plan: &'a Plan, order: &'o Order<'a>) -> Self {
        Self {
            plan,
            submitter: Submitter::new(order),
            searcher: Searcher::new(&plan.query),
            buffer: Vec::new(),
        }
    }

    /// Searches all of an input on this thread.
    pub fn search_whole(&mut self, id: PartId, opened: Opened) {
        let Opened { subject, source, file, is_stdin, task, hint, whole: part } = opened;
        let source = match &file {
            Some(file) if file.prefers_mapping() || self.plan.query.range.is_some() => {
                drop(source);
                file.scan(part.extent(&self.plan.query))
            }
            _ => Ok(source),
        };
        let assignment = Assignment { id, task, part, source, file: file.as_ref(), shared: None, is_stdin };
        self.search_part(assignment, PartResult { subject, hint, ..PartResult::default() });
    }

    /// Searches one part of a file that threads share.
    pub fn search_shared(&mut self, id: PartId, shared: &SharedFile, part: Part) {
        let (source, file) = (shared.file.scan(part.extent(&self.plan.query)), Some(&shared.file));
        let (subject, hint) = (shared.subject.clone(), shared.hint.clone().filter(|_| id.part == 0));
        let assignment =
            Assignment { id, task: shared.task, part, source, file, shared: Some(shared), is_stdin: false };
        self.search_part(assignment, PartResult { subject, hint, ..PartResult::default() });
    }

    fn search_part(&mut self, assignment: Assignment, result: PartResult) {
        let Assignment { id, task, part, source, file, shared, is_stdin } = assignment;
        let (Plan { query, printer, .. }, subject) = (self.plan, result.subject.clone());
        let has_successor = part.has_later_parts;
        let started = query.statistics.then(Instant::now);
        let mapped = file.filter(|_| source.as_ref().is_ok_and(Source::is_mapped)).map(|file| &*file.file);
        let origin = Origin { mapped, shared, is_stream: file.is_none() };
        let output = PartOutput::new(self.plan, &self.submitter, id, &subject, origin);
        let mut sink =
            Sink::new(query, task, part, &**printer, &subject, &output, std::mem::take(&mut self.buffer));
        let mut searched = source.and_then(|mut source| self.searcher.search(&mut source, file, &mut sink));
        let (mut report, mut bytes) = sink.finish();
        if let Some(file) = file.filter(|_| is_stdin && searched.is_ok()) {
            searched =
                file.file.leave_at(report.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()));
        }
        report.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        output.finish(
            &mut bytes,
            PartResult { report, was_read: true, has_successor, error: searched.err(), ..result },
        );
        self.buffer = bytes;
    }
}
