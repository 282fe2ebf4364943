//! Running out of memory is a message and exit status 2, where Rust would abort.

// musl's own allocator has one lock for all threads, which makes a search of a tree take nearly twice as long.
#[cfg(target_env = "musl")]
use mimalloc::MiMalloc as Underlying;
#[cfg(not(target_env = "musl"))]
use std::alloc::System as Underlying;
use std::alloc::{GlobalAlloc, Layout};
use std::sync::OnceLock;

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
        super::exit_at_once(MESSAGE.get().map_or("kmpgrep: memory exhausted\n", String::as_str));
    }
    memory
}

// SAFETY: every call goes to `Underlying` unchanged, and the failure path neither allocates nor unwinds.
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
