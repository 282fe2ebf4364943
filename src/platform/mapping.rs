//! A mapping of a file that may shrink while it is read.

use memmap2::Mmap;
use std::marker::PhantomData;
use std::ops::Deref;

/// A mapping whose pages, if they vanish or cannot be read, do not end the process with a signal. A thread guards only
/// the last mapping that it made, and only its own reads of that. So a mapping cannot be sent to another thread.
pub struct GuardedMapping(Mmap, PhantomData<*const ()>);

impl GuardedMapping {
    /// `map` starts at `file_offset`.
    pub fn new(map: Mmap, file_offset: u64) -> Self {
        // SAFETY: `map` is a whole mapping of a file, and `drop` ends the guard before it is unmapped.
        unsafe { super::guard_mapping(&map, file_offset) };
        Self(map, PhantomData)
    }
}

impl Deref for GuardedMapping {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for GuardedMapping {
    fn drop(&mut self) {
        super::end_guard(&self.0);
    }
}
