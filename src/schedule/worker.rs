//! One thread's ways to search an input: whole, in parts by offset, or as a stream that it may hand out in blocks.

use super::Plan;
use super::block::{Block, SharedStream};
use super::block_cutter::{BlockCutter, can_share};
use super::collector::NextTurn;
use super::job::Job;
use super::open::Opened;
use super::order::{Order, PartId, Submitter};
use super::part_output::PartOrigin;
use super::part_search::{Assignment, PartEnd, PartSearch};
use super::queue::Queue;
use super::split::SharedFile;
use crate::search::Part;
use crate::source::{SeekableFile, Source};
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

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
    pub parts: PartSearch<'a>,
}

impl<'a, 'o> Worker<'a, 'o> {
    pub fn new(plan: &'a Plan, order: &'o Order<'a>, pool: PoolAccess<'a, 'o>) -> Self {
        Self { plan, pool, submitter: Submitter::new(order), parts: PartSearch::new(plan) }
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
        let origin = PartOrigin { decoded, is_stream: file.is_none(), ..PartOrigin::default() };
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
            mut source => {
                _ = self.parts.search(&self.submitter, &assignment, source.as_mut().map_err(take_error))
            }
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
        let origin = PartOrigin { decoded, is_stream: decoded.is_none(), ..PartOrigin::default() };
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
            origin: PartOrigin { shared: Some(shared), ..PartOrigin::default() },
            ..Assignment::new(id, shared.subject.clone(), shared.task, part)
        };
        self.parts.search(&self.submitter, &assignment, source.as_mut().map_err(take_error));
    }

    pub fn search_block(&mut self, id: PartId, Block { shared, part, text }: Block<'a>) {
        let assignment = Assignment {
            file: shared.file.as_ref(),
            origin: PartOrigin { is_stream: true, ..PartOrigin::default() },
            ..Assignment::new(id, shared.subject.clone(), shared.task, part)
        };
        if let PartEnd::Searched { ends_input: true } =
            self.parts.search(&self.submitter, &assignment, Ok(&mut text.open(&self.plan.reading)))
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
        while let PartEnd::Cut(rest) = self.parts.search(&self.submitter, &assignment, Ok(&mut source)) {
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
                self.parts.pass_over(&self.submitter, &assignment, &source);
                break;
            }
            // A long line of a decoded file is read again from the file's start, which must not happen often.
            let uncut = if assignment.file.is_some() { assignment.part.own.start } else { 0 };
            assignment.origin.sharing = Some((uncut, add_threads));
        }
        assignment.id
    }
}

fn take_error(error: &mut io::Error) -> io::Error {
    std::mem::replace(error, io::ErrorKind::Other.into())
}
