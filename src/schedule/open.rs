//! Makes an input of an entry of the walk or a member of an archive: opens it, reads its head, and
//! settles what is to be done with it.
//!
//! **Invariant.** Whatever is not searched gets a result that says why. Only a pause in the walk,
//! which is no input, gets none.

use super::Run;
use super::collector::PartResult;
use super::input::{Access, Input, PartTracker};
use super::order::{Submitter, Turn, TurnStep};
use super::outcome::SearchStatus;
use crate::debug;
use crate::decode::archive::{Archive, Member};
use crate::decode::{Complaint, Fault, HEAD, PATIENCE, PeekReader, is_named_like_an_archive};
use crate::hints::{Hint, for_table};
use crate::output::{Origin, Subject};
use crate::plan::{BinaryFiles, Edge, Report};
use crate::platform::{self, Nature, is_a_directory};
use crate::search::{Part, TableShape, find_shape, part_for_range};
use crate::source::{Contents, Handle, Rereadable, SeekableFile, Source, StartAt};
use crate::walk::{Choice, Entry, Omission, Place};
use std::ffi::OsStr;
use std::io::{self, IsTerminal};
use std::sync::Arc;

/// Decoding so much of an input that is left out takes about a millisecond.
const CHECKED_WHEN_LEFT_OUT: u64 = 1 << 20;
/// So much of a text is passed after its search has ended early, to see whether an archive follows.
const MOST_PASSED_AFTER_ANSWER: u64 = 1 << 20;
/// A smaller file in a tree is read. It is seldom cached in huge pages, and each mapping that ends
/// interrupts the other threads. On two cores, 512 MiB in files of 6 MB take 36 ms this way and 46 ms
/// mapped, and the two are level at 24 MB.
const MAPPED_IN_TREE_FROM: u64 = 32 << 20;

/// What opening something has led to.
pub enum Opened<'r> {
    /// A text, a source that holds its head, and the part of it that is to be searched.
    Text(Arc<Input<'r>>, Box<Source>, Part),
    Container(Box<Container<'r>>),
    /// There is nothing to search, and this is all there is to say.
    Done(PartResult),
}

/// An input that may give several results: an archive, or a text that something may follow.
pub struct Container<'r> {
    pub input: Arc<Input<'r>>,
    /// The text that the input starts with, if that is searched as any other input's is.
    pub first: Option<Opened<'r>>,
    pub items: Option<Box<dyn Archive>>,
    /// What the command that it is piped through may write to standard error.
    pub complaint: Option<Complaint>,
}

/// What is known of an input before its head is read. The fields are those of [`Input`].
struct Unread {
    subject: Arc<Subject>,
    choice: Choice,
    start: StartAt,
    next: TurnStep,
    /// The file that the archives round the input are read from.
    outer_file: Option<Arc<SeekableFile>>,
}

/// Opens an entry of the walk, whose results start with `turn`.
pub fn open_entry<'r>(
    run: &'r Run,
    submitter: &Submitter,
    turn: Turn,
    mut entry: Entry,
) -> Opened<'r> {
    let layout = run.plan.layout();
    let (name, start) = match entry.place {
        Place::Stdin => (layout.stdin_name().to_vec(), StartAt::Position),
        _ => (entry.take_path(), StartAt::Beginning),
    };
    let is_in_tree = matches!(entry.place, Place::Inside(..));
    let mut subject = Subject {
        name,
        is_named: layout.naming().applies(is_in_tree),
        origin: if is_in_tree {
            Origin::Directory
        } else {
            Origin::Operand
        },
        size: None,
        header: None,
    };
    let handle = open_handle(run, submitter, turn, &mut entry, start, &mut subject);
    let subject = Arc::new(subject);
    match handle {
        Ok(Some(handle)) => {
            let command = run.command_for(&subject.name);
            let unread = Unread {
                subject,
                choice: entry.choice,
                start,
                next: TurnStep::Input,
                outer_file: None,
            };
            read_head(run, unread, handle, command)
        }
        Ok(None) => Opened::Done(PartResult::new(subject, SearchStatus::LeftOut, None)),
        // As in grep, a directory has a count of zero.
        Err(error) if error.kind() == io::ErrorKind::IsADirectory => {
            Opened::Done(PartResult::failed(subject, error).summarised())
        }
        Err(error) => Opened::Done(PartResult::failed(subject, error)),
    }
}

