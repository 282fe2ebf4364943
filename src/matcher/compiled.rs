//! The kinds of matcher, behind one interface. Each is built on [`Literals`].

use super::filter::WholeProbes;
use super::folded_copy::FoldedCopy;
use super::hashed::HashedSet;
use super::list::PatternId;
use super::projection::ProjectedFinder;
use super::skipping::{Skipped, SkippingCopy};
use super::wide::Wide;
use super::wildcards::{Wildcards, wildcard_finder};
use super::{Finder, Isa, KnownEdges, Literals, PatternList, Setup, Want, case};
use crate::debug;
use std::sync::Arc;

/// For up to so many patterns, the filter covers every case of their letters at no cost, so no
/// folded copy is made.
const FEW_FOLDED: usize = 24;

/// What makes a piece of text equal to a pattern.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    pub ignore_case: bool,
    pub variant: Variant,
}

/// How the text is compared with the patterns, beside case.
#[derive(Clone, Debug, Default)]
pub enum Variant {
    #[default]
    Plain,
    /// Some bytes of the text are passed over. The patterns must not hold any.
    Skipping(Skipped),
    /// Each pattern also matches as UTF-16LE, at any offset.
    Wide,
    /// For each byte of each pattern, the bits that may have any value. Case cannot be ignored.
    Wildcards(PatternList),
}

#[derive(Debug)]
enum MatcherKind {
    Plain(Literals),
    Hashed(Box<HashedSet>),
    /// The folded patterns, for a folded copy of the text.
    Folding(Box<Matcher>),
    Skipping(Literals, Skipped),
    Wide(Box<Wide>),
    Wildcards(Box<Wildcards>),
}

impl MatcherKind {
    fn describe(&self) -> String {
        match self {
            Self::Plain(literals) => literals.describe().to_owned(),
            Self::Hashed(_) => "a hash table".to_owned(),
            Self::Folding(folded) => {
                format!(
                    "{}, on a copy of the text with its case folded",
                    folded.kind.describe()
                )
            }
            Self::Skipping(literals, _) => {
                format!(
                    "{}, on a copy of the text without skipped bytes",
                    literals.describe()
                )
            }
            Self::Wide(wide) => format!("{}, and another for UTF-16", wide.narrow.describe()),
            Self::Wildcards(_) => "runs of fixed bytes between wildcards".to_owned(),
        }
    }
}

/// Compiled patterns, which threads share. Empty ones are left out.
#[derive(Debug)]
pub struct Matcher {
    kind: MatcherKind,
    isa: Isa,
}

impl Matcher {
    pub fn new(patterns: &Arc<PatternList>, comparison: Comparison, setup: Setup) -> Self {
        let Comparison {
            ignore_case,
            variant,
        } = comparison;
        let isa = setup.isa;
        // What follows in a longer pattern says nothing of the text, where skipped bytes may come
        // between.
        let skips_runs = matches!(variant, Variant::Skipping(Skipped::AnyOf(_)));
        let setup = if skips_runs {
            Setup {
                may_precede: &|_, _| true,
                ..setup
            }
        } else {
            setup
        };
        let literals = || Literals::new(patterns, ignore_case, setup);
        let kind = match variant {
            Variant::Plain if ignore_case && suits_folded_copy(patterns, setup) => {
                MatcherKind::Folding(
                    Self::new(&patterns.folded().into(), Comparison::default(), setup).into(),
                )
            }
            Variant::Plain if !ignore_case && HashedSet::suits(patterns, setup) => {
                MatcherKind::Hashed(HashedSet::new(patterns.clone(), setup).into())
            }
            Variant::Plain => MatcherKind::Plain(literals()),
            Variant::Skipping(skipped) => MatcherKind::Skipping(literals(), skipped),
            Variant::Wide => {
                MatcherKind::Wide(Wide::new(patterns, literals(), ignore_case, isa).into())
            }
            Variant::Wildcards(free_bits) => {
                MatcherKind::Wildcards(Wildcards::new(patterns, free_bits, isa).into())
            }
        };
        debug::note!(
            "matcher for {} patterns: {}",
            patterns.len(),
            kind.describe()
        );
        Self { kind, isa }
    }

