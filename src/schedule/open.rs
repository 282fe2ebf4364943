//! Starts an input: opens it, reads its head, and settles what is to be done with it.

use super::Plan;
use super::collector::PartResult;
use super::container::Container;
use super::order::{PartId, Submitter};
use super::outcome::Outcome;
use crate::decode::archive::Archive;
use crate::decode::is_named_like_an_archive;
use crate::hints::Hint;
use crate::output::{Origin, Subject};
use crate::platform::{self, Nature, is_a_directory};
use crate::search::{BinaryFiles, Part, Task, part_for_range};
use crate::source::{Contents, Handle, Rereadable, Source, StartAt};
use crate::walk::{Choice, Entry, Place};
use std::ffi::OsStr;

use std::io::{self, IsTerminal};
use std::sync::Arc;

/// Decoding so much of an input that is left out takes about a millisecond.
const CHECKED_WHEN_LEFT_OUT: u64 = 1 << 20;

/// An input whose head has been read.
pub struct Opened<'a> {
    pub subject: Arc<Subject>,
    pub source: Source,
    pub file: Option<Rereadable<'a>>,
    pub start: StartAt,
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

pub enum Start<'a> {
    Search(Box<Opened<'a>>),
    Archive(Box<dyn Archive>, Container),
    /// There is nothing to search, and this is all there is to say.
    Done(Box<PartResult>),
}

impl From<PartResult> for Start<'_> {
    fn from(result: PartResult) -> Self {
        Self::Done(result.into())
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
    let mut subject = Subject {
        name,
        is_named: plan.options.named.unwrap_or(is_in_tree),
        origin: if is_in_tree { Origin::Directory } else { Origin::Operand },
        size: None,
    };
    match open_handle(plan, submitter, id, &mut entry, &mut subject) {
        Ok(Some(handle)) => {
            let command = plan.command_for(&subject.name);
            read_head(plan, handle, command, subject, start_of(&entry), entry.choice)
        }
        Ok(None) if matches!(entry.place, Place::Pause) => PartResult::default().into(),
        Ok(None) => PartResult::new(subject.into(), Outcome::LeftOut).into(),
        Err(error) => {
            // As in grep, a directory has a count of zero.
            let is_summarised = error.kind() == io::ErrorKind::IsADirectory;
            PartResult { is_summarised, ..PartResult::new(subject.into(), Outcome::of(Err(error), None)) }
                .into()
        }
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
    if subject.is_in_tree() && status.is_regular() && status.size > plan.walking.max_file_size {
        return Ok(None);
    } else if plan.options.output_file.is_some() && plan.options.output_file == status.id {
        return if entry.choice == Choice::Unlisted {
            Ok(None)
        } else {
            Err(io::Error::other("input file is also the output"))
        };
    } else if status.nature == Nature::Directory {
        return Err(is_a_directory());
    }
    if matches!(entry.place, Place::Stdin) && status.nature == Nature::Device && file.is_terminal() {
        submitter.in_turn(id, |collector| collector.announce_terminal_input())?;
    }
    subject.size = status.is_regular().then_some(status.size);
    // A file of size zero is taken as a stream where that will do, since those in `/proc` are not what they seem.
    let handle = match status.is_regular() && status.size == 0 && plan.query.selects.range.is_none() {
        true => Handle::Stream(file.into()),
        false => Handle::new(file, &status, start_of(entry), plan.reading.mapping),
    };
    match handle {
        Handle::Stream(_) if plan.query.selects.range.is_some() => Err(cannot_seek()),
        Handle::Stream(stream) if !platform::is_ready(&stream) => {
            Ok(flush_in_turn().map(|()| Some(Handle::Stream(stream)))?)
        }
        Handle::Seekable(file) if is_prefetched => {
            file.treat_as_prefetched(&plan.prefetch_length);
            Ok(Some(Handle::Seekable(file)))
        }
        handle => Ok(Some(handle)),
    }
}

/// An input whose `choice` is unlisted is searched only if it is an archive.
pub fn read_head<'a>(
    plan: &'a Plan,
    handle: Handle,
    command: Option<&OsStr>,
    subject: Subject,
    start: StartAt,
    choice: Choice,
) -> Start<'a> {
    let (Plan { query, reading, .. }, subject) = (plan, Arc::new(subject));
    let seekable = if let Handle::Seekable(file) = &handle { Some(file.clone()) } else { None };
    let mut source = match Source::open(handle, command, reading) {
        Ok(Contents::Text(source)) => *source,
        Ok(Contents::Archive(members, stream)) => {
            let file = seekable.filter(|_| stream.is_none());
            return Start::Archive(members, Container { subject, choice, file, stream });
        }
        Err(error) => return PartResult::new(subject, Outcome::Failed(error)).summarised().into(),
    };
    if choice == Choice::Unlisted {
        let outcome = leave_out(&mut source, &subject, None);
        return PartResult::new(subject, outcome).into();
    } else if query.selects.max_count == Some(0) {
        return PartResult::new(subject, Outcome::of(source.finish(), None)).summarised().into();
    }
    let file =
        seekable.filter(|_| source.stream().is_none()).map(|file| Rereadable::new(file, &source, reading));
    let is_binary = source.window().first_nul.is_some();
    let task = if is_binary && query.withholds_nul() { Task::Exists } else { query.task };
    let hint =
        plan.hints.and_then(|hints| hints.for_head(&source, &subject, file.as_ref(), &reading.decoding));
    if is_binary && query.binary_files == BinaryFiles::WithoutMatch && start != StartAt::Position {
        let outcome = leave_out(&mut source, &subject, hint);
        return PartResult::new(subject, outcome).summarised().into();
    }
    let whole = match (&query.selects.range, &file) {
        (Some(range), Some(file)) => part_for_range(query, task, file, range),
        (Some(_), None) => Err(cannot_seek()),
        (None, _) => Ok(Part::WHOLE),
    };
    match whole {
        Ok(whole) if !whole.own.is_empty() => {
            Start::Search(Opened { subject, source, file, start, task, hint, whole }.into())
        }
        other => PartResult::new(subject, Outcome::of(other.map(drop), hint)).summarised().into(),
    }
}

/// The outcome of an input that the user wants left out, going by its head. Damage can make an archive look like
/// anything, and only a checksum tells. So a decoded input is read on: to its end, if it is likely to be an archive.
pub fn leave_out(source: &mut Source, subject: &Subject, hint: Option<Hint>) -> Outcome {
    let is_compressed = source.layers().compression.is_some();
    let checked = match () {
        () if !is_compressed && !subject.is_member() => 0,
        () if !subject.is_in_tree() || is_named_like_an_archive(subject.own_name()) => u64::MAX,
        () => CHECKED_WHEN_LEFT_OUT,
    };
    match source.check_until(checked) {
        Ok(()) => hint.map_or(Outcome::LeftOut, Outcome::Hinted),
        Err(error) => Outcome::Failed(error),
    }
}

fn start_of(entry: &Entry) -> StartAt {
    if matches!(entry.place, Place::Stdin) { StartAt::Position } else { StartAt::Beginning }
}

fn cannot_seek() -> io::Error {
    io::Error::other("--range needs a file that can be seeked, and this is a stream")
}
