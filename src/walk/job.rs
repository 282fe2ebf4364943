//! The steps of a walk, and the jobs that turn one step into the next ones.
//!
//! A job makes the walk's system calls, and holds no lock meanwhile. **Invariant.** It waits for no
//! other job, and for no other process unless the walk has paused.

use super::git::Repositories;
use super::listing::{DirectoryLister, DirectoryListing, Location, or_current};
use super::operands::{Operand, Operands, examine};
use super::{Entry, Omission, Place, WalkOptions};
use crate::platform::lock::lock;
use crate::platform::{Directory, os_str};
use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::path::{Path, is_separator};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

/// A directory that is listed ahead may take this much of the memory that one at the front may.
/// Twice that is for all of them together.
const SHARE_AHEAD: usize = 12;

/// Some of what is left of a walk.
pub enum WalkStep {
    /// Entries that are ready to be opened.
    Named(VecDeque<Entry<'static>>),
    Remainder(Remainder),
    Work(Work),
    /// The job with this number is finding out what stands here.
    Running(u64),
}

/// What is left of a listing, or the beginning of that.
pub struct Remainder {
    pub listing: Arc<DirectoryListing>,
    /// The directory is absent once it has been closed to save a descriptor.
    pub directory: Option<Arc<Directory>>,
    /// The entries before the next subdirectory.
    pub files: Range<usize>,
    /// Whether a subdirectory, or names that did not fit, follow those within this step.
    pub has_more: bool,
}

impl Remainder {
    /// All of `listing` from the index `start` on.
    pub fn new(listing: Arc<DirectoryListing>, directory: Arc<Directory>, start: usize) -> Self {
        let end = listing.next_subdirectory(start);
        Self {
            has_more: end < listing.len() || listing.is_partial(),
            files: start..end,
            directory: Some(directory),
            listing,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && !self.has_more
    }
}

/// What a job does.
pub enum Work {
    /// Takes the next operands.
    Take(Operands),
    Examine(Vec<Operand>),
    /// Lists the top of the tree at this path.
    ListTop(Vec<u8>),
    /// Lists the subdirectory that has this index in a listing of this directory.
    ListSubdirectory(Arc<DirectoryListing>, Arc<Directory>, usize),
    /// Lists the names that did not fit in a listing of this directory.
    ListRest(Arc<DirectoryListing>, Arc<Directory>),
    Reopen(Remainder),
}

/// What the jobs of a walk share.
pub struct WalkContext<'o> {
    pub(super) options: &'o WalkOptions,
    repositories: Repositories,
    /// The memory of the listings that were made ahead.
    memory_ahead: Arc<AtomicUsize>,
    reopened: Mutex<Option<Reopened>>,
}

/// The directory that was opened again last.
#[derive(Clone)]
struct Reopened {
    directory: Arc<Directory>,
    path: Arc<Vec<u8>>,
}

impl Reopened {
    /// Opens the directory at `path` by going up from this one, and down again. That leads elsewhere
    /// if a link was followed.
    fn go_to(self, path: &[u8]) -> Option<Arc<Directory>> {
        let last_separator = |path: &[u8]| path.iter().rposition(|&byte| is_separator(byte.into()));
        let mut directory = self.directory;
        let mut here = &self.path[..];
        let mut shared = path;
        let mut names_down = Vec::new();
        while here != shared {
            if here.len() >= shared.len() {
                here = &here[..last_separator(here)?];
                directory = directory.open_directory("..".as_ref()).ok()?.into();
            } else {
                let separator = last_separator(shared)?;
                names_down.push(&shared[separator + 1..]);
                shared = &shared[..separator];
            }
        }
        for name in names_down.into_iter().rev() {
            directory = directory.open_directory(&os_str(name)).ok()?.into();
        }
        Some(directory)
    }
}

impl<'o> WalkContext<'o> {
    pub fn new(options: &'o WalkOptions) -> Self {
        Self {
            options,
            repositories: Repositories::default(),
            memory_ahead: Arc::default(),
            reopened: Mutex::default(),
        }
    }

    /// Whether there is memory for one more listing ahead.
    pub(super) fn has_room_ahead(&self) -> bool {
        self.memory_ahead.load(Relaxed) < 2 * self.options.names_memory / SHARE_AHEAD
    }

