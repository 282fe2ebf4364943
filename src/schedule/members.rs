//! Searches the members of an archive.
//!
//! The thread that opened it is its *owner*, and goes through it. Members that any thread can read are handed out as
//! jobs, and the others it searches itself.
//!
//! **Invariant.** The owner has no job left in the queue when it hands in a result. Otherwise it could wait for the
//! turn of a job that no other thread is free to take.

use super::collector::{NextTurn, PartResult};
use super::job::{Container, Job};
use super::open::{Start, read_head};
use super::order::PartId;
use super::outcome::Outcome;
use super::worker::Worker;
use crate::decode::PATIENCE;
use crate::decode::archive::{Archive, Member};
use crate::output::Subject;
use crate::platform;
use crate::source::{Handle, StartAt};
use crate::walk::Choice;
use std::io;

/// Real archives nest two or three deep. Some are made to hold themselves.
const DEEPEST: usize = 4;

/// A job is about a millisecond's work, beside which handing it over costs little.
const JOB_WEIGHT: u64 = 256 << 10;
const JOB_MEMBERS: usize = 32;

/// So many jobs wait for each thread, so that none is idle while the owner does one itself.
const JOBS_PER_THREAD: usize = 3;

pub struct MemberSearch<'s, 'a, 'o> {
    worker: &'s mut Worker<'a, 'o>,
    /// The id that the next result or job will get.
    id: PartId,
    /// The turn after each result. The owner's results are parts of their own, and those in a job are members of one.
    step: NextTurn,
    /// The members that the owner has gathered for the next job.
    job: Vec<(Container, Member)>,
}

impl<'s, 'a, 'o> MemberSearch<'s, 'a, 'o> {
    /// Searches a whole input, as its owner.
    pub fn search_archive(
        worker: &'s mut Worker<'a, 'o>,
        id: PartId,
        members: Box<dyn Archive>,
        container: &Container,
    ) {
        let mut search = Self { worker, id, step: NextTurn::Part, job: Vec::new() };
        search.go_through(members, container);
        search.hand_in(PartResult::default(), NextTurn::Input);
    }

    pub fn search_job(worker: &'s mut Worker<'a, 'o>, id: PartId, job: Vec<(Container, Member)>) {
        let mut search = Self { worker, id, step: NextTurn::Member, job: Vec::new() };
        job.into_iter().for_each(|(container, member)| search.search_member(&container, member));
        search.hand_in(PartResult::default(), NextTurn::Part);
    }

    fn is_owner(&self) -> bool {
        self.step == NextTurn::Part
    }

    fn go_through(&mut self, mut members: Box<dyn Archive>, container: &Container) {
        while !self.worker.submitter.has_stopped() {
            match members.next_member() {
                Ok(Some(member)) if member.is_detached && self.is_owner() => {
                    self.add_to_job(container, member)
                }
                Ok(Some(member)) => self.search_member(container, member),
                Ok(None) => return,
                Err(error) => {
                    return self.hand_in(
                        PartResult::new(container.subject.clone(), Outcome::Failed(error)),
                        self.step,
                    );
                }
            }
            if self.is_owner()
                && container
                    .stream
                    .as_ref()
                    .is_some_and(|stream| !platform::is_ready_within(stream, PATIENCE))
            {
                self.hand_out(0);
                // If the run is over, the loop's condition tells.
                let _ = self.worker.submitter.in_turn(self.id, |collector| collector.flush());
            }
        }
    }

    fn search_member(&mut self, container: &Container, member: Member) {
        if self.worker.submitter.has_stopped() {
            return;
        }
        let plan = self.worker.plan;
        let choice = plan.walking.choice_for_member(&member.name);
        let name = [&container.subject.name[..], b"{", &member.name, b"}"].concat();
        let subject =
            Subject { name, is_named: plan.options.names_members, is_in_tree: true, size: member.size };
        let start = match member.content {
            Ok(content) if choice != Choice::Excluded => {
                let handle =
                    Handle::Member(content, container.stream.clone().filter(|_| !member.is_detached));
                read_head(plan, handle, subject, StartAt::Beginning, choice)
            }
            Err(error) if choice == Choice::Included => {
                PartResult::new(subject.into(), Outcome::Failed(error)).into()
            }
            _ => PartResult::new(subject.into(), Outcome::LeftOut).into(),
        };
        match start {
            Start::Search(opened) => {
                self.hand_out(0);
                self.worker.search_member(self.id, *opened, container.file.as_deref(), self.step);
                self.advance(self.step);
            }
            Start::Archive(members, Container { subject, .. }) if container.depth < DEEPEST => {
                self.go_through(
                    members,
                    &Container { subject, depth: container.depth + 1, ..container.clone() },
                );
            }
            Start::Archive(_, Container { subject, .. }) => {
                let error = io::Error::other(format!("archives are nested more than {DEEPEST} deep"));
                self.hand_in(PartResult::new(subject, Outcome::Failed(error)), self.step);
            }
            Start::Done(result) => self.hand_in(*result, self.step),
        }
    }

    fn hand_in(&mut self, result: PartResult, next: NextTurn) {
        self.hand_out(0);
        self.worker.submitter.push(self.id, PartResult { next, ..result }, &mut Vec::new());
        self.advance(next);
    }

    /// A batch of results must be consecutive, and the result after one of the owner's may be another thread's.
    fn advance(&mut self, next: NextTurn) {
        self.id = self.id.then(next);
        if next != NextTurn::Member {
            self.worker.submitter.submit();
        }
    }

    fn add_to_job(&mut self, container: &Container, member: Member) {
        self.job.push((container.clone(), member));
        if self.job.len() >= JOB_MEMBERS
            || self.job.iter().map(|(_, member)| member.weight).sum::<u64>() >= JOB_WEIGHT
        {
            self.hand_out(JOBS_PER_THREAD * ((self.worker.pool.add_threads)() - 1));
        }
    }

    /// Queues the job that is being gathered, and does the first ones itself until at most `waiting` are left.
    fn hand_out(&mut self, waiting: usize) {
        if !self.job.is_empty() {
            self.worker.submitter.submit();
            self.worker.pool.queue.add(self.id, Job::Members(std::mem::take(&mut self.job)));
            self.id = self.id.then(NextTurn::Part);
        }
        if self.is_owner() {
            self.worker.do_jobs_before(self.id, waiting);
        }
    }
}
