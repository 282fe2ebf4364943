//! Moves a new thread off its parent's core. Linux often starts it there, and takes as long to move
//! it as a search of a few hundred megabytes takes.

/// `work` for a new thread, which first leaves the caller's core.
pub fn off_this_core<R>(work: impl FnOnce() -> R) -> impl FnOnce() -> R {
    let taken = Core::current();
    move || {
        taken.leave();
        work()
    }
}

/// The core that a thread was running on.
#[derive(Clone, Copy, Debug)]
struct Core {
    #[cfg(target_os = "linux")]
    number: usize,
}

impl Core {
    fn current() -> Self {
        Self {
            // SAFETY: the call has no arguments. That of `rustix` looks for the vDSO, and crashes
            // under valgrind.
            #[cfg(target_os = "linux")]
            number: usize::try_from(unsafe { libc::sched_getcpu() }).unwrap_or(usize::MAX),
        }
    }

    /// Moves the calling thread elsewhere, if it is on this core. It is then as free to move as
    /// before.
    fn leave(self) {
        #[cfg(target_os = "linux")]
        {
            use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
            if Self::current().number == self.number
                && self.number < CpuSet::MAX_CPU
                && may_set_affinity()
                && let Ok(allowed) = sched_getaffinity(None)
            {
                let mut others = allowed;
                others.unset(self.number);
                // If there is no other core, it stays.
                let _ = sched_setaffinity(None, &others)
                    .and_then(|()| sched_setaffinity(None, &allowed));
            }
        }
    }
}

/// A system-call filter may kill the process for `sched_setaffinity`, as systemd's
/// `SystemCallFilter=~@resources` does, and no call tells what a filter allows. Only the filters of
/// Docker and Podman are known to let it pass.
#[cfg(target_os = "linux")]
fn may_set_affinity() -> bool {
    // SAFETY: the call takes no pointer, and changes nothing.
    let is_filtered = unsafe { libc::prctl(libc::PR_GET_SECCOMP) } > 0;
    let is_container = || {
        ["/.dockerenv", "/run/.containerenv"]
            .iter()
            .any(|mark| std::path::Path::new(mark).exists())
    };
    !is_filtered || is_container() && std::env::var_os("INVOCATION_ID").is_none()
}