/// `None` if the entry is left out.
fn open_handle(
    run: &Run,
    submitter: &Submitter,
    turn: Turn,
    entry: &mut Entry,
    start: StartAt,
    subject: &mut Subject,
) -> io::Result<Option<Handle>> {
    // What may keep us waiting, or can be read only once, is left alone until all before it is out.
    let flush_in_turn = || submitter.in_turn(turn, |collector| collector.flush());
    if entry.is_special {
        flush_in_turn()?;
    }
    let is_prefetched = entry.is_prefetched();
    let Some((file, status)) = entry.open()? else {
        // The walk has told why it left an entry out.
        if !matches!(entry.place, Place::LeftOut) {
            run.walking.note_left_out(Omission::Device, || &subject);
        }
        return Ok(None);
    };
    if subject.is_in_tree() && status.is_regular() && status.size > run.walking.max_file_size {
        run.walking
            .note_left_out(Omission::MaxFilesize, || &subject);
        return Ok(None);
    }
    if status.id.is_some() && status.id == run.plan.growing_file() {
        if entry.choice == Choice::Unlisted {
            run.walking.note_left_out(Omission::Include, || &subject);
            return Ok(None);
        }
        return Err(io::Error::other("input file is also the output"));
    }
    if status.nature == Nature::Directory {
        return Err(is_a_directory());
    }
    if start == StartAt::Position && status.nature == Nature::Device && file.is_terminal() {
        submitter.in_turn(turn, |collector| collector.announce_terminal_input())?;
    }
    subject.size = status.is_regular().then_some(status.size);

    let has_range = run.plan.selection().range().is_some();
    // A file of size zero is taken as a stream where that will do, since those in `/proc` are not
    // what they seem.
    let handle = if subject.size == Some(0) && !has_range {
        Handle::Stream(file.into())
    } else {
        Handle::new(file, &status, start, run.reading.mapping)
    };
    match &handle {
        Handle::Stream(_) if has_range => return Err(cannot_seek()),
        Handle::Stream(stream) if !platform::is_ready(stream) => flush_in_turn()?,
        Handle::Seekable(file) if is_prefetched => file.treat_as_prefetched(&run.prefetch_length),
        // One large file gives too few calls to go by before it is cut.
        Handle::Seekable(file) if file.size >= run.sizes().split_from && file.is_far() => {
            debug::note!("{subject}: comes from a remote file system");
            platform::assume_waiting_for_files();
            file.avoid_mapping();
        }
        Handle::Seekable(file) if run.is_waiting_for_files() => file.avoid_mapping(),
        _ => {}
    }
    Ok(Some(handle))
}

/// Opens a member of `archive`, whose last result is followed by the step `next`.
pub fn open_member<'r>(
    run: &'r Run,
    archive: &Input,
    member: Member,
    next: TurnStep,
) -> Opened<'r> {
    let choice = run.walking.choice_for_member(&member.name);
    let is_named = run.plan.layout().naming().applies(true);
    let subject = Arc::new(Subject::member(
        &archive.subject,
        &member.name,
        is_named,
        member.size,
    ));
    // A member that cannot be opened may be an archive of wanted members, and damage may have
    // spoilt its name.
    let may_be_wanted = choice == Choice::Included
        || choice == Choice::Unlisted && is_named_like_an_archive(&member.name);
    match member.content {
        Ok(content) if choice != Choice::Excluded => {
            let stream = if member.is_detached {
                None
            } else {
                archive.stream().cloned()
            };
            let handle = Handle::Member(PeekReader::new(content, stream));
            let unread = Unread {
                subject,
                choice,
                start: StartAt::Beginning,
                next,
                outer_file: archive.decoded_file().cloned(),
            };
            read_head(run, unread, handle, run.command_for(&member.name))
        }
        Err(error) if may_be_wanted || !matches!(Fault::of(&error), Some(Fault::Refused(_))) => {
            Opened::Done(PartResult::failed(subject, error))
        }
        _ => {
            let omission = if choice == Choice::Excluded {
                Omission::Exclude
            } else {
                Omission::Include
            };
            run.walking.note_left_out(omission, || &subject);
            Opened::Done(PartResult::new(subject, SearchStatus::LeftOut, None))
        }
    }
}

