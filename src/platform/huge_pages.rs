//! Large buffers in huge pages. Each new page is a fault, and those take up to a tenth of the time for zstd frames.

pub const HUGE_PAGE: usize = 2 << 20;

/// An empty buffer that is about to be filled. It is in huge pages as far as the system has them, and whole ones fit.
pub fn buffer_in_huge_pages<T>(capacity: usize) -> Vec<T> {
    let buffer = Vec::<T>::with_capacity(capacity);
    ask_for_huge_pages(buffer.as_ptr().addr(), capacity * size_of::<T>());
    buffer
}

/// Asks for the whole huge pages that lie in `size` bytes from `address` on.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn ask_for_huge_pages(address: usize, size: usize) {
    #[cfg(target_os = "linux")]
    {
        let skipped = address.wrapping_neg() % HUGE_PAGE;
        let length = size.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: this advice changes no byte and no mapping, whatever memory it is about.
            unsafe {
                libc::madvise(
                    std::ptr::without_provenance_mut(address + skipped),
                    length,
                    libc::MADV_HUGEPAGE,
                )
            };
        }
    }
}
