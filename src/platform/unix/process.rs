//! This process's arguments, limits and user, and the shell commands that it starts. No command
//! outlives our interest in it: each has a process group of its own, which is killed whole.

use super::signals::{command_groups, handle_interrupts, kill_commands};
use super::streams::is_ready_within;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};
use std::borrow::Cow;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::time::Duration;

/// The shell has already expanded any wildcards.
pub fn expand_wildcards(operand: OsString) -> Vec<OsString> {
    vec![operand]
}

pub fn os_string(bytes: Vec<u8>) -> OsString {
    OsString::from_vec(bytes)
}

pub fn os_str(bytes: &[u8]) -> Cow<'_, OsStr> {
    OsStr::from_bytes(bytes).into()
}

/// How much this process has had to read from disks. Linux counts it in sectors; other systems
/// count reads, which gives too little.
pub fn disk_bytes_read() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to that.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        512 * usage.ru_inblock as u64
    }
}

/// Makes room for `count` descriptors while the process has one thread. Once it has more, Linux
/// stops them for milliseconds each time that their table grows.
pub fn make_room_for_descriptors(_count: usize) {
    #[cfg(target_os = "linux")]
    if let Ok(highest) = _count.try_into() {
        // The copy is closed at once, and a failure costs only speed.
        let _ = rustix::io::fcntl_dupfd_cloexec(io::stderr(), highest);
    }
}

pub fn open_file_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
}

/// The home directory of `user`, or for an empty name `$HOME`, if there is one.
pub fn home_of(user: &[u8]) -> Option<PathBuf> {
    if user.is_empty() {
        return std::env::var_os("HOME").map(PathBuf::from);
    }
    let user = CString::new(user).ok()?;
    let mut buffer = [0; 4096];
    let mut found = std::ptr::null_mut();
    // SAFETY: all zeros is a valid `passwd`, each pointer is to memory of the stated size, and the
    // entry's strings lie in `buffer` once the call has set `found`.
    unsafe {
        let mut entry: libc::passwd = std::mem::zeroed();
        libc::getpwnam_r(
            user.as_ptr(),
            &mut entry,
            buffer.as_mut_ptr(),
            buffer.len(),
            &mut found,
        );
        let is_found = !found.is_null() && !entry.pw_dir.is_null();
        is_found.then(|| os_string(CStr::from_ptr(entry.pw_dir).to_bytes().to_vec()).into())
    }
}

/// A command that prints nothing is asked this often whether it has been stopped.
const STOP_INTERVAL: Duration = Duration::from_millis(50);

static IS_STOPPED: AtomicBool = AtomicBool::new(false);

/// A running command. Dropping it kills the command, with all that it has started.
pub struct ShellCommand {
    child: Child,
    /// Where a signal handler finds the command's group, until that has been killed.
    slot: Option<&'static AtomicI32>,
}

impl ShellCommand {
    /// Returns our ends of the command's standard input, output and error too.
    pub fn start(command: &OsStr) -> io::Result<(Self, [File; 3])> {
        handle_interrupts();
        let mut shell = Command::new("sh");
        shell
            .arg("-c")
            .arg(command)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = shell.process_group(0).spawn()?;
        let pipes = [
            child.stdin.take().map(OwnedFd::from),
            child.stdout.take().map(OwnedFd::from),
            child.stderr.take().map(OwnedFd::from),
        ];
        let slot = command_groups().iter().find(|slot| {
            slot.compare_exchange(0, child.id() as i32, SeqCst, SeqCst)
                .is_ok()
        });
        if IS_STOPPED.load(SeqCst) {
            kill_commands();
        }
        let slot = slot.expect("there is a slot for each thread at each depth of archives");
        Ok((
            Self {
                child,
                slot: Some(slot),
            },
            pipes.map(|pipe| pipe.expect("all three are pipes").into()),
        ))
    }

    /// Waits until a read of the command's `stdout` would not. Returns false instead if the terminal
    /// has stopped the command.
    pub fn wait_for_output(&self, stdout: &File) -> bool {
        while !is_ready_within(stdout, STOP_INTERVAL) {
            if self.is_stopped_by_terminal() {
                return false;
            }
        }
        true
    }

    /// Whether the command has tried to use the terminal. It is in the background, so the system
    /// has then stopped all of its group, and nobody will let that go on.
    fn is_stopped_by_terminal(&self) -> bool {
        let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = waitid(WaitId::Pid(Pid::from_child(&self.child)), options);
        let signal = status
            .ok()
            .flatten()
            .and_then(|status| status.stopping_signal());
        matches!(signal, Some(libc::SIGTTIN | libc::SIGTTOU))
    }

    /// Waits for the shell, and kills whatever it has left running. `None` if the terminal has
    /// stopped it.
    pub fn finish(&mut self) -> io::Result<Option<ExitStatus>> {
        // Until the shell is reaped, no other process can get its number.
        let shell = WaitId::Pid(Pid::from_child(&self.child));
        let options = WaitIdOptions::EXITED | WaitIdOptions::STOPPED | WaitIdOptions::NOWAIT;
        loop {
            let status = rustix::io::retry_on_intr(|| waitid(shell.clone(), options))?;
            if !status.is_some_and(|status| status.stopped()) {
                return self.kill();
            } else if self.is_stopped_by_terminal() {
                return self.kill().map(|_| None);
            }
            // Someone has stopped the shell by hand, and may let it go on.
            std::thread::sleep(STOP_INTERVAL);
        }
    }

    /// `None` if the shell still runs. It may have become a program of another user, such as `sudo`,
    /// which cannot be killed and must not be waited for.
    fn kill(&mut self) -> io::Result<Option<ExitStatus>> {
        let Some(slot) = self.slot.take() else {
            return self.child.try_wait();
        };
        let killed = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        slot.store(0, SeqCst);
        if killed.is_ok() {
            self.child.wait().map(Some)
        } else {
            self.child.try_wait()
        }
    }
}

impl Drop for ShellCommand {
    fn drop(&mut self) {
        let _ = self.kill();
    }
}

/// Kills every command that is running or will be started, since the run needs no more output.
pub fn stop_commands() {
    IS_STOPPED.store(true, SeqCst);
    kill_commands();
}

/// Lets this thread's writes to `_pipe` fail once that is closed. Otherwise they would end the
/// process.
pub fn survive_closed_pipe(_pipe: &File) {
    // SAFETY: all zeros is a valid `sigset_t`, and the calls change only that and this thread's
    // mask.
    unsafe {
        let mut signals: libc::sigset_t = std::mem::zeroed();
        libc::sigaddset(&mut signals, libc::SIGPIPE);
        libc::pthread_sigmask(libc::SIG_BLOCK, &signals, std::ptr::null_mut());
    }
    // SAFETY: the descriptor is open. macOS gives the signal to any thread, unless `F_SETNOSIGPIPE`
    // is set.
    #[cfg(target_os = "macos")]
    unsafe {
        libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(_pipe), 73, 1)
    };
}
