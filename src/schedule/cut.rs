//! Cuts a large input into pieces: a file into ranges, and a stream into blocks.
//!
//! The task says where cuts may lie. This file decides whether cutting pays, and how large the
//! pieces are. **Invariant.** No result depends on those decisions.
//!
//! A stream is cut only while its search is slower than its reading. Its owner then goes on
//! reading, and hands out copies of what it has read. It never waits to fill one. When the stream
//! has nothing ready, or no line end, the owner goes back to searching it alone, so live input is
//! answered as promptly as ever. On two cores a dictionary on a pipe takes 518 ms this way, and 801
//! ms without.

use super::Run;
use super::input::{Input, Piece, PieceContent};
use crate::debug;
use crate::decode::PATIENCE;
use crate::plan::{Cuts, Medium};
use crate::platform::{self, HUGE_PAGE};
use crate::search::{Aligner, Boundary, Indexer, Part, PhaseChange};
use crate::source::{Rereadable, Source, StartAt};
use std::cell::Cell;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Ranges that start on a huge page's boundary are the cheapest to map.
const ALIGNMENT: u64 = HUGE_PAGE as u64;
/// A search that is faster than this for each KiB gains little from blocks, since those are copied.
const SLOW_SEARCH: Duration = Duration::from_nanos(400);

/// Cuts a file into ranges, one at a time as threads ask for them.
pub struct RangeCutter<'r> {
    run: &'r Run,
    input: Arc<Input<'r>>,
    file: Rereadable<'r>,
    /// What has not been handed out.
    rest: Part,
    /// How many threads share the ranges.
    threads: u64,
}

impl<'r> RangeCutter<'r> {
    /// `None` if one thread should search all of `whole`.
    pub fn new(run: &'r Run, input: &Arc<Input<'r>>, whole: &Part) -> Option<Self> {
        let file = input.rereadable().filter(|file| file.is_verbatim())?;
        if let Some(obstacle) = obstacle_to_ranges(run, input, file, whole) {
            debug::note!("{}: not cut, since {obstacle}", input.subject);
            return None;
        }
        if input.start == StartAt::Position {
            // No range knows that it was the last to be read, so standard input is put at its end
            // now.
            file.file.leave_at(None).ok()?;
        }
        let rest = Part {
            lines_before: None,
            ..whole.clone()
        };
        Some(Self {
            run,
            input: input.clone(),
            file: file.clone(),
            rest,
            threads: run.threads_now() as u64,
        })
    }

    /// The index of the next range.
    pub fn next_index(&self) -> u64 {
        self.rest.index
    }

    /// The next range, and whether any other follows it.
    pub fn next_piece(&mut self) -> (Piece<'r>, bool) {
        let part = match self.next_boundary() {
            Some(boundary) => self
                .rest
                .split_off_front(boundary, self.input.task.margins()),
            None => self.rest.clone(),
        };
        debug::note!(
            "{}: range {} starts at {}",
            self.input.subject,
            part.index,
            part.own.start
        );
        let has_more = part.has_later_parts;
        (
            Piece {
                input: self.input.clone(),
                content: PieceContent::Range(part),
            },
            has_more,
        )
    }

    fn next_boundary(&self) -> Option<Boundary> {
        let sizes = self.run.sizes();
        let start = self.rest.own.start;
        let known_end = self.rest.own.end.min(self.file.file.size);
        let size = self.next_size(known_end - start);
        let aligned = (start + size / 2).next_multiple_of(size.min(ALIGNMENT));
        let first_try = aligned.max(start / size * size + size);
        (first_try..known_end.saturating_sub(sizes.smallest_part))
            .step_by(sizes.largest_part as usize)
            .take_while(|_| !self.input.parts.has_ended())
            .filter_map(|offset| Boundary::near(self.input.task, &self.file, offset))
            .find(|boundary| boundary.is_before(known_end))
    }

    /// The size to aim at when so many bytes are `left`. It is a power of two.
    fn next_size(&self, left: u64) -> u64 {
        let sizes = self.run.sizes();
        // Ranges shrink towards the end, so that the threads finish together.
        let fair = (left / self.threads).max(4 * sizes.smallest_part);
        // Until a range has shown how much is printed, it may be a lot.
        let first_guess = if self.input.task.prints() {
            8 * sizes.smallest_part
        } else {
            u64::MAX
        };
        let fitting = self.input.parts.fitting_size().unwrap_or(first_guess);
        1 << fair
            .min(fitting)
            .clamp(sizes.smallest_part, sizes.largest_part)
            .ilog2()
    }
}

/// A source for `range`, and the part that is to be searched in that. `None` if the range has nothing
/// to search, since no record starts in it.
pub fn open_range(
    input: &Input,
    file: &Rereadable,
    range: &Part,
) -> io::Result<Option<(Source, Part)>> {
    let source = file.scan(range.extent.clone());
    let task = input.task;
    let Some(rule) = task.indexed_records() else {
        return Ok(Some((source?, range.clone())));
    };
    let aligner = Aligner {
        task,
        rule,
        shape: input.shape.as_deref(),
        file,
    };
    let examined = source.and_then(|source| {
        let change = aligner.phase_change(range, &source.window().with_mapped_rest())?;
        Ok((source, change))
    });
    // The later ranges wait for this one, even if it has failed.
    let change = examined
        .as_ref()
        .map_or(PhaseChange::UNUSED, |&(_, change)| change);
    let phase = input.parts.report_phase_change(range.index, change);
    let (source, _) = examined?;
    let aligned = aligner.aligned(range, phase, change)?;
    Ok(aligned.map(|part| (source, part)))
}

