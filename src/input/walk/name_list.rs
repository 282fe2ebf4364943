//! The names of `--files-from`, as they arrive.

use crate::input::{Handle, ReadOptions, Source};
use crate::platform;
use std::fs::File;
use std::io;
use std::path::PathBuf;

/// No path is this long, and the bound keeps a list without separators from taking all memory.
const LONGEST_NAME: usize = 1 << 20;

pub enum Listed {
    Name(PathBuf),
    /// The next call will wait for more.
    NotYet,
    End(io::Result<()>),
}

pub struct NameList {
    pub(super) path: PathBuf,
    /// Until it is first read, since that may wait.
    unread: Option<(File, ReadOptions)>,
    source: Option<Source>,
    /// Where the next name starts.
    offset: u64,
    has_nul: bool,
    may_wait: bool,
}

impl NameList {
    pub fn new(path: PathBuf, file: File, options: &ReadOptions) -> Self {
        // It may have a byte-order mark, as lists from PowerShell do, but is otherwise taken as it is.
        let options = ReadOptions {
            terminator: 0,
            decompress: false,
            opens_archives: false,
            encoding: None,
            line_filter: None,
            holds_plain_match: None,
            file_offsets: false,
            ..options.clone()
        };
        Self { path, unread: Some((file, options)), source: None, offset: 0, has_nul: false, may_wait: false }
    }

    pub(super) fn next(&mut self) -> Listed {
        self.read_name().unwrap_or_else(|error| Listed::End(Err(error)))
    }

    fn read_name(&mut self) -> io::Result<Listed> {
        if self.unread.as_ref().is_some_and(|(file, _)| !platform::is_ready(file))
            && !std::mem::replace(&mut self.may_wait, true)
        {
            return Ok(Listed::NotYet);
        }
        if let Some((file, options)) = self.unread.take() {
            let source = self.source.insert(Source::open(Handle::Stream(file.into()), &options)?);
            (self.offset, self.has_nul, self.may_wait) =
                (source.window().lines.text_start, source.window().chunk.bytes.contains(&0), false);
        }
        let Some(source) = &mut self.source else { return Ok(Listed::End(Ok(()))) };
        loop {
            let window = source.window();
            let rest = window.chunk.from(self.offset);
            let end = memchr::memchr(if self.has_nul { 0 } else { b'\n' }, rest);
            if let Some(length) = end.or((window.chunk.last && !rest.is_empty()).then_some(rest.len())) {
                self.offset += length as u64 + 1;
                let name =
                    rest[..length].strip_suffix(b"\r").filter(|_| !self.has_nul).unwrap_or(&rest[..length]);
                if !name.is_empty() {
                    return Ok(Listed::Name(platform::os_string(name.to_vec()).into()));
                }
            } else if window.chunk.last {
                return Ok(Listed::End(source.finish()));
            } else if rest.len() > LONGEST_NAME {
                return Err(io::Error::other("a name in this list is too long to be one"));
            } else if window.would_block() && !std::mem::replace(&mut self.may_wait, true) {
                return Ok(Listed::NotYet);
            } else {
                source.advance(self.offset)?;
                self.has_nul |= source.window().chunk.from(self.offset).contains(&0);
                self.may_wait = false;
            }
        }
    }
}
