//! The operations that the kernels need from an instruction set.
//!
//! A kernel's test gives a vector in which each alignment that passes has a zero byte. How such
//! vectors become bits is left to the instruction set, since that is where they differ most.

/// A vector register.
///
/// # Safety
///
/// The caller of any method must know that the processor has this vector's instructions.
pub trait Vector: Copy {
    const WIDTH: usize;

    /// The 16-byte vector of the same processor, for text that is too short for this one.
    type Narrow: Vector;

    unsafe fn splat(byte: u8) -> Self;
    /// # Safety
    ///
    /// `WIDTH` bytes must be readable at `at`.
    unsafe fn load(at: *const u8) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    /// The smaller of each pair of bytes.
    unsafe fn min(self, other: Self) -> Self;

    /// The index of the first zero byte, if there is one.
    unsafe fn first_zero(self) -> Option<usize>;
    /// A bit for each zero among 64 bytes. `vector_at` gives those from an index on.
    unsafe fn zero_mask(vector_at: impl Fn(usize) -> Self) -> u64;
    /// A bit for each eight bytes that are not all zero.
    unsafe fn nonzero_words(self) -> u64;

    /// Adds one to each byte at which `left` and `right` are equal.
    unsafe fn add_equal(self, left: Self, right: Self) -> Self;
    /// The sum of the bytes.
    unsafe fn sum(self) -> u64;
}

/// A vector that can serve as a table of 16 entries.
///
/// # Safety
///
/// The caller of any method must know that the processor has the table look-up too.
pub trait Table: Vector {
    unsafe fn table(entries: &[u8; 16]) -> Self;
    /// The entries of this table at `indices`, which are below 16.
    unsafe fn lookup(self, indices: Self) -> Self;
    /// Each byte's upper half, as a number.
    unsafe fn high_nibbles(self) -> Self;
}

/// Defines trait methods that are one expression of intrinsics each.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        unsafe fn $name($($parameters)*) -> $result {
            // SAFETY: the caller vouches for the instructions, and for the address of a load.
            unsafe { $body }
        }
    )*};
}

pub(super) use intrinsics;
