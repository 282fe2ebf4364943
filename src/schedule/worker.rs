//! The threads of a run, and what each does with the jobs that it takes.
//!
//! The thread that opens an input is its *owner*. It goes through a stream or an archive in order,
//! and hands out those pieces that any thread can search. While too many of them wait, it takes the
//! first itself. A piece can be an archive again, so all of this is one recursion, and one file.
//!
//! **Invariant.** An owner has no piece left in the queue when it hands in a result. Otherwise it
//! could wait for the turn of a piece that no other thread is free to take.

use super::batch::BatchChoice;
use super::collector::{Collector, PartResult};
use super::cut::{RangeCutter, allows_blocks, next_block, open_range};
use super::helpers::{
    DIRECTORIES_WORTH_A_THREAD, FILES_WORTH_A_THREAD, Helpers, SIZE_WORTH_A_THREAD, ThreadRole,
};
use super::input::{Input, Piece, PieceContent};
use super::open::{Container, Opened, leaves_rest_unread, open_entry, open_member, open_unnamed};
use super::order::{Order, Submitter, Turn, TurnStep};
use super::outcome::SearchStatus;
use super::part::{PartKind, PartPlace, PartSearch};
use super::queue::{Finished, Job, JobWish, Queue, SearchJob};
use super::summary::has_summaries;
use super::{Run, RunResult};
use crate::debug;
use crate::decode::archive::{Archive, Item, Member};
use crate::decode::{Complaint, DEEPEST, Format, PATIENCE, WindowBudget};
use crate::hints::{Hint, HintList};
use crate::output::Console;
use crate::platform;
use crate::platform::lock::lock;
use crate::search::Part;
use crate::source::{Handle, Source};
use crate::threads::start_pool;
use crate::walk::{Choice, Entries, Place, WalkContext, WalkJob, Walker};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope};
use std::{io, mem};

/// So many pieces wait for each other thread, so that none is idle while the owner searches one.
const PIECES_PER_THREAD: usize = 3;
/// No more blocks than this wait in all, which bounds their memory.
const MOST_WAITING_BLOCKS: usize = 24;
/// So many members, or so much of them, are about a millisecond's work. Handing a piece over costs
/// little beside that.
const PIECE_MEMBERS: usize = 32;
const PIECE_WEIGHT: u64 = 256 << 10;

/// What the threads of a run share.
struct Pool<'r> {
    run: &'r Run,
    walk: &'r WalkContext<'r>,
    order: Order<'r>,
    queue: Queue<'r>,
    helpers: Helpers<'r>,
    tally: Mutex<Vec<u64>>,
}

/// Searches every input, and adds to the `hints` about the patterns. Some of the output may still
/// be in the console's buffer afterwards.
pub fn search_all(run: &Run, hints: HintList, console: &mut Console) -> RunResult {
    let walk = WalkContext::new(&run.walking);
    let pool = Pool {
        run,
        walk: &walk,
        order: Order::new(
            Collector::new(run, hints, console),
            2 * run.sizes().output_limit,
            &run.reading.decoding.windows,
        ),
        queue: Queue::new(Walker::new(&walk)),
        helpers: Helpers::new(run),
        tally: Mutex::default(),
    };
    thread::scope(|scope| Worker::work(&pool, scope, ThreadRole::Usual));
    let mut result = pool.order.into_collector().result;
    result.tally = mem::take(&mut lock(&pool.tally));
    result
}

/// One thread.
struct Worker<'r, 's, 'e> {
    run: &'r Run,
    pool: &'s Pool<'r>,
    scope: &'s Scope<'s, 'e>,
    submitter: Submitter<'s, 'r>,
    parts: PartSearch<'r>,
    batch_choice: BatchChoice<'r>,
    /// How many directories this thread has listed.
    listed: u64,
}

impl<'r, 's, 'e> Worker<'r, 's, 'e> {
    /// Does jobs until none is left.
    fn work(pool: &'s Pool<'r>, scope: &'s Scope<'s, 'e>, role: ThreadRole) {
        let run = pool.run;
        let mut worker = Self {
            run,
            pool,
            scope,
            submitter: Submitter::new(&pool.order),
            parts: PartSearch::new(run),
            batch_choice: BatchChoice::new(run),
            listed: 0,
        };
        let mut finished = Finished::Nothing;
        while let Some(job) = worker.take_job(finished, role) {
            finished = match job {
                Job::Search(turn, job) => worker.search(turn, job),
                Job::Prefetch(turn, mut entries) => {
                    entries.prefetch(run.prefetch_length.get());
                    Finished::Prefetch(turn, entries)
                }
                Job::Walk(job) => worker.walk(job),
            };
        }
        WindowBudget::set_rank(None);
        let mut counts = worker.parts.searcher.into_tally();
        let mut tally = lock(&pool.tally);
        for (count, sum) in counts.iter_mut().zip(&*tally) {
            *count += sum;
        }
        *tally = counts;
    }