/// Why `whole` is not cut into ranges. The tests that take a system call come last.
fn obstacle_to_ranges(
    run: &Run,
    input: &Input,
    file: &Rereadable,
    whole: &Part,
) -> Option<&'static str> {
    let size = whole
        .own
        .end
        .min(file.file.size)
        .saturating_sub(whole.own.start);
    if size < run.sizes().split_from {
        Some("it is small")
    } else if let Cuts::Never(obstacle) = input.cuts(Medium::File) {
        Some(obstacle)
    } else if input.start == StartAt::Position && run.plan.selection().limit().is_some() {
        Some("standard input must be left where the limit is reached")
    } else if run.threads_now() == 1 {
        Some("there is one thread")
    } else if !file.file.has_its_size() {
        Some("it is shorter than it claims")
    } else {
        None
    }
}

/// Whether the text of `source` could be cut into blocks.
pub fn allows_blocks(input: &Input, source: &Source) -> bool {
    let is_decoded_pipe = source.stream().is_some() && !source.layers().is_verbatim();
    match input.cuts(if is_decoded_pipe {
        Medium::DecodedPipe
    } else {
        Medium::Stream
    }) {
        Cuts::Never(obstacle) => {
            debug::note!("{}: not cut, since {obstacle}", input.subject);
            false
        }
        Cuts::Anywhere | Cuts::BetweenUnits => true,
    }
}

/// Cuts a block off the `rest` of a stream. `None` if its owner has to go on alone.
pub fn next_block<'r>(
    run: &Run,
    input: &Arc<Input<'r>>,
    source: &mut Source,
    rest: &mut Part,
) -> Option<Piece<'r>> {
    let margins = input.task.margins();
    let boundary = read_to_boundary(run, input, source, rest)?;
    let mut part = rest.split_off_front(boundary, margins);
    part.extent = margins.extent_of_copy(part.matches_from, part.lines.end);
    if input.task.counts_lines() {
        let lines = source.window().count_terminators(part.own.clone());
        rest.lines_before = part.lines_before.map(|before| before + lines);
    }
    if let Some(progress) = &run.progress
        && let Some(file) = input.decoded_file()
    {
        progress.advance(file.take_progress());
    }
    let text = source.copy(part.extent.clone(), margins.is_copy_complete());
    Some(Piece {
        input: input.clone(),
        content: PieceContent::Block(part, text.into()),
    })
}

/// Reads on, for as long as that takes no waiting, until a block of `rest` can end in the window.
fn read_to_boundary(
    run: &Run,
    input: &Input,
    source: &mut Source,
    rest: &Part,
) -> Option<Boundary> {
    let size = run.sizes().block;
    let start = rest.own.start;
    let is_pipe = source.stream().is_some();
    let mut last_end = None;
    let records = input.task.indexed_records();
    let mut indexer = records.map(|rule| Indexer::new(rule, input.shape.as_deref(), start, 0));
    loop {
        let window = source.window();
        let mut decided = window;
        if let Some(indexer) = &mut indexer {
            indexer.extend(&window.until(start + size));
            decided = indexer.indexed(&window);
        }
        let end = input
            .task
            .margins()
            .last_end_of_copy(window.chunk.end())
            .min(start + size);
        // A block that is much smaller than a read is not worth a job, unless the next read may
        // wait.
        if (end >= start + size / 8 || is_pipe)
            && let Some(boundary) = Boundary::last_in(input.task, &decided, start..end)
            && (!window.chunk.last || boundary.is_before(window.chunk.end()))
        {
            return Some(boundary);
        }
        let is_ready = source
            .stream()
            .is_none_or(|stream| platform::is_ready_within(stream, PATIENCE));
        // The lines that are held must not wait for one that trickles in.
        let is_trickling = is_pipe && last_end.is_some_and(|last| end < last + size / 64);
        if end == start + size || window.chunk.last || !is_ready || is_trickling {
            return None;
        }
        last_end = Some(end);
        source.advance(rest.extent.start).ok()?;
    }
}

/// What a stretch of a stream took.
#[derive(Clone, Copy, Debug, Default)]
struct Pace {
    bytes: u64,
    reading: Duration,
    searching: Duration,
}

/// Times the reading and the searching of a stream, to tell when blocks would help.
pub struct PaceWatch {
    pace: Cell<Pace>,
    since: Cell<Instant>,
    /// How many more bytes must be searched before the stream may be cut.
    uncut: Cell<u64>,
}

impl PaceWatch {
    pub fn start(uncut: u64) -> Self {
        Self {
            pace: Cell::default(),
            since: Instant::now().into(),
            uncut: uncut.into(),
        }
    }

    /// Notes that a read has ended, and returns whether the stream should now be cut.
    pub fn end_read(&self, run: &Run) -> bool {
        let sizes = run.sizes();
        let mut pace = self.pace.take();
        pace.reading += self.lap();
        if pace.bytes + 1 < sizes.split_from {
            self.pace.set(pace);
            return false;
        }
        self.uncut.set(self.uncut.get().saturating_sub(pace.bytes));
        let is_search_slow = pace.searching > pace.reading
            && pace.searching > SLOW_SEARCH * (pace.bytes >> 10) as u32;
        self.uncut.get() == 0 && (is_search_slow || sizes.cuts_every_stream) && run.threads() > 1
    }

    /// Notes that so many more `bytes` have been searched.
    pub fn end_search(&self, bytes: u64) {
        let mut pace = self.pace.get();
        pace.bytes += bytes;
        pace.searching += self.lap();
        self.pace.set(pace);
    }

    fn lap(&self) -> Duration {
        let now = Instant::now();
        now - self.since.replace(now)
    }
}
