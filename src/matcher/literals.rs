//! Compiles plain strings into the automaton that suits them: for one pattern or many, with or
//! without case.

use super::filter::{LongVariants, ProbePlan, WholeProbes};
use super::list::PatternId;
use super::set::{CompiledSet, QuickSet, SetScanner};
use super::{Automaton, Finder, Isa, PatternList, Scanner, Setup, Want, case, text};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Debug)]
enum LiteralsKind {
    Nothing,
    One(Arc<Automaton>, Arc<ProbePlan>),
    OneFolded(Arc<Automaton>, Arc<ProbePlan>),
    Set(Arc<CompiledSet>),
}

impl LiteralsKind {
    fn probe_plan(&self) -> Option<&ProbePlan> {
        match self {
            Self::One(_, plan) | Self::OneFolded(_, plan) => Some(plan),
            Self::Nothing | Self::Set(_) => None,
        }
    }
}

/// Compiled patterns, which threads share. Empty ones are left out.
#[derive(Debug)]
pub struct Literals {
    kind: LiteralsKind,
    /// The id of the first pattern that is not empty. If there is only one, all matches carry it.
    first_id: PatternId,
    whole_probes: Option<WholeProbes>,
    ignore_case: bool,
    longest_match: usize,
    isa: Isa,
}

impl Literals {
    pub fn new(patterns: &PatternList, ignore_case: bool, setup: Setup) -> Self {
        let isa = setup.isa;
        let patterns = if ignore_case {
            Cow::Owned(patterns.folded())
        } else {
            Cow::Borrowed(patterns)
        };
        let first_id = patterns.lengths().take_while(|&length| length == 0).count() as PatternId;
        let mut non_empty = patterns.iter().filter(|pattern| !pattern.is_empty());
        let kind = match non_empty.next() {
            None => LiteralsKind::Nothing,
            Some(first) if non_empty.any(|other| other != first) => {
                LiteralsKind::Set(Arc::new(CompiledSet::new(&patterns, ignore_case, setup)))
            }
            Some(only) if ignore_case => {
                let free_bits = case::free_bits(only);
                let long_variants = LongVariants::of([only].into_iter());
                let plan = ProbePlan {
                    bytes: only.to_vec(),
                    free_bits,
                    long_variants,
                };
                LiteralsKind::OneFolded(
                    Automaton::new(text::folded_symbols(only)).into(),
                    plan.into(),
                )
            }
            Some(only) => {
                LiteralsKind::One(Automaton::new(only.to_vec()).into(), ProbePlan::exact(only))
            }
        };
        let longest_match =
            case::growth(ignore_case) * patterns.iter().map(<[u8]>::len).max().unwrap_or(0);
        let whole_probes = kind
            .probe_plan()
            .and_then(|plan| WholeProbes::new(plan, isa));
        Self {
            kind,
            first_id,
            whole_probes,
            ignore_case,
            longest_match,
            isa,
        }
    }

    #[inline]
    pub fn whole_probes(&self) -> Option<&WholeProbes> {
        self.whole_probes.as_ref()
    }

    /// The kind of automaton, in words.
    pub fn describe(&self) -> &'static str {
        match self.kind {
            LiteralsKind::Nothing => "nothing to look for",
            LiteralsKind::One(..) => "the KMP automaton",
            LiteralsKind::OneFolded(..) => "the KMP automaton, ignoring case",
            LiteralsKind::Set(_) if self.ignore_case => "a trie, ignoring case",
            LiteralsKind::Set(_) => "a trie",
        }
    }

    /// The pattern, if there is just one, and whether it is folded.
    pub fn only_pattern(&self) -> Option<(&[u8], bool)> {
        self.kind
            .probe_plan()
            .map(|plan| (&plan.bytes[..], self.ignore_case))
    }

    /// No match has more bytes than this.
    pub fn longest_match(&self) -> usize {
        self.longest_match
    }

    /// False only if no two matches can overlap.
    pub fn may_overlap(&self) -> bool {
        match &self.kind {
            LiteralsKind::Nothing => false,
            LiteralsKind::One(automaton, _) | LiteralsKind::OneFolded(automaton, _) => {
                automaton.period() < automaton.pattern().len()
            }
            LiteralsKind::Set(_) => true,
        }
    }

    /// The id that matches of `pattern` carry, if it is one of the patterns.
    pub fn id_of(&self, pattern: &[u8]) -> Option<PatternId> {
        let symbols = if self.ignore_case {
            Cow::Owned(text::folded_symbols(&case::fold_letters(pattern)))
        } else {
            Cow::Borrowed(pattern)
        };
        match &self.kind {
            LiteralsKind::Nothing => None,
            LiteralsKind::One(automaton, _) | LiteralsKind::OneFolded(automaton, _) => {
                (automaton.pattern() == &*symbols).then_some(self.first_id)
            }
            LiteralsKind::Set(set) => set.id_of(&symbols),
        }
    }

    /// The pattern that [`Finder::shorter`] gives after `pattern`.
    pub fn shorter(&self, pattern: PatternId) -> Option<PatternId> {
        if let LiteralsKind::Set(set) = &self.kind {
            set.shorter(pattern)
        } else {
            None
        }
    }

    /// The search of short texts for the `patterns` that this was made from.
    pub fn quick_set(&self, patterns: &PatternList) -> Option<QuickSet> {
        let patterns = if self.ignore_case {
            Cow::Owned(patterns.folded())
        } else {
            Cow::Borrowed(patterns)
        };
        let set = match &self.kind {
            LiteralsKind::Set(set) => set.clone(),
            LiteralsKind::Nothing => return None,
            // A text that can hold so long a pattern is not short, so the usual search is quick
            // enough to set up.
            _ if patterns.get(0).len() > QuickSet::LONGEST_TEXT => return None,
            _ => CompiledSet::new(&patterns, self.ignore_case, Setup::plain(self.isa)).into(),
        };
        Some(QuickSet::new(set, &patterns, self.ignore_case, self.isa))
    }

    /// The search shares what it needs, and so can outlive this.
    pub fn finder(&self, want: Want) -> Finder<'static> {
        match &self.kind {
            LiteralsKind::Nothing => Finder::Nothing,
            LiteralsKind::One(automaton, plan) => Finder::One(
                Scanner::new(automaton.clone(), plan.clone(), self.isa),
                self.first_id,
            ),
            LiteralsKind::OneFolded(automaton, plan) => Finder::OneFolded(
                Scanner::new(automaton.clone(), plan.clone(), self.isa),
                self.first_id,
            ),
            LiteralsKind::Set(set) if self.ignore_case => {
                Finder::SetFolded(SetScanner::new(set.clone(), want))
            }
            LiteralsKind::Set(set) => Finder::Set(SetScanner::new(set.clone(), want)),
        }
    }
}
