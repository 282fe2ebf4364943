//! One thread's work on a part: it starts the source, runs the searcher, and hands on the result.

use super::Plan;
use super::collector::{Next, PartResult};
use super::open::Opened;
use super::order::{Order, PartId, Submitter};
use super::part_output::{Origin, PartOutput};
use super::split::SharedFile;
use crate::hints::Hint;
use crate::input::{Rereadable, SeekableFile, Source, StreamReader};
use crate::output::Subject;
use crate::search::{Part, Searcher, Sink, Task};
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::time::Instant;

pub struct Worker<'a, 'o> {
    pub plan: &'a Plan,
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
    /// The file that it is decoded from.
    decoded: Option<&'t SeekableFile>,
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
        let decoded = file.as_ref().filter(|file| !file.is_verbatim()).map(|file| &*file.file);
        let assignment =
            Assignment { id, task, part, source, file: file.as_ref(), shared: None, is_stdin, decoded };
        self.search_part(assignment, PartResult { hint, ..PartResult::of(subject) });
    }

    /// Searches a member of an archive, which is read from the file `decoded` or from a stream.
    pub fn search_member(&mut self, id: PartId, opened: Opened, decoded: Option<&SeekableFile>, next: Next) {
        let Opened { subject, source, task, hint, whole: part, .. } = opened;
        let assignment = Assignment {
            id,
            task,
            part,
            source: Ok(source),
            file: None,
            shared: None,
            is_stdin: false,
            decoded,
        };
        self.search_part(assignment, PartResult { hint, next, ..PartResult::of(subject) });
    }

    /// Searches one part of a file that threads share.
    pub fn search_shared(&mut self, id: PartId, shared: &SharedFile, part: Part) {
        let (source, file) = (shared.file.scan(part.extent(&self.plan.query)), Some(&shared.file));
        let (subject, hint) = (shared.subject.clone(), shared.hint.filter(|_| id.part == 0));
        let assignment = Assignment {
            id,
            task: shared.task,
            part,
            source,
            file,
            shared: Some(shared),
            is_stdin: false,
            decoded: None,
        };
        self.search_part(assignment, PartResult { hint, ..PartResult::of(subject) });
    }

    fn search_part(&mut self, assignment: Assignment, mut result: PartResult) {
        let Assignment { id, task, part, source, file, shared, is_stdin, decoded } = assignment;
        let (Plan { query, printer, .. }, subject) = (self.plan, result.subject.clone());
        let has_later_parts = part.has_later_parts;
        let started = query.statistics.then(Instant::now);
        let mapped = file.filter(|_| source.as_ref().is_ok_and(Source::is_mapped)).map(|file| &*file.file);
        let origin = Origin { mapped, shared, decoded, is_stream: file.is_none() && decoded.is_none() };
        let output = PartOutput::new(self.plan, &self.submitter, id, &subject, origin);
        let mut sink =
            Sink::new(query, task, part, &**printer, &subject, &output, std::mem::take(&mut self.buffer));
        let mut unread = None;
        let mut searched = source.and_then(|mut source| {
            let searched = self.searcher.search(&mut source, file, &mut sink);
            result.hint = result.hint.or(source.holds_plain_match().then_some(Hint::PlainBytesInUtf16));
            unread = source.stream().filter(|_| is_stdin && !source.window().chunk.last).cloned();
            searched
        });
        let (mut report, mut bytes) = sink.finish();
        if let Some(file) = file.filter(|_| is_stdin && searched.is_ok()) {
            searched =
                file.file.leave_at(report.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()));
        }
        report.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        // Only a binary match or `-I` leaves a pipe unread without having been asked to.
        let is_asked = query.task == Task::Exists
            || report.resume_at.is_some()
            || query.max_count == Some(1) && report.found;
        let unread = unread.filter(|_| searched.is_ok() && !is_asked);
        let has_successor = has_later_parts || unread.is_some();
        if has_successor {
            result.next = Next::Part;
        }
        output.finish(
            &mut bytes,
            PartResult { report, was_read: true, has_successor, error: searched.err(), ..result },
        );
        self.buffer = bytes;
        if let Some(stream) = unread {
            self.drain(id.then(Next::Part), subject, stream);
        }
    }

    /// Reads standard input to its end, as grep does, so that its writer does not fail. That is a part of its own, so
    /// that the message comes before it, and whatever reads the input next comes after.
    fn drain(&self, id: PartId, subject: Arc<Subject>, stream: Arc<File>) {
        if self.submitter.in_turn(id, |collector| collector.flush()).is_ok() {
            let mut reader = io::BufReader::with_capacity(
                self.plan.reading.read_size,
                StreamReader::new(stream, self.plan.reading.watch_output),
            );
            // The result is out, and nothing that happens here can change it.
            let _ = io::copy(&mut reader, &mut io::sink());
        }
        self.submitter.push(id, PartResult::of(subject), &mut Vec::new());
    }
}
