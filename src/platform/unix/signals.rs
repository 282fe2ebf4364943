//! Signals: a closed pipe, a mapped page that has vanished, and an interrupt under the progress
//! bar.

use libc::{c_int, c_void, siginfo_t};
use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize};

struct Guard {
    start: AtomicUsize,
    length: AtomicUsize,
    /// One more than the file offset at which a read failed; zero if none did.
    fault: AtomicU64,
    file_offset: AtomicU64,
}

thread_local! {
    /// This thread's mapping. A fault is delivered to the thread that caused it, so no other is
    /// needed. Being constant and without a destructor, it can be read in a signal handler.
    static GUARD: Guard = const {
        Guard {
            start: AtomicUsize::new(0),
            length: AtomicUsize::new(0),
            fault: AtomicU64::new(0),
            file_offset: AtomicU64::new(0),
        }
    };
}

static PAGE_SIZE: AtomicUsize = AtomicUsize::new(0);
static BAR_IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// The process groups of the running commands. Zero marks a free slot.
static COMMAND_GROUPS: [AtomicI32; 4096] = [const { AtomicI32::new(0) }; 4096];

pub(super) fn command_groups() -> &'static [AtomicI32] {
    &COMMAND_GROUPS
}

pub(super) fn kill_commands() {
    for group in COMMAND_GROUPS
        .iter()
        .map(|group| group.load(SeqCst))
        .filter(|&group| group != 0)
    {
        // SAFETY: the call takes no pointer, and is allowed in a signal handler.
        unsafe { libc::kill(-group, libc::SIGKILL) };
    }
}

fn restore_default(signal: c_int) {
    // SAFETY: the default action runs none of our code.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
}

fn die_of(signal: c_int) {
    kill_commands();
    restore_default(signal);
    // SAFETY: it takes no pointer, and is allowed in a signal handler.
    unsafe { libc::raise(signal) };
}

/// Makes a write to a closed pipe end the process silently, as it ends grep. Rust turns that off.
pub fn stop_on_closed_pipe() {
    restore_default(libc::SIGPIPE);
}

/// Ends the process as a write to a closed pipe would.
pub fn die_of_closed_pipe() {
    die_of(libc::SIGPIPE);
}

fn write_to_stderr(text: &str) {
    // SAFETY: the pointer and length are a string's.
    unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
}

/// Prints `message` and exits with status 2, without allocating or waiting for any lock.
pub fn exit_at_once(message: &str) -> ! {
    kill_commands();
    erase_bar();
    write_to_stderr(message);
    // SAFETY: it takes no pointer, and runs none of our code.
    unsafe { libc::_exit(2) }
}

/// From now on, a page of `mapping` that has vanished, or cannot be read, reads as zeros on this
/// thread, and is remembered. This replaces the mapping that was guarded before.
///
/// # Safety
///
/// `mapping` must be whole pages of a file mapping, and stay mapped until [`end_guard`] or the next
/// call. The signal handler maps other pages over it.
pub(in crate::platform) unsafe fn guard_mapping(mapping: &[u8], file_offset: u64) {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // SAFETY: all zeros is a valid `sigaction`, and the handler has the type that `SA_SIGINFO`
        // calls.
        unsafe {
            PAGE_SIZE.store(libc::sysconf(libc::_SC_PAGESIZE) as usize, SeqCst);
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_bus_error as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO;
            libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
        }
    });
    GUARD.with(|guard| {
        guard.start.store(mapping.as_ptr().addr(), SeqCst);
        guard.length.store(mapping.len(), SeqCst);
        guard.file_offset.store(file_offset, SeqCst);
    });
}

/// Stops guarding `mapping`, if this thread does.
pub(in crate::platform) fn end_guard(mapping: &[u8]) {
    GUARD.with(|guard| {
        if guard.start.load(SeqCst) == mapping.as_ptr().addr() {
            guard.length.store(0, SeqCst);
        }
    });
}

/// The file offset at which a mapped read has failed on this thread, if one has.
pub fn bus_error() -> Option<u64> {
    GUARD.with(|guard| guard.fault.load(SeqCst).checked_sub(1))
}

pub fn forget_bus_error() {
    GUARD.with(|guard| guard.fault.store(0, SeqCst));
}

extern "C" fn on_bus_error(signal: c_int, info: *mut siginfo_t, _context: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`.
    let address = unsafe { (*info).si_addr() }.addr();
    // The interrupted code may be about to read errno, which `mmap` can change.
    let errno = errno::errno();
    let replaced = GUARD.with(|guard| {
        let start = guard.start.load(SeqCst);
        let length = guard.length.load(SeqCst);
        if address.wrapping_sub(start) >= length {
            return false;
        }
        guard.fault.store(
            guard.file_offset.load(SeqCst) + (address - start) as u64 + 1,
            SeqCst,
        );
        let page = address - address % PAGE_SIZE.load(SeqCst);
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: the pages that this replaces all belong to the guarded mapping, whose owner
        // unmaps them.
        unsafe {
            libc::mmap(
                page as *mut c_void,
                start + length - page,
                libc::PROT_READ,
                flags,
                -1,
                0,
            ) != libc::MAP_FAILED
        }
    });
    errno::set_errno(errno);
    if !replaced {
        die_of(signal);
    }
}

/// Tells whether the cursor's line holds a progress bar, which a signal that ends the process must
/// erase.
pub fn set_bar_shown(shown: bool) {
    handle_interrupts();
    BAR_IS_SHOWN.store(shown, SeqCst);
}

/// Has the signals that end the process first erase the progress bar, and kill the commands that
/// are running.
pub(super) fn handle_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        for signal in [
            libc::SIGINT,
            libc::SIGTERM,
            libc::SIGQUIT,
            libc::SIGHUP,
            libc::SIGPIPE,
        ] {
            // SAFETY: the handler only writes, kills and raises, which a handler may do.
            unsafe {
                if libc::signal(signal, on_interrupt as *const () as usize) == libc::SIG_IGN {
                    libc::signal(signal, libc::SIG_IGN);
                }
            }
        }
    });
}

fn erase_bar() {
    if BAR_IS_SHOWN.load(SeqCst) {
        write_to_stderr("\r\x1b[2K");
    }
}

extern "C" fn on_interrupt(signal: c_int) {
    erase_bar();
    die_of(signal);
}
