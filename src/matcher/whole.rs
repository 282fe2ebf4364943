//! A pattern so short that the filter can test all of it. Its masks then mark matches, not candidates, and
//! whoever wants many matches at once can take the masks as they are.

use super::Isa;
use super::filter::ProbePlan;
use super::vector::{MAX_PROBES, Probe};

#[derive(Debug)]
pub struct WholeProbes {
    probes: Vec<Probe>,
    isa: Isa,
}

impl WholeProbes {
    /// `None` unless one probe for each byte passes exactly the pattern's spellings.
    pub(super) fn new(plan: ProbePlan, isa: Isa) -> Option<Self> {
        let has_plain_cases = plan.bytes.is_ascii() && plan.long_variants.openings.is_empty();
        (plan.bytes.len() <= MAX_PROBES && (plan.free_bits.is_empty() || has_plain_cases))
            .then(|| Self { probes: (0..plan.bytes.len()).map(|offset| plan.probe(offset)).collect(), isa })
    }

    /// The length of a match.
    pub fn length(&self) -> usize {
        self.probes.len()
    }

    /// Sets bit `i` of `masks[w]` if a match starts at `64 * w + i`. Returns a bit for each mask that is not zero.
    #[inline]
    pub fn mark(&self, bytes: &[u8], masks: &mut [u64]) -> u64 {
        self.isa.probe(&self.probes, bytes, masks)
    }
}
