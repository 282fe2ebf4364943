//! Cuts a file into parts, one at a time as threads ask for them, and chooses their sizes.

use super::Plan;
use super::line_totals::LineTotals;
use super::open::Opened;
use crate::hints::Hint;
use crate::output::Subject;
use crate::plan::PartSizes;
use crate::platform::HUGE_PAGE;
use crate::search::{Boundary, Part, Query, Task};
use crate::source::{Rereadable, StartAt};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Parts that start on a huge page's boundary are the cheapest to map.
const ALIGNMENT: u64 = HUGE_PAGE as u64;
/// Neighbouring parts both read the margin between them, which must stay small beside a part.
const WIDEST_MARGIN: u64 = 256 << 10;

/// A file that several threads are searching.
pub struct SharedFile<'a> {
    pub subject: Arc<Subject>,
    pub file: Rereadable<'a>,
    pub task: Task,
    pub hint: Option<Hint>,
    pub line_totals: LineTotals,
    sizes: PartSizes,
    /// The first part that has made the later ones pointless.
    final_part: AtomicU64,
    first_printing_part: AtomicU64,
    /// How large a part can be before its output no longer fits in memory.
    fitting_size: AtomicU64,
}

impl SharedFile<'_> {
    /// Aims later parts at a quarter of the output limit, and lets them grow by no more than four times.
    pub fn note_output(&self, searched: u64, printed: u64) {
        let fitting = u128::from(searched) * self.sizes.output_limit as u128 / 4 / u128::from(printed.max(1));
        self.fitting_size.store(fitting.min((searched * 4).into()) as u64, Relaxed);
    }

    /// Notes that `part` prints something, and returns whether any earlier one is known to.
    pub fn note_printing(&self, part: u64) -> bool {
        self.first_printing_part.fetch_min(part, Relaxed) < part
    }

    pub fn end_after(&self, part: u64) {
        self.final_part.fetch_min(part, Relaxed);
    }

    pub fn has_ended_before(&self, part: u64) -> bool {
        self.final_part.load(Relaxed) < part
    }
}

pub struct Splitter<'a> {
    pub shared: Arc<SharedFile<'a>>,
    pub next_number: u64,
    query: &'a Query,
    threads: u64,
    /// What has not been handed out.
    rest: Part,
}

impl<'a> Splitter<'a> {
    /// Gives `opened` back if one thread should search it. `threads` is asked only if several could.
    pub fn new(
        plan: &'a Plan,
        opened: Box<Opened<'a>>,
        threads: impl Fn() -> usize,
    ) -> Result<Self, Box<Opened<'a>>> {
        let (query, sizes, own) = (&plan.query, plan.options.sizes, &opened.whole.own);
        let can_share = |file: &&Rereadable| {
            file.is_verbatim()
                && own.end.min(file.file.size).saturating_sub(own.start) >= sizes.split_from
                && query.margin() <= WIDEST_MARGIN
                && query.allows_parts(opened.task)
                && threads() > 1
                && file.file.has_its_size()
                // Standard input is left at its end, unless `-m` decides where.
                && (opened.start == StartAt::Beginning || query.selects.max_count.is_none() && file.file.leave_at(None).is_ok())
        };
        let Some(file) = opened.file.as_ref().filter(can_share).cloned() else { return Err(opened) };
        let Opened { subject, task, hint, mut whole, .. } = *opened;
        let line_totals = LineTotals::new(whole.lines_before.take().unwrap_or(0));
        let fitting_size = if task.prints_records() { 8 * sizes.smallest_part } else { u64::MAX }.into();
        let shared = SharedFile {
            subject,
            file,
            task,
            hint,
            line_totals,
            sizes,
            final_part: u64::MAX.into(),
            first_printing_part: u64::MAX.into(),
            fitting_size,
        };
        Ok(Self { shared: Arc::new(shared), next_number: 0, query, threads: threads() as u64, rest: whole })
    }

    pub fn next_part(&mut self) -> Part {
        let (shared, start) = (&*self.shared, self.rest.own.start);
        let (sizes, known_end) = (shared.sizes, self.rest.own.end.min(shared.file.file.size));
        // Parts shrink towards the end, so that the threads finish together.
        let fair = ((known_end - start) / self.threads).max(4 * sizes.smallest_part);
        let size = fair.min(shared.fitting_size.load(Relaxed)).clamp(sizes.smallest_part, sizes.largest_part);
        let size = 1 << size.ilog2();
        let first_try =
            (start + size / 2).next_multiple_of(size.min(ALIGNMENT)).max(start / size * size + size);
        let boundary = (first_try..known_end.saturating_sub(sizes.smallest_part))
            .step_by(sizes.largest_part as usize)
            .take_while(|_| !shared.has_ended_before(u64::MAX))
            .filter_map(|offset| Boundary::near(self.query, shared.task, &shared.file, offset))
            .find(|boundary| boundary.is_before(known_end));
        self.next_number += 1;
        match boundary {
            Some(boundary) => boundary.split_off_front(self.query, shared.task, &mut self.rest),
            None => self.rest.clone(),
        }
    }
}
