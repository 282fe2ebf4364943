//! Memory: the allocator, large buffers, and mappings of files.
//!
//! - Running out of memory is a message and exit status 2, where Rust would abort.
//! - A large buffer is put in huge pages. Each new page is a fault, and those take up to a tenth of
//!   the time for zstd frames.
//! - A mapped file may shrink while it is read, and that must not end the process with a signal.

use memmap2::Mmap;
use std::alloc::{GlobalAlloc, Layout};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::OnceLock;

// musl's own allocator has one lock for all threads, which makes a search of a tree take nearly
// twice as long.
#[cfg(target_env = "musl")]
use mimalloc::MiMalloc as Underlying;
#[cfg(not(target_env = "musl"))]
use std::alloc::System as Underlying;

static MESSAGE: OnceLock<String> = OnceLock::new();

/// The usual allocator, which ends the process if it has no memory to give.
#[derive(Debug)]
pub struct Allocator;

impl Allocator {
    /// Prepares the message while there is memory for it.
    pub fn set_program_name(program: &str) {
        MESSAGE.get_or_init(|| format!("{program}: memory exhausted\n"));
    }
}

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        super::exit_at_once(
            MESSAGE
                .get()
                .map_or("kmpgrep: memory exhausted\n", String::as_str),
        );
    }
    memory
}

// SAFETY: every call goes to `Underlying` unchanged, and the failure path neither allocates nor
// unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones that `Underlying` asks for.
        checked(unsafe { Underlying.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        checked(unsafe { Underlying.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        checked(unsafe { Underlying.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { Underlying.dealloc(memory, layout) }
    }
}

pub const HUGE_PAGE: usize = 2 << 20;

/// An empty buffer that is about to be filled. It is in huge pages as far as the system has them,
/// and whole ones fit.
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

/// A mapping whose pages, if they vanish or cannot be read, do not end the process with a signal. A
/// thread guards only the last mapping that it made, and only its own reads of that. So a mapping
/// cannot be sent to another thread.
pub struct GuardedMapping(Mmap, PhantomData<*const ()>);

impl GuardedMapping {
    /// `map` starts at `file_offset`.
    pub fn new(map: Mmap, file_offset: u64) -> Self {
        // SAFETY: `map` is a whole mapping of a file, and `drop` ends the guard before it is
        // unmapped.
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

/// Has large blocks go back to the system as soon as they are freed. glibc would otherwise keep one
/// of up to 32 MiB for each thread, which is faster.
pub fn return_large_blocks() {
    // SAFETY: the calls only change settings, under the allocator's own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 << 20);
    }
}
