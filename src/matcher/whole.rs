//! A pattern so short that the filter can test all of it. Its masks then mark matches, not candidates, and
//! whoever wants many matches at once can take the masks as they are.

use super::Isa;
use super::filter::{LongVariants, ProbePlan};
use super::vector::{MAX_PROBES, Probe, WORD};

#[derive(Debug)]
pub struct WholeProbes {
    probes: Vec<Probe>,
    long_variants: LongVariants,
    isa: Isa,
}

impl WholeProbes {
    /// `None` unless one probe for each byte passes exactly the pattern's spellings.
    pub(super) fn new(plan: &ProbePlan, isa: Isa) -> Option<Self> {
        // Beyond ASCII, a probe's free bits let other characters through.
        (plan.bytes.len() <= MAX_PROBES && (plan.free_bits.is_empty() || plan.bytes.is_ascii())).then(|| {
            Self {
                probes: (0..plan.bytes.len()).map(|offset| plan.probe(offset)).collect(),
                long_variants: plan.long_variants.clone(),
                isa,
            }
        })
    }

    /// The length of a match.
    pub fn length(&self) -> usize {
        self.probes.len()
    }

    /// Sets bit `i` of `masks[w]` if a match starts at `64 * w + i`. Fails if a letter's longer variant is near.
    /// `bytes` must reach a match's length past the masks.
    #[inline]
    pub fn mark(&self, bytes: &[u8], masks: &mut [u64]) -> Option<()> {
        let bytes = &bytes[..masks.len() * WORD + self.length()];
        self.isa.probe(&self.probes, bytes, masks);
        (!self.long_variants.mark(self.isa, bytes, masks)).then_some(())
    }
}
