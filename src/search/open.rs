//! Starts an input: opens it, reads its head, and decides whether threads can share it.

use super::ledger::Report;
use super::order::Ticket;
use super::outlet::Outlet;
use super::part::Part;
use super::range::part_for_range;
use super::split::{SharedFile, Splitter};
use super::worker::Worker;
use super::{BinaryFiles, Search, Task};
use crate::input::walk::{Entry, Place};
use crate::input::{Handle, Rereadable, Source, sys};
use crate::output::Subject;
use std::io;
use std::sync::Arc;

/// An input whose head has been read.
pub struct Opened<'a> {
    pub subject: Arc<Subject>,
    pub source: Source,
    pub file: Option<Rereadable<'a>>,
    pub is_stdin: bool,
    pub task: Task,
    pub hint: Option<String>,
    pub whole: Part,
    pub lines_before: u64,
}

impl<'a> Worker<'a, '_> {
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

        let mut source = Source::open(handle, reading)?;
        if query.max_count == Some(0) {
            return source.finish().map(|()| None);
        }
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
