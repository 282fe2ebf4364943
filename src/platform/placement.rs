//! Moves a new thread off its parent's core. Linux often starts it there, and takes as long to move it as a search of
//! a few hundred megabytes takes.

/// The core that a thread was running on.
#[derive(Clone, Copy, Debug)]
pub struct Core {
    #[cfg(target_os = "linux")]
    number: usize,
}

impl Core {
    pub fn current() -> Self {
        Self {
            // SAFETY: the call has no arguments. That of `rustix` looks for the vDSO, and crashes under valgrind.
            #[cfg(target_os = "linux")]
            number: usize::try_from(unsafe { libc::sched_getcpu() }).unwrap_or(usize::MAX),
        }
    }

    /// Moves the calling thread elsewhere, if it is on this core. It is then as free to move as before.
    pub fn leave(self) {
        #[cfg(target_os = "linux")]
        {
            use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
            if Self::current().number == self.number
                && self.number < CpuSet::MAX_CPU
                && let Ok(allowed) = sched_getaffinity(None)
            {
                let mut others = allowed;
                others.unset(self.number);
                // If there is no other core, it stays.
                let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
            }
        }
    }
}