    fn take_job(&mut self, finished: Finished, role: ThreadRole) -> Option<Job<'r>> {
        let wish = JobWish {
            batch: self
                .batch_choice
                .next_wish(matches!(finished, Finished::Search)),
            is_leaving: role == ThreadRole::Extra && !self.run.is_waiting_for_files(),
        };
        let Pool { queue, order, .. } = self.pool;
        queue.take(finished, wish, || order.has_stopped())
    }

    fn walk(&mut self, job: WalkJob) -> Finished {
        self.start_extra_threads_if_waiting();
        self.listed += u64::from(job.lists_directory());
        if self.listed > DIRECTORIES_WORTH_A_THREAD {
            self.start_helpers_if_more_is_to_come();
        }
        Finished::Walk(job.run(self.pool.walk, &|| self.submitter.has_stopped()))
    }

    fn search(&mut self, turn: Turn, job: SearchJob<'r>) -> Finished {
        // A thread that waits for a job leaves its place to those that decode.
        let _permit = self.run.reading.decoding.threads.take();
        WindowBudget::set_rank(Some(turn.rank()));
        match job {
            SearchJob::Entries(entries) => self.search_entries(turn, entries),
            SearchJob::Piece(piece) => self.search_piece(turn, piece),
        }
        self.submitter.submit();
        Finished::Search
    }

    /// Starts the helpers, unless that has been done, and returns how many there are.
    fn start_helpers(&self) -> usize {
        let Self { pool, scope, .. } = *self;
        let missing = pool.helpers.missing_helpers(&pool.queue);
        start_pool(scope, missing, move || {
            Self::work(pool, scope, ThreadRole::Usual);
        });
        self.run.threads() - 1
    }

    fn start_helpers_if_more_is_to_come(&self) {
        if !self.pool.helpers.have_started() && self.pool.queue.has_more() {
            self.start_helpers();
        }
    }

    fn start_extra_threads_if_waiting(&self) {
        let Self { pool, scope, .. } = *self;
        if pool.helpers.are_too_few(&pool.queue) {
            self.start_helpers();
            start_pool(scope, pool.helpers.missing_extra(&pool.queue), move || {
                platform::assume_waiting_for_files();
                Self::work(pool, scope, ThreadRole::Extra);
                pool.helpers.note_extra_has_left();
            });
        }
    }

    /// Searches `entries` up to the first large one. The rest goes back to the queue.
    fn search_entries(&mut self, mut turn: Turn, mut entries: Entries) {
        if turn.input >= FILES_WORTH_A_THREAD {
            self.start_helpers_if_more_is_to_come();
        }
        self.start_extra_threads_if_waiting();
        while !self.submitter.has_stopped()
            && let Some(entry) = entries.next_entry()
        {
            if matches!(entry.place, Place::Pause) {
                // If the run is over, the loop's condition tells.
                let _ = self.submitter.in_turn(turn, |collector| collector.flush());
                self.submitter.pass(turn, TurnStep::Input);
            } else {
                let opened = open_entry(self.run, &self.submitter, turn, entry);
                self.search_entry(turn, opened, &mut entries);
            }
            turn = turn.then(TurnStep::Input);
        }
    }

    /// Searches one entry of a batch. If it will take long, the `later` ones are left to other
    /// threads.
    fn search_entry(&mut self, turn: Turn, opened: Opened<'r>, later: &mut Entries) {
        let queue = &self.pool.queue;
        let mut give_back = || {
            if let Some(rest) = later.take_rest() {
                queue.add(turn.then(TurnStep::Input), SearchJob::Entries(rest));
            }
        };
        match opened {
            Opened::Text(input, mut source, whole) => {
                if let Some(cutter) = RangeCutter::new(self.run, &input, &whole) {
                    queue.add_ranges(turn, cutter);
                    give_back();
                    self.start_helpers();
                    self.start_extra_threads_if_waiting();
                    return;
                }
                if input
                    .rereadable()
                    .is_some_and(|file| file.file.size >= SIZE_WORTH_A_THREAD)
                {
                    give_back();
                    self.start_helpers_if_more_is_to_come();
                }
                let place = PartPlace {
                    input: &input,
                    turn,
                    kind: PartKind::Owned { cuts_after: None },
                };
                match input.rereadable() {
                    Some(file) if file.prefers_mapping() || input.task.range().is_some() => {
                        drop(source);
                        self.search_in_file(place, whole);
                    }
                    Some(file) if file.is_verbatim() => {
                        self.parts
                            .search(&self.submitter, place, whole, &mut source);
                    }
                    _ => {
                        self.search_stream(turn, &input, &mut source, whole);
                    }
                }
            }
            Opened::Container(container) => {
                if container.first.is_none() {
                    give_back();
                }
                let mut search = MemberSearch::new(self, turn, TurnStep::Major);
                search.search_container(*container);
                search.finish(TurnStep::Input);
            }
            Opened::Done(result) => self.submitter.push_silent(turn, TurnStep::Input, result),
        }
    }

    fn search_piece(&mut self, turn: Turn, Piece { input, content }: Piece<'r>) {
        match content {
            PieceContent::Range(part) => {
                self.search_in_file(
                    PartPlace {
                        input: &input,
                        turn,
                        kind: PartKind::Range,
                    },
                    part,
                );
            }
            PieceContent::Block(part, text) => {
                let place = PartPlace {
                    input: &input,
                    turn,
                    kind: PartKind::Block,
                };
                self.parts.search(
                    &self.submitter,
                    place,
                    part,
                    &mut text.open(&self.run.reading),
                );
            }
            PieceContent::Members(items) => {
                let mut search = MemberSearch::new(self, turn, TurnStep::Minor);
                for item in items {
                    search.search_item(&input, item);
                }
                search.finish(TurnStep::Major);
            }
        }
    }

    /// Searches the queued pieces that come before `turn` in its input, until at most `leaving` of
    /// them are left.
    fn search_pieces_before(&mut self, turn: Turn, leaving: usize) {
        while let Some((turn, piece)) = self.pool.queue.take_before(turn, leaving) {
            let own_rank = WindowBudget::set_rank(Some(turn.rank()));
            self.search_piece(turn, piece);
            self.submitter.submit();
            WindowBudget::set_rank(own_rank);
        }
    }

    /// Searches a part of a file, with a source of its own.
    fn search_in_file(&mut self, place: PartPlace<'_, 'r>, part: Part) {
        let file = place
            .input
            .rereadable()
            .expect("only a file is read by offset");
        let opened = if place.kind == PartKind::Range {
            open_range(place.input, file, &part)
        } else {
            let source = file.scan(part.extent.clone());
            source.map(|source| Some((source, part.clone())))
        };
        match opened {
            Ok(Some((mut source, part))) => {
                self.parts.search(&self.submitter, place, part, &mut source);
            }
            unsearched => {
                let status = unsearched.map(drop).into();
                self.parts.skip(&self.submitter, place, &part, status);
            }
        }
    }

    /// Searches text that can only be read in order: alone, and in blocks while that is faster.
    /// Returns the turn of the last result.
    fn search_stream(
        &mut self,
        mut turn: Turn,
        input: &Arc<Input<'r>>,
        source: &mut Source,
        mut rest: Part,
    ) -> Turn {
        let mut kind = PartKind::Owned {
            cuts_after: allows_blocks(input, source).then_some(0),
        };
        while let Some(uncut) = self.parts.search(
            &self.submitter,
            PartPlace { input, turn, kind },
            rest,
            source,
        ) {
            rest = uncut;
            self.submitter.submit();
            turn = self.hand_out_blocks(turn.then(TurnStep::Minor), input, source, &mut rest);
            let goes_on = self
                .submitter
                .in_turn(turn, |collector| collector.limit_used().is_some());
            if !matches!(goes_on, Ok(true)) {
                self.parts.pass_over(
                    &self.submitter,
                    PartPlace { input, turn, kind },
                    &rest,
                    source,
                );
                break;
            }
            // A long line of a decoded file is read again from the file's start. So the owner goes
            // on alone for as long again as it has come, which keeps the rereading linear.
            let alone = if input.rereadable().is_some() {
                rest.own.start
            } else {
                0
            };
            kind = PartKind::Owned {
                cuts_after: Some(alone),
            };
        }
        turn
    }

    /// Cuts blocks off `rest` for as long as the stream has any ready, and sees them all taken.
    /// They get the turns from `turn` on, and the next one is returned.
    fn hand_out_blocks(
        &mut self,
        mut turn: Turn,
        input: &Arc<Input<'r>>,
        source: &mut Source,
        rest: &mut Part,
    ) -> Turn {
        let waiting = MOST_WAITING_BLOCKS.min(PIECES_PER_THREAD * self.start_helpers());
        let first = rest.clone();
        while !input.parts.has_ended()
            && !self.submitter.has_stopped()
            && let Some(block) = next_block(self.run, input, source, rest)
        {
            self.pool.queue.add(turn, SearchJob::Piece(block));
            turn = turn.then(TurnStep::Minor);
            self.search_pieces_before(turn, waiting);
        }
        debug::note!(
            "{}: cut into {} blocks from offset {}",
            input.subject,
            rest.index - first.index,
            first.own.start
        );
        self.search_pieces_before(turn, 0);
        turn
    }
}

