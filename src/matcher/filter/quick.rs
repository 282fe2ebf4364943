//! The filter for one pattern when there is no time to learn: three positions that are chosen with
//! the pattern. It needs no state, so a search of a few bytes costs only a few instructions.

use crate::matcher::Isa;
use crate::matcher::text::common_prefix;
use crate::matcher::vector::ThreeProbes;
use memchr::arch::all::packedpair::Pair;

/// A candidate costs about as much as comparing so many bytes. The search may spend one such unit
/// for each byte of text that it has passed, and at first as many as it takes to set up a scanner.
const CANDIDATE_COST: usize = 64;
const FIRST_ALLOWANCE: usize = 32 * CANDIDATE_COST;

/// Finds one pattern in a short text, with no set-up.
#[derive(Clone, Debug)]
pub struct QuickFilter {
    probes: ThreeProbes,
    isa: Isa,
}

/// How a quick search has ended.
pub enum QuickResult<M = usize> {
    Match(M),
    NoMatch,
    /// None starts before this offset, and candidates are too many to go on from there in linear
    /// time.
    GaveUp(usize),
}

impl QuickFilter {
    pub fn new(pattern: &[u8], isa: Isa) -> Self {
        // The two bytes that are rarest in usual text, and one far from them.
        let rare = Pair::new(pattern).map_or([0, 0], |pair| {
            [pair.index1(), pair.index2()].map(usize::from)
        });
        let distance = |offset: &usize| offset.abs_diff(rare[0]).min(offset.abs_diff(rare[1]));
        let third = [0, pattern.len() / 2, pattern.len() - 1]
            .into_iter()
            .max_by_key(distance)
            .unwrap_or(0);
        Self {
            probes: ThreeProbes::new(pattern, [rare[0], rare[1], third]),
            isa,
        }
    }

    pub fn isa(&self) -> Isa {
        self.isa
    }

    /// Looks for a match at or after `from`. `spent` is the cost of the candidates in `text` so
    /// far.
    #[inline(always)]
    pub fn find(
        &self,
        pattern: &[u8],
        text: &[u8],
        mut from: usize,
        spent: &mut usize,
    ) -> QuickResult {
        while *spent <= FIRST_ALLOWANCE + from {
            let rest = &text[from..];
            let passing = if let [only] = *pattern {
                memchr::memchr(only, rest)
            } else {
                self.isa.first_passing(&self.probes, rest)
            };
            let Some(index) = passing else {
                return QuickResult::NoMatch;
            };
            // The probes have seen all of a short pattern.
            let agreed = if pattern.len() <= 3 {
                pattern.len()
            } else {
                common_prefix(&rest[index..], pattern)
            };
            *spent += CANDIDATE_COST + agreed;
            if agreed == pattern.len() {
                return QuickResult::Match(from + index);
            }
            from += index + 1;
        }
        QuickResult::GaveUp(from)
    }
}
