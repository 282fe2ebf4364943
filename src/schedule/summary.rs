//! Prints the line that sums up an input under `-c`, `-l` and `-L`.
//!
//! An archive's own bytes may lie before, between and after its members, and each stretch is
//! searched by itself. But they go by one name, which must be listed once, with one count. So that
//! line keeps the place of the first stretch, and later lines wait until the archive has ended.

use crate::output::{Printer, Subject};
use crate::plan::{Answer, Report};
use std::collections::VecDeque;
use std::sync::Arc;

/// No more lines than this wait, which bounds their memory. Own bytes after so many members get a
/// line of their own.
const MOST_WAITING: usize = 1 << 15;

/// What is printed of one input.
pub struct Summary {
    pub subject: Arc<Subject>,
    pub count: u64,
    pub found: bool,
}

pub struct Summaries {
    report: Report,
    waiting: VecDeque<Summary>,
    /// How many summaries have left `waiting`.
    printed: usize,
    /// The archives that may have more own bytes, the outermost first, each with the number of its
    /// summary.
    unfinished: Vec<(Arc<Subject>, usize)>,
}

pub fn has_summaries(report: Report) -> bool {
    matches!(
        report,
        Report::UnitCount
            | Report::MatchCount
            | Report::Existence(Answer::NameIfFound | Answer::NameIfNotFound)
    )
}

impl Summaries {
    /// `None` if the `report` has no summaries.
    pub fn new(report: Report) -> Option<Self> {
        has_summaries(report).then(|| Self {
            report,
            waiting: VecDeque::new(),
            printed: 0,
            unfinished: Vec::new(),
        })
    }

    pub fn add(&mut self, summary: Summary, printer: &Printer, out: &mut Vec<u8>) {
        if self.lists_found() && !summary.found {
            return;
        }
        if summary.subject.is_unnamed() {
            let earlier = self
                .unfinished
                .last()
                .filter(|(subject, _)| subject.has_name_of(&summary.subject));
            match earlier.map(|&(_, number)| number.checked_sub(self.printed)) {
                Some(Some(index)) => {
                    self.waiting[index].count += summary.count;
                    self.waiting[index].found |= summary.found;
                    return;
                }
                Some(None) if self.lists_found() => return,
                Some(None) => {}
                None => {
                    let number = self.printed + self.waiting.len();
                    self.unfinished.push((summary.subject.clone(), number));
                }
            }
        }
        self.waiting.push_back(summary);
        self.print_settled(printer, out);
    }

    /// Notes that `archive` has no more own bytes.
    pub fn finish(&mut self, archive: &Subject, printer: &Printer, out: &mut Vec<u8>) {
        self.unfinished
            .pop_if(|(subject, _)| subject.has_name_of(archive));
        self.print_settled(printer, out);
    }

    fn lists_found(&self) -> bool {
        self.report == Report::Existence(Answer::NameIfFound)
    }

    fn print_settled(&mut self, printer: &Printer, out: &mut Vec<u8>) {
        // Nothing can take a name off the list of `-l`, so that need not wait.
        while (self.lists_found()
            || self.waiting.len() > MOST_WAITING
            || self.unfinished.iter().all(|open| open.1 != self.printed))
            && let Some(summary) = self.waiting.pop_front()
        {
            self.printed += 1;
            match self.report {
                Report::Existence(Answer::NameIfNotFound) if summary.found => {}
                Report::Existence(_) => printer.name(out, &summary.subject),
                _ => printer.count(out, &summary.subject, summary.count),
            }
        }
    }
}
