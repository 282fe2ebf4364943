//! Large buffers in huge pages. Each new page is a fault, and those take up to a tenth of the time for zstd frames.

pub const HUGE_PAGE: usize = 2 << 20;

/// An empty buffer that is about to be filled. It is in huge pages as far as the system has them, and whole ones fit.
pub fn buffer_in_huge_pages<T>(capacity: usize) -> Vec<T> {
    let buffer = Vec::<T>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    {
        let skipped = buffer.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        let length = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within the buffer, and this advice changes none of its bytes.
            unsafe {
                libc::madvise(
                    buffer.as_ptr().byte_add(skipped).cast_mut().cast(),
                    length,
                    libc::MADV_HUGEPAGE,
                )
            };
        }
    }
    buffer
}
