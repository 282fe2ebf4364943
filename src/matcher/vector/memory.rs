//! Ways to touch memory that safe Rust does not have.

/// Reads `byte` exactly once. Mapped bytes can change, and the compiler could otherwise read one again in place of a
/// copy that has been validated.
#[inline(always)]
pub fn read_once(byte: &u8) -> u8 {
    // SAFETY: a reference is valid and aligned.
    unsafe { std::ptr::read_volatile(byte) }
}
