//! Searches the members of an archive.
//!
//! The thread that opened it is its *owner*, and goes through it. Members that any thread can read are handed out as
//! jobs, and the others it searches itself.
//!
//! **Invariant.** The owner has no job left in the queue when it hands in a result. Otherwise it could wait for the
//! turn of a job that no other thread is free to take.

use super::collector::{NextTurn, PartResult};
use super::container::Container;
use super::job::Job;
use super::open::{Start, read_head};
use super::order::PartId;
use super::outcome::Outcome;
use super::worker::Worker;
use crate::decode::archive::{Archive, Item, Member};
use crate::decode::{DEEPEST, Fault, Format, Input, PATIENCE, PeekReader, is_named_like_an_archive};
use crate::hints::Hint;
use crate::output::Subject;
use crate::platform;
use crate::source::{Handle, StartAt};
use crate::walk::Choice;
use std::io;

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
    job: Vec<(Container, Item)>,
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

    pub fn search_job(worker: &'s mut Worker<'a, 'o>, id: PartId, job: Vec<(Container, Item)>) {
        let mut search = Self { worker, id, step: NextTurn::Member, job: Vec::new() };
        job.into_iter().for_each(|(container, item)| search.search_item(&container, item));
        search.hand_in(PartResult::default(), NextTurn::Part);
    }

    fn is_owner(&self) -> bool {
        self.step == NextTurn::Part
    }

    fn go_through(&mut self, mut members: Box<dyn Archive>, container: &Container) {
        if container.choice == Choice::Included && self.worker.plan.walking.files.has_includes() {
            self.hint(container, Hint::IncludedArchive);
        }
        while !self.worker.submitter.has_stopped() {
            match members.next_item() {
                Ok(Some(item @ (Item::Section(_) | Item::Member(Member { is_detached: true, .. }))))
                    if self.is_owner() =>
                {
                    self.add_to_job(container, item)
                }
                Ok(Some(item)) => self.search_item(container, item),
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

    fn search_item(&mut self, container: &Container, item: Item) {
        let plan = self.worker.plan;
        let own = |handle: Handle| {
            let subject = Subject::unnamed(&container.subject, plan.options.names_members);
            read_head(plan, handle, None, subject, StartAt::Beginning, container.choice)
        };
        match item {
            _ if self.worker.submitter.has_stopped() => {}
            Item::Section(members) => self.go_through(members, container),
            Item::Text(input) => self.search(own(Handle::Text(input)), container.clone()),
            Item::Payload(input) => self.search(own(Handle::Member(input)), container.clone()),
            Item::Member(member) => {
                if let Some(format) = Format::of_document_with(&member.name) {
                    self.hint(container, Hint::Unopened(format));
                }
                let start = self.open_member(container, member);
                self.search(start, container.clone());
            }
        }
    }

    fn open_member(&self, container: &Container, member: Member) -> Start<'a> {
        let plan = self.worker.plan;
        let choice = plan.walking.choice_for_member(&member.name);
        let subject =
            Subject::member(&container.subject, &member.name, plan.options.names_members, member.size);
        // A member that cannot be opened may be an archive of wanted members, and damage may have spoilt its name.
        let may_be_wanted = choice == Choice::Included
            || choice == Choice::Unlisted && is_named_like_an_archive(&member.name);
        match member.content {
            Ok(content) if choice != Choice::Excluded => {
                let bytes =
                    PeekReader::new(content, container.stream.clone().filter(|_| !member.is_detached));
                read_head(
                    plan,
                    Handle::Member(Input { bytes, file: None }),
                    plan.command_for(&member.name),
                    subject,
                    StartAt::Beginning,
                    choice,
                )
            }
            Err(error) if may_be_wanted || !matches!(Fault::of(&error), Some(Fault::Refused(_))) => {
                PartResult::new(subject.into(), Outcome::Failed(error)).into()
            }
            _ => PartResult::new(subject.into(), Outcome::LeftOut).into(),
        }
    }

    fn hint(&mut self, container: &Container, hint: Hint) {
        if self.worker.plan.hints.is_some() {
            self.hand_in(PartResult::new(container.subject.clone(), Outcome::Hinted(hint)), self.step);
        }
    }

    /// Goes on with something that has been opened. If that is an archive, it lies as deep as `container` says.
    fn search(&mut self, start: Start<'a>, container: Container) {
        match start {
            Start::Search(opened) => {
                self.hand_out(0);
                self.id = self.worker.search_member(self.id, *opened, container.file.as_deref(), self.step);
                self.advance(self.step);
            }
            Start::Archive(members, Container { subject, choice, stream, .. })
                if (1 + subject.archive_depth()).max(subject.unnamed_depth()) <= DEEPEST =>
            {
                self.go_through(members, &Container { subject, choice, stream, ..container });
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

    fn add_to_job(&mut self, container: &Container, item: Item) {
        self.job.push((container.clone(), item));
        let weight = |item: &Item| if let Item::Member(member) = item { member.weight } else { JOB_WEIGHT };
        if self.job.len() >= JOB_MEMBERS
            || self.job.iter().map(|(_, item)| weight(item)).sum::<u64>() >= JOB_WEIGHT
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