    /// Opens the directory at `location` again.
    ///
    /// A walk that comes back from the depth needs one directory after another, each near the last.
    /// So going on from that one keeps the time linear, where each whole path down would not.
    fn reopen(&self, location: &Location) -> io::Result<Arc<Directory>> {
        let path = location.path();
        let last = lock(&self.reopened).clone();
        let directory = match last.and_then(|last| last.go_to(&path)) {
            Some(near) if location.id.is_some() && near.id() == location.id => near,
            _ => Directory::open(Path::new(&os_str(&path)))?.into(),
        };
        *lock(&self.reopened) = Some(Reopened {
            directory: directory.clone(),
            path: path.into(),
        });
        Ok(directory)
    }
}

/// Some work of the walk, which any thread can do.
pub struct WalkJob {
    pub(super) number: u64,
    pub(super) work: Work,
    /// Whether other steps come before this one.
    pub(super) is_ahead: bool,
    /// How many entries are handed out at a time.
    pub(super) batch_size: usize,
}

/// The steps that take the place of a job.
pub struct WalkResult {
    pub(super) number: u64,
    pub(super) steps: Vec<WalkStep>,
}

impl WalkJob {
    pub fn lists_directory(&self) -> bool {
        matches!(self.work, Work::ListTop(_) | Work::ListSubdirectory(..))
    }

    /// Once the run `has_stopped`, the result may lack entries.
    pub fn run(self, context: &WalkContext, has_stopped: &dyn Fn() -> bool) -> WalkResult {
        let options = context.options;
        let lister = DirectoryLister {
            options,
            repositories: &context.repositories,
            memory: options.names_memory / if self.is_ahead { SHARE_AHEAD } else { 1 },
            has_stopped,
        };
        let listed = |mut listing: DirectoryListing, directory: Arc<Directory>| {
            if self.is_ahead {
                listing.count_in(&context.memory_ahead);
            }
            let remainder = Remainder::new(listing.into(), directory, 0);
            if remainder.is_empty() {
                Vec::new()
            } else {
                vec![WalkStep::Remainder(remainder)]
            }
        };
        let steps = match self.work {
            Work::Take(operands) => take_operands(options, operands, self.batch_size),
            Work::Examine(operands) => examine_all(options, operands),
            Work::ListTop(path) if options.max_depth == 0 => {
                let path = or_current(path);
                options.note_left_out(Omission::MaxDepth, || path.escape_ascii());
                Vec::new()
            }
            Work::ListTop(path) => match lister.top(&path) {
                Ok((listing, directory)) => listed(listing, directory.into()),
                Err(error) => failure(or_current(path), error),
            },
            Work::ListSubdirectory(above, parent, index) => {
                let name = above.name(index);
                match lister.subdirectory(&above.location, &parent, name) {
                    Ok((listing, directory)) => listed(listing, directory.into()),
                    Err(error) => failure(above.location.path_of(name), error),
                }
            }
            Work::ListRest(last, directory) => {
                let path = last.location.path();
                match lister.rest(last, &directory) {
                    Ok(listing) => listed(listing, directory),
                    Err(error) => failure(path, error),
                }
            }
            Work::Reopen(remainder) => match context.reopen(&remainder.listing.location) {
                Ok(directory) => vec![WalkStep::Remainder(Remainder {
                    directory: Some(directory),
                    ..remainder
                })],
                Err(error) => failure(remainder.listing.location.path(), error),
            },
        };
        WalkResult {
            number: self.number,
            steps,
        }
    }
}

/// Examining the operands is left to another job, so that the next ones can be taken meanwhile.
fn take_operands(options: &WalkOptions, mut operands: Operands, count: usize) -> Vec<WalkStep> {
    let mut steps = vec![WalkStep::Work(Work::Examine(operands.take(options, count)))];
    if operands.may_have_more(options) {
        steps.push(WalkStep::Work(Work::Take(operands)));
    }
    steps
}

fn examine_all(options: &WalkOptions, operands: Vec<Operand>) -> Vec<WalkStep> {
    let mut steps = Vec::new();
    for operand in operands {
        let examined = match operand {
            Operand::Unexamined(path) => examine(options, path),
            known => Some(known),
        };
        match (examined, steps.last_mut()) {
            (Some(Operand::Entry(entry)), Some(WalkStep::Named(entries))) => {
                entries.push_back(entry);
            }
            (Some(Operand::Entry(entry)), _) => steps.push(WalkStep::Named([entry].into())),
            (Some(Operand::Tree(path)), _) => steps.push(WalkStep::Work(Work::ListTop(path))),
            (Some(Operand::Unexamined(_)) | None, _) => {}
        }
    }
    steps
}

/// The steps for a directory that cannot be walked.
fn failure(path: Vec<u8>, error: io::Error) -> Vec<WalkStep> {
    let entry = Entry::new(path, Place::Unreachable(error));
    vec![WalkStep::Named([entry].into())]
}
