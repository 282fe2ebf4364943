//! Tells whether a thread spends most of its time waiting for the file system, as it does on a
//! network or a cold disk.
//!
//! Only calls that open or read a file or a directory are watched. So a slow pipe, a slow reader of
//! the output or a wait for another thread says nothing. Watching takes system calls of its own, so
//! just a sample of the calls is watched until one of them waits.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// One call in so many is watched. The number is a prime, so that the sample has calls of each kind.
const SAMPLE_INTERVAL: u32 = 61;
/// After a wait, every call is watched until so many in a row have not waited.
const QUIET_CALLS: u32 = 8;
/// The same for a thread that has been found waiting. It takes longer to change that answer, so that
/// a few cached files do not.
const QUIET_CALLS_WHILE_WAITING: u32 = 64;
/// So many waits are judged together, so that a stray one counts for nothing.
const WAITS_JUDGED: u32 = 4;

thread_local! {
    static WATCH: Cell<WaitWatch> = const { Cell::new(WaitWatch::NEW) };
    /// How many calls are passed over before the next is watched.
    static UNWATCHED: Cell<u32> = const { Cell::new(0) };
}

/// Whether this thread has lately spent most of its time waiting for the file system.
pub fn is_waiting_for_files() -> bool {
    WATCH.get().is_waiting
}

/// Takes this thread to be waiting, until its own calls show otherwise.
pub fn assume_waiting_for_files() {
    WATCH.set(WaitWatch {
        is_waiting: true,
        ..WaitWatch::NEW
    });
    UNWATCHED.set(0);
}

/// Makes `call`, which is one system call on a file system, and perhaps watches it.
#[inline]
pub fn watched<R>(call: impl FnOnce() -> R) -> R {
    let timer = match UNWATCHED.get().checked_sub(1) {
        Some(left) => {
            UNWATCHED.set(left);
            None
        }
        None => Some(WaitTimer::start()),
    };
    let result = call();
    if let Some(timer) = timer {
        let mut watch = WATCH.get();
        UNWATCHED.set(watch.note(timer.waited(), Instant::now()));
        WATCH.set(watch);
    }
    result
}

/// Whether `call`, which is one system call, has to wait.
pub fn has_to_wait(call: impl FnOnce()) -> bool {
    let timer = WaitTimer::start();
    call();
    timer.waited().is_some()
}

/// What one thread's watched calls have shown.
#[derive(Clone, Copy)]
struct WaitWatch {
    is_waiting: bool,
    /// How many calls in a row have not waited.
    quiet_calls: u32,
    /// The waits that have not been judged: when the first began, their number and their sum.
    since: Option<Instant>,
    waits: u32,
    waited: Duration,
}

impl WaitWatch {
    const NEW: Self = Self {
        is_waiting: false,
        quiet_calls: 0,
        since: None,
        waits: 0,
        waited: Duration::ZERO,
    };

    /// Notes a call that has ended `now`, and returns how many of the next need not be watched.
    fn note(&mut self, waited: Option<Duration>, now: Instant) -> u32 {
        let Some(waited) = waited else {
            let enough = if self.is_waiting {
                QUIET_CALLS_WHILE_WAITING
            } else {
                QUIET_CALLS
            };
            self.quiet_calls += 1;
            if self.quiet_calls < enough {
                return 0;
            }
            *self = Self {
                quiet_calls: QUIET_CALLS,
                ..Self::NEW
            };
            return SAMPLE_INTERVAL - 1;
        };
        let since = *self.since.get_or_insert(now - waited);
        self.quiet_calls = 0;
        self.waits += 1;
        self.waited += waited;
        if self.waits == WAITS_JUDGED {
            *self = Self {
                is_waiting: self.is_waiting || 2 * self.waited >= now - since,
                ..Self::NEW
            };
        }
        0
    }
}

/// Times one system call.
struct WaitTimer {
    usage: u64,
    started: Instant,
}

impl WaitTimer {
    fn start() -> Self {
        Self {
            usage: thread_usage(),
            started: Instant::now(),
        }
    }

    /// How long the call has waited, if it has. Linux counts how often a thread has given up its
    /// core, which tells a wait from a busy machine.
    #[cfg(target_os = "linux")]
    fn waited(self) -> Option<Duration> {
        let elapsed = self.started.elapsed();
        let usage = thread_usage();
        // A tracer stops the thread round every call, so a call that does nothing is counted too.
        let is_more_than_traced = || usage - self.usage > 2 * (thread_usage() - usage);
        (usage > self.usage && is_more_than_traced()).then_some(elapsed)
    }

    /// How long the call has waited, if it has. Here that is all the time in which the thread did not
    /// run. A busy machine rarely takes the core away in several short calls in a row.
    #[cfg(not(target_os = "linux"))]
    fn waited(self) -> Option<Duration> {
        /// Less than this may be the clocks' own error.
        const SHORTEST_WAIT: Duration = Duration::from_micros(50);
        let elapsed = self.started.elapsed();
        let usage = thread_usage();
        let waited = elapsed.checked_sub(Duration::from_nanos(usage.saturating_sub(self.usage)))?;
        (usage > 0 && waited >= SHORTEST_WAIT).then_some(waited)
    }
}

/// How often this thread has given up its core.
#[cfg(target_os = "linux")]
fn thread_usage() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to that.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_nvcsw as u64
    }
}

/// For how many nanoseconds this thread has run, or zero if the system does not tell.
#[cfg(all(unix, not(target_os = "linux")))]
fn thread_usage() -> u64 {
    // SAFETY: all zeros is a valid `timespec`, and the call writes only to that.
    unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
        time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
    }
}

/// At most for how many nanoseconds this thread has run, or zero if the system does not tell. Only
/// its count of cycles is fine enough, and a cycle takes no more than a nanosecond.
#[cfg(windows)]
fn thread_usage() -> u64 {
    use windows_sys::Win32::System::Threading::GetCurrentThread;
    use windows_sys::Win32::System::WindowsProgramming::QueryThreadCycleTime;
    let mut cycles = 0;
    // SAFETY: the handle stands for this thread, and the call writes only to `cycles`.
    unsafe { QueryThreadCycleTime(GetCurrentThread(), &mut cycles) };
    cycles
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a thread is found waiting after `calls`. Each is the microseconds of work before it,
    /// and those that it waits.
    fn is_waiting_after(calls: &[(u64, u64)]) -> bool {
        let mut watch = WaitWatch::NEW;
        let mut now = Instant::now();
        for &(worked, waited) in calls {
            now += Duration::from_micros(worked + waited);
            watch.note((waited > 0).then(|| Duration::from_micros(waited)), now);
        }
        watch.is_waiting
    }

    #[test]
    fn a_thread_is_waiting_while_its_calls_take_most_of_its_time() {
        let far = [(10, 1000); 4];
        assert!(is_waiting_after(&far));
        assert!(!is_waiting_after(&far[..3]));
        assert!(is_waiting_after(&[(10, 0), (10, 100)].repeat(4)));
        assert!(!is_waiting_after(&[(2000, 1000); 40]));
        let stray = [&[(10, 0); 8][..], &[(10, 5000)]].concat();
        assert!(!is_waiting_after(&stray.repeat(10)));
        assert!(is_waiting_after(&[&far[..], &[(10, 0); 63]].concat()));
        assert!(!is_waiting_after(&[&far[..], &[(10, 0); 64]].concat()));
    }

    #[test]
    #[cfg(unix)]
    fn a_sleep_is_a_wait() {
        assert!(has_to_wait(|| std::thread::sleep(Duration::from_millis(2))));
    }
}
