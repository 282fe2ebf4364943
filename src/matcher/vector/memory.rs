//! Ways to touch memory that safe Rust does not have.

/// Reads `byte` exactly once. Mapped bytes can change, and the compiler could otherwise read one
/// again in place of a copy that has been validated.
#[inline(always)]
pub fn read_once(byte: &u8) -> u8 {
    // SAFETY: a reference is valid and aligned.
    unsafe { std::ptr::read_volatile(byte) }
}

/// Starts to bring `value` into the cache, and does not wait for it.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    let address = std::ptr::from_ref(value);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the instruction is part of every x86-64, and changes nothing that a program can see.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    };
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction is part of every AArch64, and changes nothing that a program can see.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{}]",
            in(reg) address,
            options(nostack, readonly, preserves_flags)
        );
    };
    let _ = address;
}