    /// The id that matches of the list's `pattern` carry: its own `id`, or that of an earlier
    /// pattern that is equal. `None` for the empty pattern.
    pub fn carried_id(&self, pattern: &[u8], id: PatternId) -> Option<PatternId> {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, _) => {
                literals.id_of(pattern)
            }
            MatcherKind::Hashed(set) => set.id_of(pattern),
            MatcherKind::Folding(folded) => folded.carried_id(&case::fold_letters(pattern), id),
            MatcherKind::Wide(wide) => wide.narrow.id_of(pattern),
            MatcherKind::Wildcards(_) => Some(id),
        }
    }

    /// The automaton or trie, if one finds all the matches.
    pub fn literals(&self) -> Option<&Literals> {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, _) => Some(literals),
            MatcherKind::Folding(folded) => folded.literals(),
            MatcherKind::Hashed(_) | MatcherKind::Wide(_) | MatcherKind::Wildcards(_) => None,
        }
    }

    #[inline]
    pub fn whole_probes(&self) -> Option<&WholeProbes> {
        if let MatcherKind::Plain(literals) = &self.kind {
            literals.whole_probes()
        } else {
            None
        }
    }

    /// Whether the list is so long that it is looked up in a hash table.
    pub fn is_hashed(&self) -> bool {
        match &self.kind {
            MatcherKind::Hashed(_) => true,
            MatcherKind::Folding(folded) => folded.is_hashed(),
            _ => false,
        }
    }

    /// Whether a match can hold any number of skipped bytes.
    pub fn skips_runs(&self) -> bool {
        matches!(self.kind, MatcherKind::Skipping(_, Skipped::AnyOf(_)))
    }

    /// No match has more bytes than this, beside the runs that it skips.
    pub fn longest_match(&self) -> usize {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, Skipped::AnyOf(_)) => {
                literals.longest_match()
            }
            MatcherKind::Skipping(literals, Skipped::FirstOf(_)) => 2 * literals.longest_match(),
            MatcherKind::Hashed(set) => set.longest_match(),
            MatcherKind::Folding(folded) => case::MOST_GROWTH * folded.longest_match(),
            MatcherKind::Wide(wide) => 2 * wide.narrow.longest_match(),
            MatcherKind::Wildcards(wildcards) => wildcards.longest,
        }
    }

    /// A finder has told what starts at an offset once it has seen so many bytes from there, beside
    /// skipped runs.
    pub fn deciding_length(&self) -> usize {
        // A start waits for every anchor that could propose an earlier one.
        let margin_before = if let MatcherKind::Wildcards(wildcards) = &self.kind {
            wildcards.margin_before as usize
        } else {
            0
        };
        margin_before + self.longest_match()
    }

    /// False only if no two matches can overlap.
    pub fn may_overlap(&self) -> bool {
        self.literals().is_none_or(Literals::may_overlap)
    }

    pub fn finder(&self, want: Want) -> Finder<'_> {
        match &self.kind {
            MatcherKind::Plain(literals) => literals.finder(want),
            MatcherKind::Skipping(literals, skipped) => ProjectedFinder::boxed(
                literals.finder(want),
                SkippingCopy::new(literals, *skipped, self.isa),
            ),
            MatcherKind::Hashed(set) => set.finder(want),
            MatcherKind::Folding(folded) => {
                ProjectedFinder::boxed(folded.finder(want), FoldedCopy::new(self.isa))
            }
            MatcherKind::Wide(wide) => wide.finder(want),
            MatcherKind::Wildcards(wildcards) => wildcard_finder(wildcards, self.isa),
        }
    }
}

/// Whether `patterns` are found faster in a folded copy of the text than by a search that ignores
/// case itself.
fn suits_folded_copy(patterns: &PatternList, setup: Setup) -> bool {
    let has_wide_case = |text: &str| {
        text.chars()
            .any(|letter| !letter.is_ascii() && case::variants(case::fold(letter)).next().is_some())
    };
    // The trie looks only behind delimiters if matches are delimited, and the copy would be of all
    // the text.
    let is_delimited = matches!(setup.edges, KnownEdges::Delimited(_));
    let may_pay = patterns.len() > FEW_FOLDED.min(setup.hashes_from) && !is_delimited;
    let is_hashed = HashedSet::suits(patterns, setup);
    (is_hashed || may_pay)
        && patterns
            .as_text()
            .is_some_and(|text| is_hashed || has_wide_case(text))
}