/// Searches members of an archive: all of them as its owner, or those of one piece.
struct MemberSearch<'w, 'r, 's, 'e> {
    worker: &'w mut Worker<'r, 's, 'e>,
    /// The turn that the next result or piece will get.
    turn: Turn,
    /// The step after each member. It is major for the owner, and minor within a piece.
    step: TurnStep,
    /// The members that the owner has gathered for the next piece, with their archive.
    gathered: Option<(Arc<Input<'r>>, Vec<Item>)>,
}

impl<'w, 'r, 's, 'e> MemberSearch<'w, 'r, 's, 'e> {
    fn new(worker: &'w mut Worker<'r, 's, 'e>, turn: Turn, step: TurnStep) -> Self {
        Self {
            worker,
            turn,
            step,
            gathered: None,
        }
    }

    fn is_owner(&self) -> bool {
        self.step == TurnStep::Major
    }

    /// Passes the turn to whatever lies a `step` further.
    fn finish(mut self, step: TurnStep) {
        self.hand_out(0);
        self.worker.submitter.pass(self.turn, step);
        self.worker.submitter.submit();
    }

    fn search_container(&mut self, container: Container<'r>) {
        let Container {
            input,
            first,
            mut items,
            complaint,
        } = container;
        let mut has_own_bytes = first.is_some() && items.is_some();
        match first {
            Some(Opened::Text(text, mut source, whole)) if text.task.range().is_none() => {
                self.search_text(&text, &mut source, whole);
                if items.is_some()
                    && (self.worker.submitter.has_stopped()
                        || leaves_rest_unread(self.worker.run, &mut source))
                {
                    items = None;
                }
            }
            Some(opened) => self.search_opened(opened),
            None => {}
        }
        if let Some(items) = items {
            has_own_bytes |= self.go_through(&input, items);
        }
        if has_own_bytes && has_summaries(self.worker.run.plan.report()) {
            self.hand_in(PartResult {
                ends_archive: true,
                ..PartResult::new(input.subject.clone(), SearchStatus::Unpacked, None)
            });
        }
        if let Some(warning) = complaint.and_then(Complaint::into_warning) {
            self.hand_in(PartResult::failed(input.subject.clone(), warning));
        }
    }