/// As [`open_member`], for bytes of `archive` that have no name of their own.
pub fn open_unnamed<'r>(
    run: &'r Run,
    archive: &Input,
    handle: Handle,
    next: TurnStep,
) -> Opened<'r> {
    let is_named = run.plan.layout().naming().applies(true);
    let unread = Unread {
        subject: Subject::unnamed(&archive.subject, is_named).into(),
        choice: archive.choice,
        start: StartAt::Beginning,
        next,
        outer_file: archive.decoded_file().cloned(),
    };
    read_head(run, unread, handle, None)
}

/// With a `command`, the input is first piped through that.
fn read_head<'r>(
    run: &'r Run,
    unread: Unread,
    handle: Handle,
    command: Option<&OsStr>,
) -> Opened<'r> {
    debug::note!("{}: opened", unread.subject);
    let seekable = if let Handle::Seekable(file) = &handle {
        Some(file.clone())
    } else {
        None
    };
    let contents = match Source::open(handle, command, &run.reading) {
        Ok(contents) => contents,
        Err(error) => return Opened::Done(PartResult::failed(unread.subject, error).summarised()),
    };
    match contents {
        Contents {
            text: Some(source),
            items: None,
            complaint: None,
            ..
        } => start_text(run, unread, source, seekable),
        _ => Opened::Container(start_container(run, unread, contents, seekable).into()),
    }
}

fn start_container<'r>(
    run: &'r Run,
    unread: Unread,
    contents: Contents,
    seekable: Option<Arc<SeekableFile>>,
) -> Container<'r> {
    let Contents {
        text,
        mut items,
        stream,
        complaint,
    } = contents;
    let subject = unread.subject.clone();
    let input = Input {
        subject: subject.clone(),
        choice: unread.choice,
        access: Access::Once {
            file: match &seekable {
                Some(file) if stream.is_none() => Some(file.clone()),
                _ => unread.outer_file.clone(),
            },
            stream,
        },
        start: unread.start,
        task: run.query.task(false),
        shape: None,
        hint: None,
        next: unread.next,
        parts: PartTracker::new(0),
    };
    let first = text.map(|source| {
        // The container's other results come after the text's.
        let mut unread = Unread {
            next: unread.next.within_input(),
            ..unread
        };
        if run.plan.selection().limit() == Some(0) {
            items = None;
        }
        if items.is_some() {
            unread.subject = Arc::new(Subject {
                size: subject.size,
                ..Subject::unnamed(&subject, subject.is_named)
            });
            // Whatever the text's search leaves of a pipe is read for the items, and not drained.
            if seekable.is_none() {
                unread.start = StartAt::Beginning;
            }
        }
        start_text(run, unread, source, seekable)
    });
    Container {
        input: input.into(),
        first,
        items,
        complaint,
    }
}

/// Settles what is searched of a text, which may be read from the file `seekable`.
fn start_text<'r>(
    run: &'r Run,
    unread: Unread,
    mut source: Box<Source>,
    seekable: Option<Arc<SeekableFile>>,
) -> Opened<'r> {
    let Unread {
        mut subject,
        choice,
        start,
        next,
        outer_file,
    } = unread;
    if choice == Choice::Unlisted {
        // It was opened only in case it was an archive.
        run.walking.note_left_out(Omission::Include, || &subject);
        let status = leave_out(&mut source, &subject);
        return Opened::Done(PartResult::new(subject, status, None));
    }
    if run.plan.selection().limit() == Some(0) {
        run.walking.omissions.mark_searched();
        return Opened::Done(PartResult::new(subject, source.finish().into(), None).summarised());
    }

    let file = match seekable {
        Some(file) if source.stream().is_none() => {
            if subject.is_in_tree() && file.size < MAPPED_IN_TREE_FROM {
                file.avoid_mapping();
            }
            Some(Rereadable::new(file, &source, &run.reading))
        }
        _ => None,
    };
    let is_binary = source.window().is_binary;
    debug::note!(
        "{subject}: read as {}, {}",
        source.encoding().name(),
        if is_binary { "binary" } else { "text" }
    );
    let task = run.query.task(is_binary);
    let mut hint = run.hints.and_then(|hints| {
        hints.for_head(
            &source,
            &subject,
            file.as_ref(),
            run.query.patterns(),
            &run.reading.decoding,
        )
    });
    // Standard input goes on to the search all the same, which leaves it at its end as grep does.
    if is_binary && task.binary_files() == BinaryFiles::WithoutMatch && start != StartAt::Position {
        run.walking.note_left_out(Omission::Binary, || &subject);
        let status = leave_out(&mut source, &subject);
        return Opened::Done(PartResult::new(subject, status, hint).summarised());
    }

    run.walking.omissions.mark_searched();
    let shape = match read_table_shape(run, &mut source, &mut subject, &mut hint) {
        Ok(shape) => shape,
        Err(error) => return Opened::Done(PartResult::failed(subject, error)),
    };
    let whole = match (task.range(), &file) {
        (Some(range), Some(file)) => part_for_range(run.query.patterns(), task, range, file),
        (Some(_), None) => Err(cannot_seek()),
        (None, _) => Ok(match &shape {
            Some(shape) => Part::for_rows(shape, task.margins()),
            None => Part::WHOLE,
        }),
    };
    let whole = match whole {
        Ok(whole) if !whole.own.is_empty() => whole,
        Ok(_) => {
            return Opened::Done(
                PartResult::new(subject, SearchStatus::Searched, hint).summarised(),
            );
        }
        Err(error) => return Opened::Done(PartResult::failed(subject, error).summarised()),
    };
    let access = match file {
        Some(file) => Access::Repeatable(file),
        None => Access::Once {
            file: outer_file,
            stream: source.stream().cloned(),
        },
    };
    let parts = PartTracker::new(whole.lines_before.unwrap_or(0));
    let input = Input {
        subject,
        choice,
        access,
        start,
        task,
        shape,
        hint,
        next,
        parts,
    };
    Opened::Text(input.into(), source, whole)
}

