//! This process's arguments, limits and user, and the shell commands that it starts. No command
//! outlives our interest in it: each is in a job, which is ended whole.

use crate::platform::lock::lock;
use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::ptr::null;
use std::sync::{Arc, Mutex, Weak};
use std::{env, io};
use windows_sys::Win32::System::JobObjects::*;

/// The files that `operand` names, or itself if there is none. cmd and PowerShell leave that to the
/// program.
///
/// Only operands are expanded, since a pattern may hold a star, and PowerShell does not pass its
/// quotes on. No name holds `*` or `?`, but many hold brackets, so those are no wildcards.
pub fn expand_wildcards(operand: OsString) -> Vec<OsString> {
    let Some(text) = operand
        .to_str()
        .filter(|text| text.contains(['*', '?']) && !text.starts_with(r"\\?\"))
    else {
        return vec![operand];
    };
    let options = glob::MatchOptions {
        case_sensitive: false,
        ..glob::MatchOptions::new()
    };
    let paths = glob::glob_with(&text.replace('[', "[[]"), options)
        .into_iter()
        .flatten();
    // A directory that cannot be read is reported when it is opened.
    let names: Vec<OsString> = paths
        .map(|path| path.unwrap_or_else(|error| error.path().to_owned()).into())
        .collect();
    if names.is_empty() {
        vec![operand]
    } else {
        names
    }
}

/// A name may hold half of a surrogate pair, which its bytes spell as if it were a character.
pub fn os_string(bytes: Vec<u8>) -> OsString {
    let mut units = Vec::with_capacity(bytes.len());
    let mut rest = &bytes[..];
    while !rest.is_empty() {
        if let [0xED, second @ 0xA0..0xC0, third @ 0x80..0xC0, after @ ..] = rest {
            units.push(0xD000 | u16::from(second & 0x3F) << 6 | u16::from(third & 0x3F));
            rest = after;
        } else {
            let (letter, length) = bstr::decode_utf8(rest);
            units.extend(
                &*letter
                    .unwrap_or(char::REPLACEMENT_CHARACTER)
                    .encode_utf16(&mut [0; 2]),
            );
            rest = &rest[length..];
        }
    }
    OsString::from_wide(&units)
}

pub fn os_str(bytes: &[u8]) -> Cow<'_, OsStr> {
    os_string(bytes.to_vec()).into()
}

/// Windows counts reads from the cache and from a disk alike.
pub fn disk_bytes_read() -> u64 {
    0
}

pub fn make_room_for_descriptors(_count: usize) {}

pub fn open_file_limit() -> Option<u64> {
    None
}

/// As git for Windows finds it. Other users' homes are not looked up.
pub fn home_of(user: &[u8]) -> Option<PathBuf> {
    if !user.is_empty() {
        return None;
    }
    env::var_os("HOME")
        .or_else(|| env::var_os("USERPROFILE"))
        .map(PathBuf::from)
}

/// The jobs of the running commands, until the run needs no more output.
static JOBS: Mutex<Option<Vec<Weak<OwnedHandle>>>> = Mutex::new(Some(Vec::new()));

/// A running command. Dropping it kills the command, with all that it has started.
pub struct ShellCommand {
    child: Child,
    job: Arc<OwnedHandle>,
}

impl ShellCommand {
    /// Returns our ends of the command's standard input, output and error too.
    pub fn start(command: &OsStr) -> io::Result<(Self, [File; 3])> {
        let job = Arc::new(new_job()?);
        let mut shell = Command::new("cmd");
        // `/D` keeps the registry's start-up commands out of the output. `/S` takes off just the
        // outer quotes, where cmd would otherwise take those round a program's path.
        let mut quoted = OsString::from("\"");
        quoted.push(command);
        quoted.push("\"");
        shell
            .args(["/D", "/S", "/C"])
            .raw_arg(quoted)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = shell.spawn()?;
        // SAFETY: both handles are open.
        unsafe { AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) };
        match &mut *lock(&JOBS) {
            Some(jobs) => {
                jobs.retain(|job| job.strong_count() > 0);
                jobs.push(Arc::downgrade(&job));
            }
            None => end_job(&job),
        }
        let pipes = [
            child.stdin.take().map(OwnedHandle::from),
            child.stdout.take().map(OwnedHandle::from),
            child.stderr.take().map(OwnedHandle::from),
        ];
        Ok((
            Self { child, job },
            pipes.map(|pipe| pipe.expect("all three are pipes").into()),
        ))
    }

    /// Windows stops no process for using the console, so the read itself can do the waiting.
    pub fn wait_for_output(&self, _stdout: &File) -> bool {
        true
    }

    /// Waits for the shell, and kills whatever it has left running. There is always a status.
    pub fn finish(&mut self) -> io::Result<Option<ExitStatus>> {
        let status = self.child.wait()?;
        end_job(&self.job);
        Ok(Some(status))
    }
}

/// A job that is ended when its handle is closed, even if that is because this process has died.
fn new_job() -> io::Result<OwnedHandle> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    // SAFETY: both arguments may be null, a handle that is not null is ours, and `limits` has the
    // stated type and size.
    unsafe {
        let job = Some(CreateJobObjectW(null(), null()))
            .filter(|job| !job.is_null())
            .ok_or_else(io::Error::last_os_error)?;
        SetInformationJobObject(
            job,
            JobObjectExtendedLimitInformation,
            (&raw const limits).cast(),
            size_of_val(&limits) as u32,
        );
        Ok(OwnedHandle::from_raw_handle(job))
    }
}

fn end_job(job: &OwnedHandle) {
    // SAFETY: the handle is open.
    unsafe { TerminateJobObject(job.as_raw_handle(), 1) };
}

/// Kills every command that is running or will be started, since the run needs no more output.
pub fn stop_commands() {
    for job in lock(&JOBS)
        .take()
        .into_iter()
        .flatten()
        .filter_map(|job| job.upgrade())
    {
        end_job(&job);
    }
}

/// A write to a closed pipe is an ordinary error on Windows.
pub fn survive_closed_pipe(_pipe: &File) {}