    /// Searches the `items` of `archive`, and returns whether any were its own bytes.
    fn go_through(&mut self, archive: &Arc<Input<'r>>, mut items: Box<dyn Archive>) -> bool {
        let mut has_own_bytes = false;
        let mut is_first = true;
        while !self.worker.submitter.has_stopped() {
            match items.next_item() {
                Ok(Some(item)) => {
                    if mem::take(&mut is_first) && !self.enter(archive) {
                        break;
                    }
                    has_own_bytes |= matches!(item, Item::Text(..));
                    if self.is_owner() && is_detached(&item) {
                        self.gather(archive, item);
                    } else {
                        self.search_item(archive, item);
                    }
                }
                Ok(None) => break,
                Err(error) => self.hand_in(PartResult::failed(archive.subject.clone(), error)),
            }
            if self.is_owner()
                && let Some(stream) = archive.stream()
                && !platform::is_ready_within(stream, PATIENCE)
            {
                self.hand_out(0);
                // If the run is over, the loop's condition tells.
                let _ = self
                    .worker
                    .submitter
                    .in_turn(self.turn, |collector| collector.flush());
            }
        }
        has_own_bytes
    }

    /// Returns whether `archive`, which has proved to have items, may be searched.
    fn enter(&mut self, archive: &Input) -> bool {
        if archive.subject.archive_depth() >= DEEPEST {
            let error = io::Error::other(format!("archives are nested more than {DEEPEST} deep"));
            self.hand_in(PartResult::failed(archive.subject.clone(), error));
            return false;
        }
        if archive.choice == Choice::Included && self.worker.run.walking.files.has_includes() {
            self.hint(archive, SearchStatus::Unpacked, Hint::IncludedArchive);
        }
        true
    }

