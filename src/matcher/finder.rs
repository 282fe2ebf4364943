//! One face for every kind of search: one pattern or many, with or without case.

use super::filter::{LongVariants, ProbePlan};
use super::folded::{self, Folded};
use super::set::{PatternSet, SetScanner};
use super::whole::WholeProbes;
use super::{Automaton, Chunk, Exact, Isa, PatternList, Scanner, unicode};
use std::borrow::Cow;

/// A match, in stream offsets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: u64,
    pub end: u64,
    /// Below [`Matcher::pattern_count`].
    pub pattern: u32,
}

impl Span {
    /// Where paths join, this keeps a span in registers. Copied whole, it goes through memory, and stalls.
    #[inline(always)]
    pub fn fields(self) -> (u64, u64, u32) {
        (self.start, self.end, self.pattern)
    }
}

/// Which of the patterns that start at one offset the caller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Longest,
    /// Any will do, so the search need not wait for a longer one.
    AnyPattern,
}

/// What the caller knows of where a match may start. It only spares work.
pub trait Gate {
    /// `offset` if a match may start there; else a later offset, before which none does.
    fn next_start(&self, offset: u64) -> u64;
    fn admits_only_line_starts(&self) -> bool;
}

/// The gate of a search that takes every match.
pub struct NoGate;

impl Gate for NoGate {
    #[inline]
    fn next_start(&self, offset: u64) -> u64 {
        offset
    }

    #[inline]
    fn admits_only_line_starts(&self) -> bool {
        false
    }
}

#[derive(Debug)]
enum Kind {
    Nothing,
    One(Automaton),
    OneFolded { automaton: Automaton, letters: Vec<u8>, free_bits: Vec<u8>, long_variants: LongVariants },
    Set(Box<PatternSet>),
}

impl Kind {
    fn probe_plan(&self) -> Option<ProbePlan<'_>> {
        match self {
            Self::One(automaton) => Some(ProbePlan::exact(automaton.pattern())),
            Self::OneFolded { letters, free_bits, long_variants, .. } => {
                Some(ProbePlan { bytes: letters, free_bits, long_variants })
            }
            Self::Nothing | Self::Set(_) => None,
        }
    }
}

/// Compiled patterns, which threads share. Empty ones are left out.
#[derive(Debug)]
pub struct Matcher {
    kind: Kind,
    whole_probes: Option<WholeProbes>,
    ignore_case: bool,
    longest_match: usize,
    isa: Isa,
}

impl Matcher {
    /// `may_precede` tells whether a match can be followed by some bytes; when in doubt, it can.
    pub fn new(
        patterns: &PatternList,
        ignore_case: bool,
        may_precede: impl Fn(&[u8], &[u8]) -> bool,
        isa: Isa,
    ) -> Self {
        let patterns = match ignore_case {
            true => Cow::Owned(patterns.iter().map(unicode::fold_letters).collect()),
            false => Cow::Borrowed(patterns),
        };
        let mut non_empty = patterns.iter().filter(|pattern| !pattern.is_empty());
        let kind = match non_empty.next() {
            None => Kind::Nothing,
            Some(first) if non_empty.any(|other| other != first) => {
                Kind::Set(Box::new(PatternSet::new(&patterns, ignore_case, may_precede, isa)))
            }
            Some(only) if ignore_case => Kind::OneFolded {
                automaton: Automaton::new(folded::symbols(only)),
                letters: only.to_vec(),
                free_bits: unicode::free_bits(only),
                long_variants: unicode::long_variants([only].into_iter()),
            },
            Some(only) => Kind::One(Automaton::new(only.to_vec())),
        };
        let longest_match =
            unicode::growth(ignore_case) * patterns.iter().map(<[u8]>::len).max().unwrap_or(0);
        let whole_probes = kind.probe_plan().and_then(|plan| WholeProbes::new(plan, isa));
        Self { kind, whole_probes, ignore_case, longest_match, isa }
    }

    #[inline]
    pub fn whole_probes(&self) -> Option<&WholeProbes> {
        self.whole_probes.as_ref()
    }

    /// No match has more bytes than this.
    pub fn longest_match(&self) -> usize {
        self.longest_match
    }

