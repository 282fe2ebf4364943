//! One thread's work on a part: it starts the source, runs the searcher, and hands on the result.

use super::Plan;
use super::block::{Block, SharedStream};
use super::block_cutter::{BlockCutter, can_share};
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
use std::cell::Cell;
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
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
    buffer: Cell<Vec<u8>>,
}

/// A part, and the means to read it.
struct Assignment<'t, 'a> {
    id: PartId,
    subject: Arc<Subject>,
    hint: Option<Hint>,
    /// Whose turn follows the last part of the input.
    next: NextTurn,
    task: Task,
    part: Part,
    file: Option<&'t Rereadable<'a>>,
    start: StartAt,
    origin: Origin<'t>,
}

impl Assignment<'_, '_> {
    fn new(id: PartId, subject: Arc<Subject>, task: Task, part: Part) -> Self {
        let (next, start) = (NextTurn::Input, StartAt::Beginning);
        Self { id, subject, hint: None, next, task, part, file: None, start, origin: Origin::default() }
    }
}

/// How the search of a part has ended.
enum PartEnd {
    /// The part was cut short, and this is left of it.
    Cut(Part),
    /// The part was searched, and it tells whether that makes the later ones pointless.
    Searched { ends_input: bool },
}

impl<'a, 'o> Worker<'a, 'o> {
    pub fn new(plan: &'a Plan, order: &'o Order<'a>, pool: PoolAccess<'a, 'o>) -> Self {
        Self {
            plan,
            pool,
            submitter: Submitter::new(order),
            searcher: Searcher::new(&plan.query),
            buffer: Cell::default(),
        }
    }

    /// Does the queued jobs that come before `id` in its input, until at most `leaving` of them are left.
    pub fn do_jobs_before(&mut self, id: PartId, leaving: usize) {
        while let Some((id, job)) = self.pool.queue.take_before(id, leaving) {
            (self.pool.run_job)(self, id, job);
            self.submitter.submit();
        }
    }

    /// Searches all of an input that is not cut into parts by offset.
    pub fn search_whole(&mut self, id: PartId, opened: Opened<'a>) {
        let Opened { subject, source, file, start, task, hint, whole } = opened;
        let source = match &file {
            Some(file) if file.prefers_mapping() || self.plan.query.selects.range.is_some() => {
                drop(source);
                file.scan(whole.extent(&self.plan.query))
            }
            _ => Ok(source),
        };
        let decoded = file.as_ref().filter(|file| !file.is_verbatim()).map(|file| &*file.file);
        let origin = Origin { decoded, is_stream: file.is_none(), ..Origin::default() };
        let assignment = Assignment {
            hint,
            file: file.as_ref(),
            start,
            origin,
            ..Assignment::new(id, subject, task, whole)
        };
        match source {
            Ok(source)
                if (file.is_none() || decoded.is_some()) && self.plan.query.selects.range.is_none() =>
            {
                _ = self.search_stream(assignment, source)
            }
            mut source => _ = self.search_part(&assignment, source.as_mut().map_err(take_error)),
        }
    }

    /// Searches a member of an archive, which is read from the file `decoded` or from a stream. Returns the id of the
    /// member's last result.
    pub fn search_member(
        &mut self,
        id: PartId,
        opened: Opened,
        decoded: Option<&SeekableFile>,
        next: NextTurn,
    ) -> PartId {
        let Opened { subject, source, task, hint, whole, .. } = opened;
        let origin = Origin { decoded, is_stream: decoded.is_none(), ..Origin::default() };
        self.search_stream(
            Assignment { hint, next, origin, ..Assignment::new(id, subject, task, whole) },
            source,
        )
    }

    /// Searches one part of a file that threads share.
    pub fn search_shared(&mut self, id: PartId, shared: &SharedFile<'a>, part: Part) {
        let mut source = shared.file.scan(part.extent(&self.plan.query));
        let assignment = Assignment {
            hint: shared.hint.filter(|_| id.part == 0),
            file: Some(&shared.file),
            origin: Origin { shared: Some(shared), ..Origin::default() },
            ..Assignment::new(id, shared.subject.clone(), shared.task, part)
        };
        self.search_part(&assignment, source.as_mut().map_err(take_error));
    }

    pub fn search_block(&mut self, id: PartId, Block { shared, part, text }: Block<'a>) {
        let assignment = Assignment {
            file: shared.file.as_ref(),
            origin: Origin { is_stream: true, ..Origin::default() },
            ..Assignment::new(id, shared.subject.clone(), shared.task, part)
        };
        if let PartEnd::Searched { ends_input: true } =
            self.search_part(&assignment, Ok(&mut text.open(&self.plan.reading)))
        {
            shared.has_ended.store(true, Relaxed);
        }
    }

