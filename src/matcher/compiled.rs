//! The kinds of matcher, behind one interface. Each is built on [`Literals`].

use super::projection::ProjectedFinder;
use super::skipping::{Skipped, SkippingText};
use super::whole::WholeProbes;
use super::wide::Wide;
use super::wildcards::{Wildcards, wildcard_finder};
use super::{Finder, Isa, Literals, PatternList, Setup, Want};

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
    Skipping(Literals, Skipped),
    Wide(Box<Wide>),
    Wildcards(Box<Wildcards>),
}

/// Compiled patterns, which threads share. Empty ones are left out.
#[derive(Debug)]
pub struct Matcher {
    kind: MatcherKind,
    isa: Isa,
}

impl Matcher {
    pub fn new(patterns: &PatternList, comparison: Comparison, setup: Setup) -> Self {
        let (Comparison { ignore_case, variant }, isa) = (comparison, setup.isa);
        // What follows in a longer pattern says nothing of the text, where a space may come between.
        let skips_spaces = matches!(variant, Variant::Skipping(Skipped::Spaces));
        let setup = if skips_spaces { Setup { may_precede: &|_, _| true, ..setup } } else { setup };
        let literals = || Literals::new(patterns, ignore_case, setup);
        let kind = match variant {
            Variant::Plain => MatcherKind::Plain(literals()),
            Variant::Skipping(skipped) => MatcherKind::Skipping(literals(), skipped),
            Variant::Wide => MatcherKind::Wide(Wide::new(patterns, literals(), ignore_case, isa).into()),
            Variant::Wildcards(free_bits) => {
                MatcherKind::Wildcards(Wildcards::new(patterns, free_bits, isa).into())
            }
        };
        Self { kind, isa }
    }

    /// How many numbers its matches can carry.
    pub fn pattern_count(&self) -> usize {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, _) => literals.pattern_count(),
            MatcherKind::Wide(wide) => wide.narrow.pattern_count(),
            MatcherKind::Wildcards(wildcards) => wildcards.len(),
        }
    }

    /// The number that matches of the pattern at `index` carry. `patterns` are those that it was made from.
    pub fn number_at(&self, patterns: &PatternList, index: usize) -> Option<u32> {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, _) => {
                literals.number_of(patterns.get(index))
            }
            MatcherKind::Wide(wide) => wide.narrow.number_of(patterns.get(index)),
            MatcherKind::Wildcards(_) => Some(index as u32),
        }
    }

    /// The patterns as plain strings, if the longest match at an offset tells which others are there.
    pub fn literals(&self) -> Option<&Literals> {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, _) => Some(literals),
            MatcherKind::Wide(_) | MatcherKind::Wildcards(_) => None,
        }
    }

    #[inline]
    pub fn whole_probes(&self) -> Option<&WholeProbes> {
        if let MatcherKind::Plain(literals) = &self.kind { literals.whole_probes() } else { None }
    }

    /// Whether a match can hold any amount of white space.
    pub fn skips_spaces(&self) -> bool {
        matches!(self.kind, MatcherKind::Skipping(_, Skipped::Spaces))
    }

    /// No match has more bytes than this, beside the spaces that it skips.
    pub fn longest_match(&self) -> usize {
        match &self.kind {
            MatcherKind::Plain(literals) | MatcherKind::Skipping(literals, Skipped::Spaces) => {
                literals.longest_match()
            }
            MatcherKind::Skipping(literals, Skipped::CarriageReturns) => 2 * literals.longest_match(),
            MatcherKind::Wide(wide) => 2 * wide.narrow.longest_match(),
            MatcherKind::Wildcards(wildcards) => wildcards.longest,
        }
    }

    /// A finder has told what starts at an offset once it has seen so many bytes from there, beside skipped spaces.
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
            MatcherKind::Skipping(literals, skipped) => {
                ProjectedFinder::boxed(literals.finder(want), SkippingText::new(*skipped, self.isa))
            }
            MatcherKind::Wide(wide) => wide.finder(want),
            MatcherKind::Wildcards(wildcards) => wildcard_finder(wildcards, self.isa),
        }
    }
}
