//! Runs the searcher on one part, and hands in the result.

use super::Plan;
use super::collector::{NextTurn, PartResult};
use super::open::leave_out;
use super::order::{PartId, Submitter};
use super::outcome::Outcome;
use super::part_output::{PartOrigin, PartOutput};
use crate::hints::Hint;
use crate::output::Subject;
use crate::search::{BinaryFiles, Part, Searcher, Sink, Task};
use crate::source::{Rereadable, Source, StartAt, StreamReader};
use std::cell::Cell;
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::time::Instant;

/// A part, and the means to read it.
pub struct Assignment<'t, 'a> {
    pub id: PartId,
    pub subject: Arc<Subject>,
    pub hint: Option<Hint>,
    /// Whose turn follows the last part of the input.
    pub next: NextTurn,
    pub task: Task,
    pub part: Part,
    pub file: Option<&'t Rereadable<'a>>,
    pub start: StartAt,
    pub origin: PartOrigin<'t>,
}

impl Assignment<'_, '_> {
    pub fn new(id: PartId, subject: Arc<Subject>, task: Task, part: Part) -> Self {
        let (next, start) = (NextTurn::Input, StartAt::Beginning);
        Self { id, subject, hint: None, next, task, part, file: None, start, origin: PartOrigin::default() }
    }
}

/// How the search of a part has ended.
pub enum PartEnd {
    /// The part was cut short, and this is left of it.
    Cut(Part),
    /// The part was searched, and it tells whether that makes the later ones pointless.
    Searched { ends_input: bool },
}

/// What one thread keeps from part to part.
pub struct PartSearch<'a> {
    plan: &'a Plan,
    pub searcher: Searcher<'a>,
    /// The last part's output buffer, for the next to use.
    buffer: Cell<Vec<u8>>,
}

impl<'a> PartSearch<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, searcher: Searcher::new(&plan.query), buffer: Cell::default() }
    }

    pub fn search(
        &mut self,
        submitter: &Submitter,
        assignment: &Assignment,
        source: io::Result<&mut Source>,
    ) -> PartEnd {
        let &Assignment { id, ref subject, mut hint, task, ref part, file, start, origin, .. } = assignment;
        let Plan { query, printer, .. } = self.plan;
        let started = query.extras.statistics.then(Instant::now);
        let mapped =
            file.filter(|_| source.as_ref().is_ok_and(|source| source.is_mapped())).map(|file| &*file.file);
        let output = PartOutput::new(self.plan, submitter, id, subject, PartOrigin { mapped, ..origin });
        let mut sink = Sink::new(query, task, part.clone(), printer, subject, &output, self.buffer.take());
        let (mut unread, mut left_out, mut encoding) = (None, None, None);
        let mut searched = source.and_then(|source| {
            let searched = self.searcher.search(source, file, &mut sink);
            hint = hint.or(source.holds_plain_match().then_some(Hint::PlainBytesInUtf16));
            if searched.is_ok()
                && query.binary_files == BinaryFiles::WithoutMatch
                && source.window().first_nul.is_some()
            {
                left_out = Some(leave_out(source, subject, hint));
            }
            unread = unread_stream(source, start);
            encoding = query.extras.statistics.then(|| source.encoding().name());
            searched
        });
        let (mut report, bytes) = sink.finish();
        self.buffer.set(bytes);
        let ends_input = report.is_final || searched.is_err() || left_out.is_some();
        let rest = report.rest.take().filter(|_| !ends_input);
        if let Some(file) = file.filter(|_| start == StartAt::Position && searched.is_ok() && rest.is_none())
        {
            searched =
                file.file.leave_at(report.resume_at.filter(|_| task != Task::Exists && file.is_verbatim()));
        }
        report.totals.elapsed = started.map(|started| started.elapsed()).unwrap_or_default();
        // Only a binary match or `-I` leaves a pipe unread without having been asked to.
        let is_asked = query.task == Task::Exists
            || report.resume_at.is_some()
            || query.selects.max_count == Some(1) && report.found;
        let unread = unread.filter(|_| searched.is_ok() && !is_asked && rest.is_none());
        let lines_before = part.lines_before.map(|before| before + report.own_lines.unwrap_or(0));
        let outcome = left_out.unwrap_or_else(|| Outcome::of(searched, hint));
        let has_successor = part.has_later_parts || rest.is_some();
        let result = PartResult {
            report,
            encoding,
            has_successor,
            ..PartResult::new(subject.clone(), outcome).summarised()
        };
        self.hand_in(submitter, assignment, Some(&output), result, unread);
        rest.map_or(PartEnd::Searched { ends_input }, |rest| PartEnd::Cut(Part { lines_before, ..*rest }))
    }

    /// Ends an input whose rest an earlier part has made pointless.
    pub fn pass_over(&self, submitter: &Submitter, assignment: &Assignment, source: &Source) {
        let query = &self.plan.query;
        let is_asked = query.task == Task::Exists || query.selects.max_count.is_some();
        let unread = unread_stream(source, assignment.start).filter(|_| !is_asked);
        self.hand_in(
            submitter,
            assignment,
            None,
            PartResult::new(assignment.subject.clone(), Outcome::Searched),
            unread,
        );
    }

    /// Hands in a part's result and the rest of its `output`, and then passes what is `unread` of standard input.
    fn hand_in(
        &self,
        submitter: &Submitter,
        assignment: &Assignment,
        output: Option<&PartOutput>,
        mut result: PartResult,
        unread: Option<Arc<File>>,
    ) {
        let is_in_stream = result.has_successor && assignment.origin.shared.is_none();
        result.is_live = is_in_stream && assignment.file.is_none();
        result.has_successor |= unread.is_some();
        result.next = match () {
            () if is_in_stream => NextTurn::Member,
            () if result.has_successor => NextTurn::Part,
            () => assignment.next,
        };
        let mut bytes = self.buffer.take();
        match output {
            Some(output) => output.finish(&mut bytes, result),
            None => _ = submitter.push(assignment.id, result, &mut bytes),
        }
        self.buffer.set(bytes);
        if let Some(stream) = unread {
            self.drain(submitter, assignment.id.then(NextTurn::Part), assignment.subject.clone(), stream);
        }
    }

    /// Reads standard input to its end, as grep does, so that its writer does not fail. That is a part of its own, so
    /// that the message comes before it, and whatever reads the input next comes after.
    fn drain(&self, submitter: &Submitter, id: PartId, subject: Arc<Subject>, stream: Arc<File>) {
        if submitter.in_turn(id, |collector| collector.flush()).is_ok() {
            let mut reader = io::BufReader::with_capacity(
                self.plan.reading.decoding.read_size,
                StreamReader::new(stream, self.plan.reading.watches_output),
            );
            // The result is out, and nothing that happens here can change it.
            let _ = io::copy(&mut reader, &mut io::sink());
        }
        submitter.push(id, PartResult::new(subject, Outcome::Searched), &mut Vec::new());
    }
}

/// Standard input, if `source` reads that as a stream and has not come to its end.
fn unread_stream(source: &Source, start: StartAt) -> Option<Arc<File>> {
    source.stream().filter(|_| start == StartAt::Position && !source.window().chunk.last).cloned()
}
