//! The same services on Windows, from the standard library alone.
//!
//! Windows has no signals to handle, and does not let a mapped file shrink.

use super::{FileId, Kind};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, IsTerminal, Write};
use std::os::windows::fs::FileExt;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};
use termcolor::{ColorChoice, StandardStream};

pub fn os_string(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

/// A console needs its text as UTF-16, and to be told of escape sequences. `termcolor` sees to both.
pub fn output_writer(stdout: File, colored: bool) -> Box<dyn Write + Send> {
    let choice = if colored { ColorChoice::Always } else { ColorChoice::Never };
    if stdout.is_terminal() { Box::new(StandardStream::stdout(choice)) } else { Box::new(stdout) }
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek_read(buffer, offset)
}

pub fn file_id(_metadata: &Metadata) -> Option<FileId> {
    None
}

pub fn is_block_device(_metadata: &Metadata) -> bool {
    false
}

pub fn is_pipe(_metadata: &Metadata) -> bool {
    false
}

pub fn is_null_device(_metadata: &Metadata) -> bool {
    false
}

/// There is no telling, so every read is taken to wait.
pub fn is_ready(_stream: &File) -> bool {
    false
}

pub fn is_output_closed() -> bool {
    false
}

pub fn wait_for_input(_stream: &File, _watch_output: bool) -> io::Result<bool> {
    Ok(true)
}

pub fn enlarge_pipe(_stream: &File) {}

pub fn open_file_limit() -> Option<u64> {
    None
}

pub fn stop_on_closed_pipe() {}

pub fn die_of_closed_pipe() {}

pub fn exit_at_once(message: &str) -> ! {
    let _ = io::stderr().write_all(message.as_bytes());
    std::process::exit(2)
}

pub fn guard_mapping(_mapping: &[u8]) {}

pub fn saw_bus_error() -> bool {
    false
}

pub fn forget_bus_error() {}

pub fn set_bar_shown(_shown: bool) {}

#[derive(Debug)]
pub struct Directory(PathBuf);

impl Directory {
    pub fn open(path: &Path) -> io::Result<Self> {
        fs::canonicalize(path).map(Self)
    }

    pub fn open_directory(&self, name: &OsStr) -> io::Result<Self> {
        Self::open(&self.0.join(name))
    }

    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        File::open(self.0.join(name))
    }

    pub fn id(&self) -> Option<FileId> {
        let mut hasher = DefaultHasher::new();
        self.0.hash(&mut hasher);
        Some((self.0.as_os_str().len() as u64, hasher.finish()))
    }

    pub fn target_kind(&self, name: &OsStr) -> io::Result<Kind> {
        Ok(Kind::of(fs::metadata(self.0.join(name))?.file_type()))
    }

    pub fn entries(&self) -> io::Result<Vec<(OsString, Kind)>> {
        let describe = |entry: fs::DirEntry| Ok((entry.file_name(), Kind::of(entry.file_type()?)));
        fs::read_dir(&self.0)?.map(|entry| describe(entry?)).collect()
    }
}
