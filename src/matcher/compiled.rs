//! The kinds of matcher, behind one interface. Each is built on [`Literals`].

use super::projection::ProjectedFinder;
use super::skipping::{Skipped, SkippingText};
use super::whole::WholeProbes;
use super::{Finder, Isa, Literals, PatternList, Want};

/// What makes a piece of text equal to a pattern.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    pub ignore_case: bool,
    pub variant: Variant,
}

#[derive(Clone, Debug, Default)]
pub enum Variant {
    #[default]
    Plain,
    /// Some bytes of the text are passed over. The patterns must not hold any.
    Skipping(Skipped),
}

#[derive(Debug)]
enum Kind {
    Plain(Literals),
    Skipping(Literals, Skipped),
}

/// Compiled patterns, which threads share. Empty ones are left out.
#[derive(Debug)]
pub struct Matcher {
    kind: Kind,
    isa: Isa,
}

impl Matcher {
    /// `may_precede` is as for [`Literals::new`].
    pub fn new(
        patterns: &PatternList,
        comparison: Comparison,
        may_precede: impl Fn(&[u8], &[u8]) -> bool,
        isa: Isa,
    ) -> Self {
        let literals = Literals::new(patterns, comparison.ignore_case, may_precede, isa);
        let kind = match comparison.variant {
            Variant::Plain => Kind::Plain(literals),
            Variant::Skipping(skipped) => Kind::Skipping(literals, skipped),
        };
        Self { kind, isa }
    }

    /// The patterns as plain strings. Matches carry their numbers.
    pub fn literals(&self) -> &Literals {
        match &self.kind {
            Kind::Plain(literals) | Kind::Skipping(literals, _) => literals,
        }
    }

    #[inline]
    pub fn whole_probes(&self) -> Option<&WholeProbes> {
        if let Kind::Plain(literals) = &self.kind { literals.whole_probes() } else { None }
    }

    /// No match has more bytes than this.
    pub fn longest_match(&self) -> usize {
        match &self.kind {
            Kind::Plain(literals) => literals.longest_match(),
            Kind::Skipping(literals, _) => 2 * literals.longest_match(),
        }
    }

    pub fn finder(&self, want: Want) -> Finder<'_> {
        match &self.kind {
            Kind::Plain(literals) => literals.finder(want),
            Kind::Skipping(literals, skipped) => {
                ProjectedFinder::boxed(literals.finder(want), SkippingText::new(*skipped, self.isa))
            }
        }
    }
}