    /// False only if no two matches can overlap.
    pub fn may_overlap(&self) -> bool {
        match &self.kind {
            Kind::Nothing => false,
            Kind::One(automaton) | Kind::OneFolded { automaton, .. } => {
                automaton.period() < automaton.pattern().len()
            }
            Kind::Set(_) => true,
        }
    }

    /// How many patterns differ from each other.
    pub fn pattern_count(&self) -> usize {
        match &self.kind {
            Kind::Nothing => 0,
            Kind::One(_) | Kind::OneFolded { .. } => 1,
            Kind::Set(set) => set.len(),
        }
    }

    /// The number that spans give to `pattern`.
    pub fn number_of(&self, pattern: &[u8]) -> Option<u32> {
        let symbols = match self.ignore_case {
            true => Cow::Owned(folded::symbols(&unicode::fold_letters(pattern))),
            false => Cow::Borrowed(pattern),
        };
        match &self.kind {
            Kind::Nothing => None,
            Kind::One(automaton) | Kind::OneFolded { automaton, .. } => {
                (automaton.pattern() == &*symbols).then_some(0)
            }
            Kind::Set(set) => set.number_of(&symbols),
        }
    }

    /// The pattern that [`Finder::shorter`] gives after `pattern`. Its number is lower.
    pub fn shorter(&self, pattern: u32) -> Option<u32> {
        if let Kind::Set(set) = &self.kind { set.shorter(pattern) } else { None }
    }

    pub fn finder(&self, want: Want) -> Finder<'_> {
        match (&self.kind, self.kind.probe_plan()) {
            (Kind::One(automaton), Some(plan)) => Finder::One(Scanner::new(automaton, plan, self.isa)),
            (Kind::OneFolded { automaton, .. }, Some(plan)) => {
                Finder::OneFolded(Scanner::new(automaton, plan, self.isa))
            }
            (Kind::Set(set), _) if self.ignore_case => Finder::SetFolded(SetScanner::new(set, want)),
            (Kind::Set(set), _) => Finder::Set(SetScanner::new(set, want)),
            _ => Finder::Nothing,
        }
    }
}

/// One thread's search through one stream at a time. It returns every start, in order.
///
/// Each chunk must reach at least as far as the one before, and hold [`unicode::MAX_CHAR`] bytes before
/// the [`frontier`](Self::frontier).
#[derive(Debug)]
pub enum Finder<'m> {
    Nothing,
    One(Scanner<'m, Exact>),
    OneFolded(Scanner<'m, Folded>),
    Set(SetScanner<'m, Exact>),
    SetFolded(SetScanner<'m, Folded>),
}

impl Finder<'_> {
    pub fn restart(&mut self, offset: u64) {
        match self {
            Self::Nothing => {}
            Self::One(scanner) => scanner.restart(offset),
            Self::OneFolded(scanner) => scanner.restart(offset),
            Self::Set(scanner) => scanner.restart(offset),
            Self::SetFolded(scanner) => scanner.restart(offset),
        }
    }

    /// The next match that starts at or after `from` and that the chunk decides.
    #[inline(always)]
    pub fn next(&mut self, chunk: Chunk, from: u64, gate: &impl Gate) -> Option<Span> {
        let (start, end, pattern) = match self {
            Self::Nothing => return None,
            Self::One(scanner) => (scanner.next(chunk, from)?, scanner.end(), 0),
            Self::OneFolded(scanner) => (scanner.next(chunk, from)?, scanner.end(), 0),
            Self::Set(scanner) => scanner.next(chunk, from, gate)?.fields(),
            Self::SetFolded(scanner) => scanner.next(chunk, from, gate)?.fields(),
        };
        Some(Span { start, end, pattern })
    }

    /// The next-longest match at the start of the one that `next` returned last.
    #[inline]
    pub fn shorter(&self, span: Span) -> Option<Span> {
        match self {
            Self::Set(scanner) => scanner.shorter(span),
            Self::SetFolded(scanner) => scanner.shorter(span),
            _ => None,
        }
    }

    /// Every match that starts before this offset has been returned.
    pub fn frontier(&self) -> u64 {
        match self {
            Self::Nothing => u64::MAX,
            Self::One(scanner) => scanner.alignment(),
            Self::OneFolded(scanner) => scanner.alignment(),
            Self::Set(scanner) => scanner.frontier(),
            Self::SetFolded(scanner) => scanner.frontier(),
        }
    }
}
