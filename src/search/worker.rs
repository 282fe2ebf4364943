//! Starts an input: opens it, reads its head, and then searches it or hands it back to be shared.

use super::ledger::Report;
use super::line_numbers::{LineNumbers, LinesBefore};
use super::order::{Order, Ticket};
use super::outlet::{Desk, Outlet};
use super::part::{Kit, Part, Work};
use super::split::{SharedFile, Splitter, part_for_range};
use super::{BinaryFiles, Search, Task};
use crate::input::walk::{Entry, Place};
use crate::input::{Handle, Rereadable, Source, sys};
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

/// An input whose head has been read.
pub struct Opened<'a> {
    pub subject: Arc<Subject>,
    source: Source,
    file: Option<Rereadable<'a>>,
    is_stdin: bool,
    task: Task,
    hint: Option<String>,
    whole: Part,
    lines_before: u64,
}

impl<'a, 'o> Worker<'a, 'o> {
    pub fn new(search: &'a Search<'a>, order: &'o Order<'a>) -> Self {
        Self { search, desk: Desk::new(order), kit: Kit::new(search.query) }
    }

    /// `None` if there is nothing to search, in which case `ticket` is done with.
    pub fn open(&mut self, ticket: Ticket, mut entry: Entry) -> Option<Opened<'a>> {
        let query = self.search.query;
        let name = match entry.place {
            Place::Stdin => query.stdin_name.clone(),
            _ => entry.path.as_os_str().as_encoded_bytes().to_vec(),
        };
        let is_named = query.named.unwrap_or(matches!(entry.place, Place::Inside(_)));
        let mut subject = Subject { name, is_named, size: None };
        let mut report = Report::default();
        match self.read_head(ticket, &mut entry, &mut subject, &mut report) {
            Ok(Some(opened)) => return Some(opened),
            Ok(None) => {}
            Err(error) => report.error = Some(error),
        }
        Outlet::new(self.search, &self.desk, ticket, &Arc::new(subject)).finish(
            &mut Vec::new(),
            report,
            true,
        );
        None
    }

    fn read_head(
        &mut self,
        ticket: Ticket,
        entry: &mut Entry,
        subject: &mut Subject,
        report: &mut Report,
    ) -> io::Result<Option<Opened<'a>>> {
        let Search { query, reading, .. } = *self.search;
        if matches!(entry.place, Place::Loop) {
            report.warning = Some("warning: recursive directory loop");
            return Ok(None);
        }
        // What may keep us waiting, or can be read only once, is left alone until all before it is out.
        let flush_in_turn = || self.desk.in_turn(ticket, |ledger| ledger.flush());
        if entry.is_special {
            flush_in_turn()?;
        }
        let file = entry.open()?;
        let metadata = file.metadata()?;
        if query.output_file.is_some() && query.output_file == sys::file_id(&metadata) {
            return Err(io::Error::other("input file is also the output"));
        }
        let is_stdin = matches!(entry.place, Place::Stdin);
        subject.size = metadata.is_file().then_some(metadata.len());
        let handle = Handle::new(file, &metadata, is_stdin, query.range.is_some())?;
        let seekable = match &handle {
            Handle::Seekable(file) => Some(file.clone()),
            Handle::Stream(_) if query.range.is_some() && !metadata.is_dir() => {
                return Err(io::Error::other(
                    "--range needs a file that can be seeked, and this is a stream",
                ));
            }
            Handle::Stream(stream) if !sys::is_ready(stream) => flush_in_turn().map(|()| None)?,
            Handle::Stream(_) => None,
        };
        report.was_read = true;
        if query.max_count == Some(0) {
            return Ok(None);
        }

        let source = Source::open(handle, reading)?;
        let file = seekable.map(|file| Rereadable::new(file, &source, reading));
        let is_binary = source.window().first_nul.is_some();
        let task = if is_binary && query.withholds_nul() { Task::Exists } else { query.task };
        let hints = self.search.hints.filter(|_| !matches!(entry.place, Place::Inside(_)));
        let hint = hints.and_then(|hints| hints.for_head(&source, reading));
        if is_binary && query.binary_files == BinaryFiles::WithoutMatch {
            report.hint = hint;
            return Ok(None);
        }
        let (whole, lines_before) = match (&query.range, &file) {
            (Some(range), Some(file)) => part_for_range(query, task, file, range)?,
            _ => (Part::WHOLE, 0),
        };
        if whole.own.is_empty() {
            return Ok(None);
        }
        let subject = Arc::new(Subject { name: std::mem::take(&mut subject.name), ..*subject });
        Ok(Some(Opened { subject, source, file, is_stdin, task, hint, whole, lines_before }))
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
        let mut work = Work {
            query,
            printer,
            subject,
            outlet: &outlet,
            numbers: LineNumbers::new(part.own.clone(), before),
            part,
            out: Out::new(std::mem::take(&mut self.kit.buffer), &outlet, query.sizes.output_step),
            report: Report { was_read: true, hint, ..Report::default() },
            remaining: if task == Task::Exists { 1 } else { query.max_count.unwrap_or(u64::MAX) },
            has_printed: false,
            resume_at: None,
        };
        let searched = source.and_then(|mut source| {
            work.search(task, &mut self.kit, &mut source, file)?;
            let Some(file) = file.filter(|_| is_stdin) else { return Ok(()) };
            file.file.leave_at(work.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()))
        });

        let Work { mut report, out: Out { mut bytes, .. }, numbers, .. } = work;
        // Later parts may be waiting for this one's line count, and this one is about to wait for its turn.
        drop(numbers);
        report.error = searched.err();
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

impl<'a> Opened<'a> {
    /// The work that lies ahead, as far as is known.
    pub fn size(&self) -> u64 {
        self.file.as_ref().map_or(0, |file| file.file.size)
    }

    /// Turns it into parts for `threads`, which is asked only if the input allows that.
    pub fn split(
        self,
        search: &'a Search<'a>,
        threads: impl Fn() -> usize,
    ) -> Result<Splitter<'a>, Box<Self>> {
        let query = search.query;
        let must_resume = self.is_stdin && query.max_count.is_some();
        match &self.file {
            Some(file)
                if !must_resume
                    && Splitter::is_possible(query, self.task, file, &self.whole)
                    && threads() > 1 =>
            {
                if self.is_stdin && file.file.leave_at(None).is_err() {
                    return Err(self.into());
                }
                let shared = SharedFile::new(
                    query,
                    self.subject,
                    file.clone(),
                    self.task,
                    self.hint,
                    self.lines_before,
                );
                Ok(Splitter::new(query, shared, &self.whole, threads()))
            }
            _ => Err(self.into()),
        }
    }
}
