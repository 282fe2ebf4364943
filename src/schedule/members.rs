//! Searches the members of an archive.
//!
//! The thread that opened it is its *owner*, and goes through it. Members that any thread can read are handed out as
//! jobs, and the others it searches itself.
//!
//! **Invariant.** The owner has no job left in the queue when it hands in a result. Otherwise it could wait for the
//! turn of a job that no other thread is free to take.

use super::collector::{Next, PartResult};
use super::member_job::{Container, MemberJob};
use super::open::{OpenedArchive, Start, read_head};
use super::order::PartId;
use super::queue::Queue;
use super::worker::Worker;
use crate::input::archive::{Archive, Member};
use crate::input::walk::Choice;
use crate::input::{Handle, PATIENCE};
use crate::output::Subject;
use crate::platform;
use std::fs::File;
use std::io;
use std::sync::Arc;

/// Real archives nest two or three deep. Some are made to hold themselves.
const DEEPEST: usize = 4;

/// A job is about a millisecond's work, beside which handing it over costs little.
const JOB_WEIGHT: u64 = 256 << 10;
const JOB_MEMBERS: usize = 32;

/// So many jobs wait for each thread, so that none is idle while the owner does one itself.
const JOBS_PER_THREAD: usize = 3;

/// What an owner needs to hand jobs out.
pub struct Sharing<'s, 'a> {
    pub queue: &'s Queue<'a>,
    /// Starts the other threads, and tells how many there are in all.
    pub add_threads: &'s dyn Fn() -> usize,
}

pub struct MemberSearch<'s, 'a, 'o> {
    worker: &'s mut Worker<'a, 'o>,
    /// That of the next result or job.
    id: PartId,
    /// Absent inside a job.
    sharing: Option<Sharing<'s, 'a>>,
    job: MemberJob,
}

impl<'s, 'a, 'o> MemberSearch<'s, 'a, 'o> {
    /// Searches a whole input, as its owner.
    pub fn search_archive(
        worker: &'s mut Worker<'a, 'o>,
        id: PartId,
        archive: OpenedArchive,
        sharing: Sharing<'s, 'a>,
    ) {
        let OpenedArchive { subject, members, file, stream } = archive;
        let mut search = Self { worker, id, sharing: Some(sharing), job: Vec::new() };
        search.go_through(members, &Container { subject, depth: 1, file, stream });
        search.hand_in(PartResult::of(Arc::default()), Next::Input);
    }

    pub fn search_job(worker: &'s mut Worker<'a, 'o>, id: PartId, job: MemberJob) {
        let mut search = Self { worker, id, sharing: None, job: Vec::new() };
        job.into_iter().for_each(|(container, member)| search.search_member(&container, member));
        search.hand_in(PartResult::of(Arc::default()), Next::Part);
    }

    fn go_through(&mut self, mut members: Box<dyn Archive>, container: &Container) {
        let walking = &self.worker.plan.walking;
        let visited =
            members.for_each(&|name| walking.choice_for_member(name) != Choice::Excluded, &mut |member| {
                match member.is_detached && self.sharing.is_some() {
                    true => self.add_to_job(container, member),
                    false => self.search_member(container, member),
                }
                let is_idle = |stream: &Arc<File>| !platform::is_ready_within(stream, PATIENCE);
                if self.sharing.is_some() && container.stream.as_ref().is_some_and(is_idle) {
                    self.finish_jobs();
                    // If the run is over, the check below tells.
                    let _ = self.worker.submitter.in_turn(self.id, |collector| collector.flush());
                }
                !self.worker.submitter.has_stopped()
            });
        if let Err(error) = visited {
            self.hand_in(
                PartResult { error: Some(error), ..PartResult::of(container.subject.clone()) },
                self.step(),
            );
        }
    }

    fn search_member(&mut self, container: &Container, member: Member) {
        if self.worker.submitter.has_stopped() {
            return;
        }
        let plan = self.worker.plan;
        let is_unlisted = plan.walking.choice_for_member(&member.name) == Choice::Unlisted;
        let name = [&container.subject.name[..], b"{", &member.name, b"}"].concat();
        let subject =
            Subject { name, is_named: plan.options.names_members, is_in_tree: true, size: member.size };
        let start = match member.content {
            Ok(content) => read_head(
                plan,
                Handle::Member(content, container.stream.clone().filter(|_| !member.is_detached)),
                subject,
                false,
                is_unlisted,
            ),
            Err(error) => Start::done(subject, false, Some(error).filter(|_| !is_unlisted)),
        };
        match start {
            Start::Search(opened) => {
                self.finish_jobs();
                self.worker.search_member(self.id, *opened, container.file.as_deref(), self.step());
                self.advance(self.step());
            }
            Start::Archive(OpenedArchive { subject, members, .. }) if container.depth < DEEPEST => {
                self.go_through(
                    members,
                    &Container { subject, depth: container.depth + 1, ..container.clone() },
                );
            }
            Start::Archive(OpenedArchive { subject, .. }) => {
                let error = Some(io::Error::other(format!("archives are nested more than {DEEPEST} deep")));
                self.hand_in(PartResult { error, ..PartResult::of(subject) }, self.step());
            }
            Start::Done(result) => self.hand_in(*result, self.step()),
        }
    }

    /// Each of the owner's results is a part of its own.
    fn step(&self) -> Next {
        if self.sharing.is_some() { Next::Part } else { Next::Member }
    }

    fn hand_in(&mut self, result: PartResult, next: Next) {
        self.finish_jobs();
        self.worker.submitter.push(self.id, PartResult { next, ..result }, &mut Vec::new());
        self.advance(next);
    }

    /// A batch of results must be consecutive, and what follows one of the owner's may be another thread's.
    fn advance(&mut self, next: Next) {
        self.id = self.id.then(next);
        if !matches!(next, Next::Member) {
            self.worker.submitter.submit();
        }
    }

    fn add_to_job(&mut self, container: &Container, member: Member) {
        self.job.push((container.clone(), member));
        let is_full = self.job.len() >= JOB_MEMBERS
            || self.job.iter().map(|(_, member)| member.weight).sum::<u64>() >= JOB_WEIGHT;
        if let Some(threads) =
            self.sharing.as_ref().filter(|_| is_full).map(|sharing| (sharing.add_threads)())
        {
            self.hand_out(JOBS_PER_THREAD * (threads - 1));
        }
    }

    fn finish_jobs(&mut self) {
        self.hand_out(0);
    }

    /// Queues the job that is being gathered, and does the first ones itself until at most `waiting` are left.
    fn hand_out(&mut self, waiting: usize) {
        let Some(Sharing { queue, .. }) = self.sharing else { return };
        if !self.job.is_empty() {
            self.worker.submitter.submit();
            queue.add_members(self.id, std::mem::take(&mut self.job));
            self.id = self.id.then(Next::Part);
        }
        while let Some((id, job)) = queue.take_members(self.id.input, waiting) {
            MemberSearch::search_job(self.worker, id, job);
        }
    }
}
