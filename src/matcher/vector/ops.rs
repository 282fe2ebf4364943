//! The operations that the kernels need from an instruction set.

/// A vector register. The caller of any method must know that the processor has its instructions.
pub trait Vector: Copy {
    const NAME: &str;
    const WIDTH: usize;
    const HAS_LOOKUP: bool;

    unsafe fn splat(byte: u8) -> Self;
    /// `WIDTH` bytes must be readable at `at`.
    unsafe fn load(at: *const u8) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    /// The smaller of each pair of bytes.
    unsafe fn min(self, other: Self) -> Self;
    /// A bit for each byte that is equal in both.
    unsafe fn equal(self, other: Self) -> u64;
    /// A bit for each eight bytes that are not all zero.
    unsafe fn nonzero_words(self) -> u64;

    // The rest is only for vectors with `HAS_LOOKUP`.

    /// `entries`, in every 16-byte lane.
    unsafe fn table(_entries: &[u8; 16]) -> Self {
        unreachable!()
    }
    /// The entries of this table at `indices`, which are below 16.
    unsafe fn lookup(self, _indices: Self) -> Self {
        unreachable!()
    }
    unsafe fn splat32(_value: u32) -> Self {
        unreachable!()
    }
    unsafe fn multiply32(self, _other: Self) -> Self {
        unreachable!()
    }
    unsafe fn shift_right32(self, _counts: Self) -> Self {
        unreachable!()
    }
    unsafe fn shift_left32(self, _counts: Self) -> Self {
        unreachable!()
    }
    /// The words at these 32-bit indices, which must all be readable.
    unsafe fn gather32(self, _words: *const u32) -> Self {
        unreachable!()
    }
}
