//! Starts an input: opens it, reads its head, and settles what is to be done with it.

use super::Plan;
use super::collector::PartResult;
use super::order::{PartId, Submitter};
use crate::hints::Hint;
use crate::input::archive::{Archive, open_archive};
use crate::input::walk::{Entry, Place};
use crate::input::{Handle, Rereadable, SeekableFile, Source};
use crate::output::Subject;
use crate::platform::{self, Nature, is_a_directory};
use crate::search::{BinaryFiles, Part, Task, part_for_range};
use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::Arc;

/// An input whose head has been read.
pub struct Opened<'a> {
    pub subject: Arc<Subject>,
    pub source: Source,
    pub file: Option<Rereadable<'a>>,
    pub is_stdin: bool,
    pub task: Task,
    pub hint: Option<Hint>,
    pub whole: Part,
}

impl Opened<'_> {
    /// The work that lies ahead, as far as is known.
    pub fn size(&self) -> u64 {
        self.file.as_ref().map_or(0, |file| file.file.size)
    }
}

pub struct OpenedArchive {
    pub subject: Arc<Subject>,
    pub members: Box<dyn Archive>,
    /// One of these is what it is read from.
    pub file: Option<Arc<SeekableFile>>,
    pub stream: Option<Arc<File>>,
}

pub enum Start<'a> {
    Search(Box<Opened<'a>>),
    Archive(OpenedArchive),
    /// There is nothing to search, and this is all there is to say.
    Done(Box<PartResult>),
}

impl Start<'_> {
    pub fn done(subject: Subject, was_read: bool, error: Option<io::Error>) -> Self {
        Self::Done(PartResult { was_read, error, ..PartResult::of(subject.into()) }.into())
    }
}

pub fn open<'a>(plan: &'a Plan, submitter: &Submitter, id: PartId, mut entry: Entry) -> Start<'a> {
    let is_stdin = matches!(entry.place, Place::Stdin);
    let name = if is_stdin {
        plan.options.stdin_name.clone()
    } else {
        entry.path.as_os_str().as_encoded_bytes().to_vec()
    };
    let is_in_tree = matches!(entry.place, Place::Inside(_));
    let mut subject =
        Subject { name, is_named: plan.options.named.unwrap_or(is_in_tree), is_in_tree, size: None };
    if matches!(entry.place, Place::Loop) {
        let warning = Some("warning: recursive directory loop");
        return Start::Done(PartResult { warning, ..PartResult::of(subject.into()) }.into());
    }
    match open_handle(plan, submitter, id, &mut entry, &mut subject) {
        Ok(Some(handle)) => read_head(plan, handle, subject, is_stdin, entry.is_unlisted),
        Ok(None) => Start::done(subject, false, None),
        // As in grep, a directory has a count of zero.
        Err(error) => Start::done(subject, error.kind() == io::ErrorKind::IsADirectory, Some(error)),
    }
}

/// `None` if the entry is to be skipped.
fn open_handle(
    plan: &Plan,
    submitter: &Submitter,
    id: PartId,
    entry: &mut Entry,
    subject: &mut Subject,
) -> io::Result<Option<Handle>> {
    // What may keep us waiting, or can be read only once, is left alone until all before it is out.
    let flush_in_turn = || submitter.in_turn(id, |collector| collector.flush());
    if entry.is_special {
        flush_in_turn()?;
    }
    let is_prefetched = entry.is_prefetched();
    let Some((file, status)) = entry.open()? else { return Ok(None) };
    if subject.is_in_tree && status.is_regular() && status.size > plan.walking.max_file_size {
        return Ok(None);
    } else if plan.options.output_file.is_some() && plan.options.output_file == status.id {
        return if entry.is_unlisted {
            Ok(None)
        } else {
            Err(io::Error::other("input file is also the output"))
        };
    } else if status.nature == Nature::Directory {
        return Err(is_a_directory());
    }
    let is_stdin = matches!(entry.place, Place::Stdin);
    if is_stdin && status.nature == Nature::Device && file.is_terminal() {
        submitter.in_turn(id, |collector| collector.announce_terminal_input())?;
    }
    subject.size = status.is_regular().then_some(status.size);
    match Handle::new(file, &status, is_stdin, plan.query.range.is_some()) {
        Handle::Stream(_) if plan.query.range.is_some() => Err(cannot_seek()),
        Handle::Stream(stream) if !platform::is_ready(&stream) => {
            flush_in_turn().map(|()| Some(Handle::Stream(stream)))
        }
        Handle::Seekable(file) if is_prefetched && !plan.reading.maps_prefetched_files => {
            file.treat_as_prefetched(&plan.reading.prefetch_length);
            Ok(Some(Handle::Seekable(file)))
        }
        handle => Ok(Some(handle)),
    }
}

/// An input that `is_unlisted` is searched only if it is an archive.
pub fn read_head(
    plan: &Plan,
    handle: Handle,
    subject: Subject,
    is_stdin: bool,
    is_unlisted: bool,
) -> Start<'_> {
    let Plan { query, reading, .. } = plan;
    let seekable = if let Handle::Seekable(file) = &handle { Some(file.clone()) } else { None };
    let mut source = match Source::open(handle, reading) {
        Ok(source) => source,
        Err(error) => return Start::done(subject, true, Some(error)),
    };
    let seekable = seekable.filter(|_| source.stream().is_none());
    if let Some(kind) = source.format().archive {
        let stream = source.stream().cloned();
        let members = open_archive(source, kind, seekable.as_ref(), reading);
        return Start::Archive(OpenedArchive { subject: subject.into(), members, file: seekable, stream });
    } else if is_unlisted {
        return Start::done(subject, false, None);
    } else if query.max_count == Some(0) {
        return Start::done(subject, true, source.finish().err());
    }
    let file = seekable.map(|file| Rereadable::new(file, &source, reading));
    let is_binary = source.window().first_nul.is_some();
    let task = if is_binary && query.withholds_nul() { Task::Exists } else { query.task };
    let hint = plan.hints.and_then(|hints| hints.for_head(&source, subject.is_in_tree));
    let whole = match (&query.range, &file) {
        _ if is_binary && query.binary_files == BinaryFiles::WithoutMatch && !is_stdin => Ok(None),
        (Some(range), Some(file)) => part_for_range(query, task, file, range)
            .map(|part| Some(part).filter(|part| !part.own.is_empty())),
        (Some(_), None) => Err(cannot_seek()),
        (None, _) => Ok(Some(Part::WHOLE)),
    };
    let subject = Arc::new(subject);
    match whole {
        Ok(Some(whole)) => {
            Start::Search(Opened { subject, source, file, is_stdin, task, hint, whole }.into())
        }
        other => Start::Done(
            PartResult { was_read: true, hint, error: other.err(), ..PartResult::of(subject) }.into(),
        ),
    }
}

fn cannot_seek() -> io::Error {
    io::Error::other("--range needs a file that can be seeked, and this is a stream")
}
