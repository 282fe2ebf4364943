//! One thread's work on a part: it starts the source, runs the searcher, and hands on the result.

use super::Plan;
use super::collector::{NextTurn, PartResult};
use super::job::Job;
use super::open::{Opened, leave_out};
use super::order::{Order, PartId, Submitter};
use super::outcome::Outcome;
use super::part_output::{Origin, PartOutput};
use super::queue::Queue;
use super::split::SharedFile;
use crate::hints::Hint;
use crate::output::Subject;
use crate::search::{BinaryFiles, Part, Searcher, Sink, Task};
use crate::source::{Rereadable, SeekableFile, Source, StartAt, StreamReader};
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::time::Instant;

/// What a worker needs to share the pieces of an input with other threads.
pub struct PoolAccess<'a, 'o> {
    pub queue: &'o Queue<'a>,
    /// Starts the other threads, and tells how many there are in all.
    pub add_threads: &'o dyn Fn() -> usize,
    pub run_job: fn(&mut Worker<'a, 'o>, PartId, Job<'a>),
}

pub struct Worker<'a, 'o> {
    pub plan: &'a Plan,
    pub pool: PoolAccess<'a, 'o>,
    pub submitter: Submitter<'o, 'a>,
    pub searcher: Searcher<'a>,
    /// The last part's output buffer, for the next to use.
    buffer: Vec<u8>,
}

/// A part, and the means to read it.
struct Assignment<'t> {
    id: PartId,
    subject: Arc<Subject>,
    hint: Option<Hint>,
    /// Whose turn follows the input.
    next: NextTurn,
    task: Task,
    part: Part,
    source: io::Result<Source>,
    file: Option<&'t Rereadable<'t>>,
    shared: Option<&'t SharedFile<'t>>,
    start: StartAt,
    /// The file that it is decoded from.
    decoded: Option<&'t SeekableFile>,
}

impl<'a, 'o> Worker<'a, 'o> {
    pub fn new(plan: &'a Plan, order: &'o Order<'a>, pool: PoolAccess<'a, 'o>) -> Self {
        Self {
            plan,
            pool,
            submitter: Submitter::new(order),
            searcher: Searcher::new(&plan.query),
            buffer: Vec::new(),
        }
    }

    /// Does the queued jobs that come before `id` in its input, until at most `leaving` of them are left.
    pub fn do_jobs_before(&mut self, id: PartId, leaving: usize) {
        while let Some((id, job)) = self.pool.queue.take_before(id, leaving) {
            (self.pool.run_job)(self, id, job);
            self.submitter.submit();
        }
    }

    /// Searches all of an input on this thread.
    pub fn search_whole(&mut self, id: PartId, opened: Opened) {
        let Opened { subject, source, file, start, task, hint, whole: part } = opened;
        let source = match &file {
            Some(file) if file.prefers_mapping() || self.plan.query.selects.range.is_some() => {
                drop(source);
                file.scan(part.extent(&self.plan.query))
            }
            _ => Ok(source),
        };
        let decoded = file.as_ref().filter(|file| !file.is_verbatim()).map(|file| &*file.file);
        let (file, next) = (file.as_ref(), NextTurn::Input);
        self.search_part(Assignment {
            id,
            subject,
            hint,
            next,
            task,
            part,
            source,
            file,
            shared: None,
            start,
            decoded,
        });
    }

    /// Searches a member of an archive, which is read from the file `decoded` or from a stream.
    pub fn search_member(
        &mut self,
        id: PartId,
        opened: Opened,
        decoded: Option<&SeekableFile>,
        next: NextTurn,
    ) {
        let Opened { subject, source, task, hint, whole: part, .. } = opened;
        let (source, start) = (Ok(source), StartAt::Beginning);
        self.search_part(Assignment {
            id,
            subject,
            hint,
            next,
            task,
            part,
            source,
            file: None,
            shared: None,
            start,
            decoded,
        });
    }

    /// Searches one part of a file that threads share.
    pub fn search_shared(&mut self, id: PartId, shared: &SharedFile, part: Part) {
        let (source, file) = (shared.file.scan(part.extent(&self.plan.query)), Some(&shared.file));
        let (subject, hint) = (shared.subject.clone(), shared.hint.filter(|_| id.part == 0));
        let (task, shared, start, next) = (shared.task, Some(shared), StartAt::Beginning, NextTurn::Input);
        self.search_part(Assignment {
            id,
            subject,
            hint,
            next,
            task,
            part,
            source,
            file,
            shared,
            start,
            decoded: None,
        });
    }

    fn search_part(&mut self, assignment: Assignment) {
        let Assignment { id, subject, mut hint, next, task, part, source, file, shared, start, decoded } =
            assignment;
        let Plan { query, printer, .. } = self.plan;
        let has_later_parts = part.has_later_parts;
        let started = query.extras.statistics.then(Instant::now);
        let mapped = file.filter(|_| source.as_ref().is_ok_and(Source::is_mapped)).map(|file| &*file.file);
        let origin = Origin { mapped, shared, decoded, is_stream: file.is_none() && decoded.is_none() };
        let output = PartOutput::new(self.plan, &self.submitter, id, &subject, origin);
        let mut sink =
            Sink::new(query, task, part, &**printer, &subject, &output, std::mem::take(&mut self.buffer));
        let (mut unread, mut left_out) = (None, None);
        let mut searched = source.and_then(|mut source| {
            let searched = self.searcher.search(&mut source, file, &mut sink);
            hint = hint.or(source.holds_plain_match().then_some(Hint::PlainBytesInUtf16));
            if searched.is_ok()
                && query.binary_files == BinaryFiles::WithoutMatch
                && source.window().first_nul.is_some()
            {
                left_out = Some(leave_out(&mut source, &subject, hint));
            }
            unread = source
                .stream()
                .filter(|_| start == StartAt::Position && !source.window().chunk.last)
                .cloned();
            searched
        });
        let (mut report, mut bytes) = sink.finish();
        if let Some(file) = file.filter(|_| start == StartAt::Position && searched.is_ok()) {
            searched =
                file.file.leave_at(report.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()));
        }
        report.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        // Only a binary match or `-I` leaves a pipe unread without having been asked to.
        let is_asked = query.task == Task::Exists
            || report.resume_at.is_some()
            || query.selects.max_count == Some(1) && report.found;
        let unread = unread.filter(|_| searched.is_ok() && !is_asked);
        let has_successor = has_later_parts || unread.is_some();
        let (result, next) = (
            PartResult::new(subject.clone(), left_out.unwrap_or_else(|| Outcome::of(searched, hint)))
                .summarised(),
            if has_successor { NextTurn::Part } else { next },
        );
        output.finish(&mut bytes, PartResult { report, has_successor, next, ..result });
        self.buffer = bytes;
        if let Some(stream) = unread {
            self.drain(id.then(NextTurn::Part), subject, stream);
        }
    }

    /// Reads standard input to its end, as grep does, so that its writer does not fail. That is a part of its own, so
    /// that the message comes before it, and whatever reads the input next comes after.
    fn drain(&self, id: PartId, subject: Arc<Subject>, stream: Arc<File>) {
        if self.submitter.in_turn(id, |collector| collector.flush()).is_ok() {
            let mut reader = io::BufReader::with_capacity(
                self.plan.reading.decoding.read_size,
                StreamReader::new(stream, self.plan.reading.watches_output),
            );
            // The result is out, and nothing that happens here can change it.
            let _ = io::copy(&mut reader, &mut io::sink());
        }
        self.submitter.push(id, PartResult::new(subject, Outcome::Searched), &mut Vec::new());
    }
}