    /// Searches text that can only be read in order: alone, and in blocks while that is faster. Returns the id of the
    /// last result.
    fn search_stream<'t>(&mut self, mut assignment: Assignment<'t, 'a>, mut source: Source) -> PartId
    where
        'o: 't,
    {
        let (plan, task, add_threads) = (self.plan, assignment.task, self.pool.add_threads);
        assignment.origin.sharing = can_share(plan, task, &source).then_some((0, add_threads));
        while let PartEnd::Cut(rest) = self.search_part(&assignment, Ok(&mut source)) {
            let (subject, file) = (assignment.subject.clone(), assignment.file.cloned());
            let shared = Arc::new(SharedStream { subject, task, file, has_ended: false.into() });
            let (id, decoded) = (assignment.id.then(NextTurn::Member), assignment.origin.decoded);
            let mut cutter =
                BlockCutter { plan, shared: shared.clone(), source: &mut source, decoded, rest, id };
            self.submitter.submit();
            while !shared.has_ended.load(Relaxed)
                && !self.submitter.has_stopped()
                && let Some((id, job)) = cutter.next_job()
            {
                self.pool.queue.add(id, job);
                self.do_jobs_before(cutter.id, BlockCutter::most_waiting(add_threads()));
            }
            (assignment.id, assignment.part, assignment.hint) = (cutter.id, cutter.rest, None);
            self.do_jobs_before(assignment.id, 0);
            let mut limit_used = None;
            if self.submitter.in_turn(assignment.id, |collector| limit_used = collector.limit_used()).is_err()
                || limit_used.is_none()
            {
                let is_asked = plan.query.task == Task::Exists || plan.query.selects.max_count.is_some();
                let unread = unread_stream(&source, assignment.start).filter(|_| !is_asked);
                self.hand_in(
                    &assignment,
                    None,
                    PartResult::new(assignment.subject.clone(), Outcome::Searched),
                    unread,
                );
                break;
            }
            // A long line of a decoded file is read again from the file's start, which must not happen often.
            let uncut = if assignment.file.is_some() { assignment.part.own.start } else { 0 };
            assignment.origin.sharing = Some((uncut, add_threads));
        }
        assignment.id
    }

    fn search_part(&mut self, assignment: &Assignment, source: io::Result<&mut Source>) -> PartEnd {
        let &Assignment { id, ref subject, mut hint, task, ref part, file, start, origin, .. } = assignment;
        let Plan { query, printer, .. } = self.plan;
        let started = query.extras.statistics.then(Instant::now);
        let mapped =
            file.filter(|_| source.as_ref().is_ok_and(|source| source.is_mapped())).map(|file| &*file.file);
        let output = PartOutput::new(self.plan, &self.submitter, id, subject, Origin { mapped, ..origin });
        let mut sink = Sink::new(query, task, part.clone(), &**printer, subject, &output, self.buffer.take());
        let (mut unread, mut left_out, mut encoding) = (None, None, None);
        let mut searched = source.and_then(|source| {
            let searched = self.searcher.search(source, file, &mut sink);
            hint = hint.or(source.holds_plain_match().then_some(Hint::PlainBytesInUtf16));
            if searched.is_ok()
                && query.binary_files == BinaryFiles::WithoutMatch
                && source.window().first_nul.is_some()
            {
                left_out = Some(leave_out(source, subject, hint));
            }
            unread = unread_stream(source, start);
            encoding = query.extras.statistics.then(|| source.encoding().name());
            searched
        });
        let (mut report, bytes) = sink.finish();
        self.buffer.set(bytes);
        let ends_input = report.is_final || searched.is_err() || left_out.is_some();
        let rest = report.rest.take().filter(|_| !ends_input);
        if let Some(file) = file.filter(|_| start == StartAt::Position && searched.is_ok() && rest.is_none())
        {
            searched =
                file.file.leave_at(report.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()));
        }
        report.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        // Only a binary match or `-I` leaves a pipe unread without having been asked to.
        let is_asked = query.task == Task::Exists
            || report.resume_at.is_some()
            || query.selects.max_count == Some(1) && report.found;
        let unread = unread.filter(|_| searched.is_ok() && !is_asked && rest.is_none());
        let lines_before = part.lines_before.map(|before| before + report.own_lines.unwrap_or(0));
        let outcome = left_out.unwrap_or_else(|| Outcome::of(searched, hint));
        let has_successor = part.has_later_parts || rest.is_some();
        let result = PartResult {
            report,
            encoding,
            has_successor,
            ..PartResult::new(subject.clone(), outcome).summarised()
        };
        self.hand_in(assignment, Some(&output), result, unread);
        rest.map_or(PartEnd::Searched { ends_input }, |rest| PartEnd::Cut(Part { lines_before, ..*rest }))
    }

    /// Hands in a part's result and the rest of its `output`, and then passes what is `unread` of standard input.
    fn hand_in(
        &self,
        assignment: &Assignment,
        output: Option<&PartOutput>,
        mut result: PartResult,
        unread: Option<Arc<File>>,
    ) {
        let is_in_stream = result.has_successor && assignment.origin.shared.is_none();
        result.is_live = is_in_stream && assignment.file.is_none();
        result.has_successor |= unread.is_some();
        result.next = match () {
            () if is_in_stream => NextTurn::Member,
            () if result.has_successor => NextTurn::Part,
            () => assignment.next,
        };
        let mut bytes = self.buffer.take();
        match output {
            Some(output) => output.finish(&mut bytes, result),
            None => _ = self.submitter.push(assignment.id, result, &mut bytes),
        }
        self.buffer.set(bytes);
        if let Some(stream) = unread {
            self.drain(assignment.id.then(NextTurn::Part), assignment.subject.clone(), stream);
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

/// Standard input, if `source` reads that as a stream and has not come to its end.
fn unread_stream(source: &Source, start: StartAt) -> Option<Arc<File>> {
    source.stream().filter(|_| start == StartAt::Position && !source.window().chunk.last).cloned()
}

fn take_error(error: &mut io::Error) -> io::Error {
    std::mem::replace(error, io::ErrorKind::Other.into())
}
