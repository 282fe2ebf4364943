//! What compiling needs to know, beside the patterns and how they are compared.

use super::Isa;

/// Calls a job with each number below a count, on as many threads as the caller has, and returns
/// when all are done.
pub type RunJobs<'r> = &'r dyn Fn(usize, &(dyn Fn(usize) + Sync));

/// What must stand on both sides of a match for it to count. Knowing that only spares work: the
/// caller still judges the edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KnownEdges {
    Anything,
    Words,
    /// A match is all that stands between two delimiters.
    Delimited(Delimiters),
}

/// What may stand round a match that is delimited. The caller need not accept all of these in every
/// text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiters {
    pub bytes: [u8; 2],
    /// These bytes, which are at most one character, may stand between a delimiter and the match.
    pub optional_prefix: &'static [u8],
    /// This byte may stand between the match and a delimiter.
    pub optional_suffix: u8,
}

/// The processor, the threads and the knowledge of the text that a matcher is compiled with.
#[derive(Clone, Copy)]
pub struct Setup<'s> {
    pub isa: Isa,
    /// Whether a match counts if these bytes follow it. In doubt, the answer is yes.
    pub may_precede: &'s dyn Fn(&[u8], &[u8]) -> bool,
    pub edges: KnownEdges,
    /// A list of so many patterns is hashed.
    pub hashes_from: usize,
    pub run_jobs: RunJobs<'s>,
    /// This function is told the address and the size of a large table, before that is filled.
    pub ask_for_huge_pages: fn(usize, usize),
}

impl Setup<'_> {
    /// `count` zeros for a large table. The system supplies its pages when they are first used, so
    /// the threads that fill the table share that work.
    pub fn zeros<T: Clone + Default>(self, count: usize) -> Vec<T> {
        let table = vec![T::default(); count];
        (self.ask_for_huge_pages)(table.as_ptr().addr(), size_of_val(&table[..]));
        table
    }

    /// Any match counts, and no thread is started.
    pub fn plain(isa: Isa) -> Self {
        Self {
            isa,
            may_precede: &|_, _| true,
            edges: KnownEdges::Anything,
            hashes_from: usize::MAX,
            ask_for_huge_pages: |_, _| {},
            run_jobs: &|count, job| {
                for number in 0..count {
                    job(number);
                }
            },
        }
    }
}
