//! The form of the kernels' answers: a *mask* has one bit for each of 64 alignments, and a *block* is 64 masks.

/// Alignments in a mask.
pub const WORD: usize = 64;
/// Masks in a block, so that one more mask can tell which of them are occupied.
pub const BLOCK_WORDS: usize = 64;

/// What is known of a stretch once its masks are made.
#[derive(Clone, Copy, Debug)]
pub struct Marks {
    /// A bit for each block in which any alignment may pass. The other blocks' masks mean nothing.
    pub blocks: u64,
    /// How many of the alignments hold the byte that was to be counted, if that was done on the way.
    pub count: Option<u64>,
}

impl Marks {
    #[inline]
    pub fn everywhere_if(any_passes: bool) -> Self {
        Self { blocks: if any_passes { u64::MAX } else { 0 }, count: None }
    }
}

/// The indices of a mask's ones, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}
