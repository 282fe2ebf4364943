//! Starts an input: opens it, reads its head, and settles what is to be done with it.

use super::Plan;
use super::collector::PartResult;
use super::order::{PartId, Submitter};
use crate::hints::Hint;
use crate::input::walk::{Entry, Place};
use crate::input::{Handle, Rereadable, Source};
use crate::output::Subject;
use crate::platform::{self, Nature, is_a_directory};
use crate::search::{BinaryFiles, Part, Task, part_for_range};
use std::io;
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

/// `None` if there is nothing to search. The input's result has then been given to `submitter`.
pub fn open<'a>(plan: &'a Plan, submitter: &Submitter, id: PartId, mut entry: Entry) -> Option<Opened<'a>> {
    let name = match entry.place {
        Place::Stdin => plan.options.stdin_name.clone(),
        _ => entry.path.as_os_str().as_encoded_bytes().to_vec(),
    };
    let is_in_tree = matches!(entry.place, Place::Inside(_));
    let is_named = plan.options.named.unwrap_or(is_in_tree);
    let (mut subject, mut result) =
        (Subject { name, is_named, is_in_tree, size: None }, PartResult::default());
    match read_head(plan, submitter, id, &mut entry, &mut subject, &mut result) {
        Ok(Some(opened)) => return Some(opened),
        Ok(None) => {}
        Err(error) => result.error = Some(error),
    }
    submitter.push(id, PartResult { subject: subject.into(), ..result }, &mut Vec::new());
    None
}

fn read_head<'a>(
    plan: &'a Plan,
    submitter: &Submitter,
    id: PartId,
    entry: &mut Entry,
    subject: &mut Subject,
    result: &mut PartResult,
) -> io::Result<Option<Opened<'a>>> {
    let Plan { query, options, reading, .. } = plan;
    if matches!(entry.place, Place::Loop) {
        result.warning = Some("warning: recursive directory loop");
        return Ok(None);
    }
    // What may keep us waiting, or can be read only once, is left alone until all before it is out.
    let flush_in_turn = || submitter.in_turn(id, |collector| collector.flush());
    if entry.is_special {
        flush_in_turn()?;
    }
    let Some((file, status)) = entry.open()? else { return Ok(None) };
    if options.output_file.is_some() && options.output_file == status.id {
        return Err(io::Error::other("input file is also the output"));
    }
    let is_stdin = matches!(entry.place, Place::Stdin);
    if status.nature == Nature::Directory {
        // As in grep, it has a count of zero.
        result.was_read = true;
        return Err(is_a_directory());
    }
    subject.size = status.is_regular().then_some(status.size);
    let handle = Handle::new(file, &status, is_stdin, query.range.is_some());
    let seekable = match &handle {
        Handle::Seekable(file) => Some(file.clone()),
        Handle::Stream(_) if query.range.is_some() => {
            return Err(cannot_seek());
        }
        Handle::Stream(stream) if !platform::is_ready(stream) => flush_in_turn().map(|()| None)?,
        Handle::Stream(_) => None,
    };
    result.was_read = true;

    let mut source = Source::open(handle, reading)?;
    if query.max_count == Some(0) {
        return source.finish().map(|()| None);
    }
    let file =
        seekable.filter(|_| source.stream().is_none()).map(|file| Rereadable::new(file, &source, reading));
    if file.is_none() && query.range.is_some() {
        return Err(cannot_seek());
    }
    let is_binary = source.window().first_nul.is_some();
    let task = if is_binary && query.withholds_nul() { Task::Exists } else { query.task };
    let hint = plan.hints.and_then(|hints| hints.for_head(&source, subject.is_in_tree));
    if is_binary && query.binary_files == BinaryFiles::WithoutMatch && !is_stdin {
        result.hint = hint;
        return Ok(None);
    }
    let whole = match (&query.range, &file) {
        (Some(range), Some(file)) => part_for_range(query, task, file, range)?,
        _ => Part::WHOLE,
    };
    if whole.own.is_empty() {
        return Ok(None);
    }
    Ok(Some(Opened { subject: std::mem::take(subject).into(), source, file, is_stdin, task, hint, whole }))
}

fn cannot_seek() -> io::Error {
    io::Error::other("--range needs a file that can be seeked, and this is a stream")
}
