//! `--debug`: says on standard error what was decided, and which adaptive choices were made.
//!
//! Such choices are made in every folder and on every thread, so this is the one piece of global
//! state. **Invariant.** Nothing but the writing of notes depends on it.

use std::fmt;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The name that notes start with. It is set only if they are wanted.
static PROGRAM: OnceLock<String> = OnceLock::new();

/// Writes a line, with the arguments of `format!`. They are not evaluated without `--debug`.
macro_rules! note {
    ($($arguments:tt)*) => {
        if $crate::debug::is_on() {
            $crate::debug::write(format_args!($($arguments)*));
        }
    };
}
pub(crate) use note;

#[cfg(feature = "cli")]
pub fn turn_on(program: &str) {
    PROGRAM.get_or_init(|| program.to_owned());
}

#[inline]
pub fn is_on() -> bool {
    PROGRAM.get().is_some()
}

/// Writes the line in one call, so that those of several threads do not mix. It has the number of
/// its thread, which ties a note without a name to the input that the thread opened last.
#[cold]
pub fn write(text: fmt::Arguments) {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    thread_local! {
        static THREAD: usize = THREADS.fetch_add(1, Relaxed) + 1;
    }
    if let Some(program) = PROGRAM.get() {
        let line = THREAD.with(|thread| format!("{program}: debug: [{thread}] {text}\n"));
        // There is nowhere left to report a failure.
        let _ = io::stderr().write_all(line.as_bytes());
    }
}
