//! The names of `--files-from`, as they arrive.

use crate::decode::{self, DecodeOptions, PeekReader, TextOptions, Unpacking};
use crate::platform;
use crate::source::{ReadOptions, StreamReader};
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

/// No path is this long, and the bound keeps a list without separators from taking all memory.
const LONGEST_NAME: usize = 1 << 20;

pub enum Listed {
    Name(PathBuf),
    /// The next call will wait for more.
    NotYet,
    End(io::Result<()>),
}

/// One file of names, which is read only as far as its names are asked for.
pub struct NameList {
    pub(super) path: PathBuf,
    bytes: PeekReader,
    /// The options are used up by the first read, which may wait.
    options: Option<DecodeOptions>,
    has_nul: bool,
    may_wait: bool,
}

impl NameList {
    pub fn new(path: PathBuf, file: File, reading: &ReadOptions) -> Self {
        // A list may have a byte-order mark, as those from PowerShell do, but is otherwise taken as
        // it is.
        let text = TextOptions {
            has_conventions: reading.decoding.text.has_conventions,
            ..TextOptions::default()
        };
        let options = Some(DecodeOptions {
            unpacking: Unpacking::Nothing,
            text,
            ..reading.decoding.clone()
        });
        let stream = Arc::new(file);
        let bytes = PeekReader::new(
            StreamReader::new(stream.clone(), reading.watches_output),
            Some(stream),
        );
        Self {
            path,
            bytes,
            options,
            has_nul: false,
            may_wait: false,
        }
    }

    pub(super) fn next(&mut self) -> Listed {
        loop {
            let rest = self.bytes.held();
            let is_last = self.bytes.chunk().last;
            let end = memchr::memchr(if self.has_nul { 0 } else { b'\n' }, rest);
            if let Some(length) = end.or((is_last && !rest.is_empty()).then_some(rest.len())) {
                let mut name = rest[..length].to_vec();
                if !self.has_nul && name.ends_with(b"\r") {
                    name.pop();
                }
                self.bytes.consume(length + 1);
                if !name.is_empty() {
                    return Listed::Name(platform::os_string(name).into());
                }
            } else if is_last {
                return Listed::End(self.bytes.finish());
            } else if rest.len() > LONGEST_NAME {
                return Listed::End(Err(io::Error::other(
                    "a name in this list is too long to be one",
                )));
            } else if !self.may_wait
                && self
                    .bytes
                    .stream
                    .as_ref()
                    .is_some_and(|stream| !platform::is_ready(stream))
            {
                self.may_wait = true;
                return Listed::NotYet;
            } else {
                self.read_more();
            }
        }
    }

    fn read_more(&mut self) {
        if let Some(options) = self.options.take() {
            self.bytes = decode::open_list(
                std::mem::replace(&mut self.bytes, PeekReader::new(io::empty(), None)),
                &options,
            );
        } else {
            self.bytes.read_more();
        }
        self.has_nul = self.has_nul || self.bytes.held().contains(&0);
        self.may_wait = false;
    }
}
