//! Compiles plain strings into the automaton that suits them: for one pattern or many, with or without case.

use super::filter::{LongVariants, ProbePlan};
use super::set::{CompiledSet, SetScanner};
use super::whole::WholeProbes;
use super::{Automaton, Finder, Isa, PatternList, Scanner, Setup, Want, case, folded};
use std::borrow::Cow;

#[derive(Debug)]
enum LiteralsKind {
    Nothing,
    One(Automaton),
    OneFolded { automaton: Automaton, letters: Vec<u8>, free_bits: Vec<u8>, long_variants: LongVariants },
    Set(Box<CompiledSet>),
}

impl LiteralsKind {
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
pub struct Literals {
    kind: LiteralsKind,
    whole_probes: Option<WholeProbes>,
    ignore_case: bool,
    longest_match: usize,
    isa: Isa,
}

impl Literals {
    pub fn new(patterns: &PatternList, ignore_case: bool, setup: Setup) -> Self {
        let isa = setup.isa;
        let patterns = match ignore_case {
            true => Cow::Owned(patterns.folded()),
            false => Cow::Borrowed(patterns),
        };
        let mut non_empty = patterns.iter().filter(|pattern| !pattern.is_empty());
        let kind = match non_empty.next() {
            None => LiteralsKind::Nothing,
            Some(first) if non_empty.any(|other| other != first) => {
                LiteralsKind::Set(Box::new(CompiledSet::new(&patterns, ignore_case, setup)))
            }
            Some(only) if ignore_case => LiteralsKind::OneFolded {
                automaton: Automaton::new(folded::symbols(only)),
                letters: only.to_vec(),
                free_bits: case::free_bits(only),
                long_variants: LongVariants::of([only].into_iter()),
            },
            Some(only) => LiteralsKind::One(Automaton::new(only.to_vec())),
        };
        let longest_match = case::growth(ignore_case) * patterns.iter().map(<[u8]>::len).max().unwrap_or(0);
        let whole_probes = kind.probe_plan().and_then(|plan| WholeProbes::new(plan, isa));
        Self { kind, whole_probes, ignore_case, longest_match, isa }
    }

    #[inline]
    pub fn whole_probes(&self) -> Option<&WholeProbes> {
        self.whole_probes.as_ref()
    }

    /// The pattern, if there is just one, and whether it is folded.
    pub fn only_pattern(&self) -> Option<(&[u8], bool)> {
        self.kind.probe_plan().map(|plan| (plan.bytes, self.ignore_case))
    }

    /// No match has more bytes than this.
    pub fn longest_match(&self) -> usize {
        self.longest_match
    }

    /// False only if no two matches can overlap.
    pub fn may_overlap(&self) -> bool {
        match &self.kind {
            LiteralsKind::Nothing => false,
            LiteralsKind::One(automaton) | LiteralsKind::OneFolded { automaton, .. } => {
                automaton.period() < automaton.pattern().len()
            }
            LiteralsKind::Set(_) => true,
        }
    }

    /// How many patterns differ from each other.
    pub fn pattern_count(&self) -> usize {
        match &self.kind {
            LiteralsKind::Nothing => 0,
            LiteralsKind::One(_) | LiteralsKind::OneFolded { .. } => 1,
            LiteralsKind::Set(set) => set.len(),
        }
    }

    /// The number that spans give to `pattern`.
    pub fn number_of(&self, pattern: &[u8]) -> Option<u32> {
        let symbols = match self.ignore_case {
            true => Cow::Owned(folded::symbols(&case::fold_letters(pattern))),
            false => Cow::Borrowed(pattern),
        };
        match &self.kind {
            LiteralsKind::Nothing => None,
            LiteralsKind::One(automaton) | LiteralsKind::OneFolded { automaton, .. } => {
                (automaton.pattern() == &*symbols).then_some(0)
            }
            LiteralsKind::Set(set) => set.number_of(&symbols),
        }
    }

    /// The pattern that [`Finder::shorter`] gives after `pattern`. Its number is lower.
    pub fn shorter(&self, pattern: u32) -> Option<u32> {
        if let LiteralsKind::Set(set) = &self.kind { set.shorter(pattern) } else { None }
    }

    pub fn finder(&self, want: Want) -> Finder<'_> {
        match (&self.kind, self.kind.probe_plan()) {
            (LiteralsKind::One(automaton), Some(plan)) => {
                Finder::One(Scanner::new(automaton, plan, self.isa))
            }
            (LiteralsKind::OneFolded { automaton, .. }, Some(plan)) => {
                Finder::OneFolded(Scanner::new(automaton, plan, self.isa))
            }
            (LiteralsKind::Set(set), _) if self.ignore_case => Finder::SetFolded(SetScanner::new(set, want)),
            (LiteralsKind::Set(set), _) => Finder::Set(SetScanner::new(set, want)),
            _ => Finder::Nothing,
        }
    }
}