/// The shape of `source`, if it is searched as a table. Its `subject` then gets the header to print,
/// and its values may call for a `hint`.
fn read_table_shape(
    run: &Run,
    source: &mut Source,
    subject: &mut Arc<Subject>,
    hint: &mut Option<Hint>,
) -> io::Result<Option<Box<TableShape>>> {
    let Some(rule) = run.plan.selection().table() else {
        return Ok(None);
    };
    let (shape, header) = find_shape(rule, source).map_err(|error| match *hint {
        // Bytes that are no text yet have no fields either, and the hint names the cause.
        Some(hint) if hint.hides_all_text() && source.finish().is_ok() => {
            io::Error::other(format!("is no table as it stands, since it {hint}"))
        }
        _ => error,
    })?;
    debug::note!(
        "{subject}: {:?}, rows from {}",
        shape.table,
        shape.rows_start
    );
    // Counts and single matches have no use for a header.
    if let Some(header) = header
        && matches!(run.plan.report(), Report::Units { .. })
    {
        Arc::make_mut(subject).header = Some(header.into());
    }
    if run.hints.is_some() && hint.is_none() {
        let head = source.window().chunk.until(HEAD as u64);
        *hint = for_table(&shape, head.bytes, run.plan.matching().edge() == Edge::Line);
    }
    Ok(Some(shape.into()))
}

/// The status of an input that the user wants left out, going by its head.
///
/// Damage can make an archive look like anything, and only a checksum tells. So a decoded input is
/// read on: to its end, if it is likely to be an archive.
pub fn leave_out(source: &mut Source, subject: &Subject) -> SearchStatus {
    let is_compressed = source.layers().compression.is_some();
    let checked = if !is_compressed && !subject.is_member() {
        0
    } else if !subject.is_in_tree() || is_named_like_an_archive(subject.own_name()) {
        u64::MAX
    } else {
        CHECKED_WHEN_LEFT_OUT
    };
    match source.check_until(checked) {
        Ok(()) => SearchStatus::LeftOut,
        Err(error) => SearchStatus::Failed(error),
    }
}

/// Whether a search that has ended early, as asked, is to leave whatever may follow its text. The
/// text may be long, or a pipe that never ends. So unless a payload is likely, only a little more is
/// passed, as far as it has come.
pub fn leaves_rest_unread(run: &Run, source: &mut Source) -> bool {
    let ends_early = run.plan.report().is_existence() || run.plan.selection().limit().is_some();
    if !ends_early || source.layers().is_usual_carrier {
        return false;
    }
    let furthest = source.window().chunk.end() + MOST_PASSED_AFTER_ANSWER;
    while !source.window().chunk.last {
        let would_wait = source
            .stream()
            .is_some_and(|stream| !platform::is_ready_within(stream, PATIENCE));
        if would_wait || source.window().chunk.end() > furthest || source.advance(u64::MAX).is_err()
        {
            return true;
        }
    }
    false
}

fn cannot_seek() -> io::Error {
    io::Error::other("--range needs a file that can be seeked, and this is a stream")
}