    fn search_item(&mut self, archive: &Arc<Input<'r>>, item: Item) {
        if self.worker.submitter.has_stopped() {
            return;
        }
        let run = self.worker.run;
        let opened = match item {
            Item::Section(members) => {
                self.go_through(archive, members);
                return;
            }
            Item::Text(bytes, offset) => {
                open_unnamed(run, archive, Handle::Text(bytes, offset), self.step)
            }
            Item::Unread(name) => {
                let format = Format::named(name).expect("the name is from the table");
                if archive.choice == Choice::Included {
                    self.hint(archive, SearchStatus::Searched, Hint::Carried(format));
                }
                return;
            }
            Item::Member(member) => {
                if let Some(format) = Format::of_document_with(&member.name) {
                    self.hint(archive, SearchStatus::Searched, Hint::Unopened(format));
                }
                open_member(run, archive, member, self.step)
            }
        };
        self.search_opened(opened);
    }

    fn search_opened(&mut self, opened: Opened<'r>) {
        match opened {
            Opened::Text(input, source, whole) if input.task.range().is_some() => {
                drop(source);
                let place = PartPlace {
                    input: &input,
                    turn: self.turn,
                    kind: PartKind::Owned { cuts_after: None },
                };
                self.worker.search_in_file(place, whole);
                self.advance();
            }
            Opened::Text(input, mut source, whole) => self.search_text(&input, &mut source, whole),
            Opened::Container(container) => self.search_container(*container),
            Opened::Done(result) => self.hand_in(result),
        }
    }

    fn search_text(&mut self, input: &Arc<Input<'r>>, source: &mut Source, whole: Part) {
        self.hand_out(0);
        self.turn = self.worker.search_stream(self.turn, input, source, whole);
        self.advance();
    }

    fn hint(&mut self, archive: &Input, status: SearchStatus, hint: Hint) {
        if self.worker.run.hints.is_some() {
            self.hand_in(PartResult::new(archive.subject.clone(), status, Some(hint)));
        }
    }

    fn hand_in(&mut self, result: PartResult) {
        self.hand_out(0);
        self.worker
            .submitter
            .push_silent(self.turn, self.step, result);
        self.advance();
    }

    /// Moves on from a turn that has been ended. The turns of a batch must be consecutive, and the
    /// one after the owner's may be another thread's, so the owner submits each by itself.
    fn advance(&mut self) {
        self.turn = self.turn.then(self.step);
        if self.is_owner() {
            self.worker.submitter.submit();
        }
    }

    /// Adds `item` to the next piece, and hands that out when it is large enough.
    fn gather(&mut self, archive: &Arc<Input<'r>>, item: Item) {
        if self
            .gathered
            .as_ref()
            .is_some_and(|(other, _)| !Arc::ptr_eq(other, archive))
        {
            self.hand_out_to_helpers();
        }
        let (_, items) = self
            .gathered
            .get_or_insert_with(|| (archive.clone(), Vec::new()));
        items.push(item);
        if items.len() >= PIECE_MEMBERS || items.iter().map(weight).sum::<u64>() >= PIECE_WEIGHT {
            self.hand_out_to_helpers();
        }
    }

    fn hand_out_to_helpers(&mut self) {
        self.hand_out(PIECES_PER_THREAD * self.worker.start_helpers());
    }

    /// Queues what has been gathered, and searches the first pieces until at most `waiting` are
    /// left.
    fn hand_out(&mut self, waiting: usize) {
        if let Some((input, items)) = self.gathered.take() {
            debug::note!("{}: a piece of {} members", input.subject, items.len());
            self.worker.submitter.submit();
            let piece = Piece {
                input,
                content: PieceContent::Members(items),
            };
            self.worker
                .pool
                .queue
                .add(self.turn, SearchJob::Piece(piece));
            self.turn = self.turn.then(TurnStep::Major);
        }
        if self.is_owner() {
            self.worker.search_pieces_before(self.turn, waiting);
        }
    }
}

/// Whether any thread can read `item` at any time.
fn is_detached(item: &Item) -> bool {
    matches!(
        item,
        Item::Section(_)
            | Item::Member(Member {
                is_detached: true,
                ..
            })
    )
}

/// About how many bytes it takes to read `item`. A section is taken to fill a piece.
fn weight(item: &Item) -> u64 {
    if let Item::Member(member) = item {
        member.weight
    } else {
        PIECE_WEIGHT
    }
}
