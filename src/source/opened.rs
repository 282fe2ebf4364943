//! One way to read every input: a [`Source`] takes the layers off a [`Handle`], and slides a window
//! over the text inside.
//!
//! **Invariant.** The window only moves forward, and what the head has shown holds for all of the
//! input.

use super::mapped::Mapped;
use super::{LineRules, MapOptions, ReadOptions, SeekableFile, StartAt, StreamReader, Window};
use crate::decode::archive::Archive;
use crate::decode::encoding::{Encoding, Findings};
use crate::decode::{
    self, Complaint, DecodedText, FileReader, HEAD, LayeredBytes, Layers, PeekReader,
};
use crate::matcher::Chunk;
use crate::platform::lock::lock;
use crate::platform::{Nature, Status};
use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// A read of this size holds a few lines, and costs little more than an empty system call.
pub(super) const FEW_LINES: usize = 2048;

pub(super) enum Bytes {
    Buffered(PeekReader),
    Mapped(Mapped),
}

/// What the head of an input has shown, which holds for all of the input.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub layers: Layers,
    pub lines: LineRules,
    pub first_nul: Option<u64>,
}

/// What an input turns out to hold: a text, the items of an archive, or both.
pub struct Contents {
    pub text: Option<Box<Source>>,
    /// The text must be dropped before these are asked for.
    pub items: Option<Box<dyn Archive>>,
    /// The stream that reading either may wait for.
    pub stream: Option<Arc<File>>,
    /// What the command that the input is piped through may write to standard error.
    pub complaint: Option<Complaint>,
}

/// The text of one input, seen through a [`Window`] that only moves forward.
pub struct Source {
    bytes: Bytes,
    pub(super) head: Head,
    /// How much of the head has been examined for a NUL.
    examined: u64,
    nul_terminates_binary: bool,
    transcoded: Option<Arc<Findings>>,
    read_size: usize,
}

/// Some of a source's text, which can go to another thread.
pub struct CopiedText {
    head: Head,
    bytes: PeekReader,
}

impl CopiedText {
    pub fn open(self, options: &ReadOptions) -> Source {
        Source::resume(self.head, Bytes::Buffered(self.bytes), options)
    }
}

impl Source {
    /// Starts reading `handle`. A source's window then holds the head, or as much of that as has
    /// arrived. With a `command`, the input is first piped through that.
    pub fn open(
        handle: Handle,
        command: Option<&OsStr>,
        options: &ReadOptions,
    ) -> io::Result<Contents> {
        let text_origin = match handle {
            Handle::Text(_, origin) => Some(origin),
            _ => None,
        };
        let decoding = &options.decoding;
        let sized = |bytes: PeekReader| LayeredBytes {
            bytes: bytes.with_reads(usize::MAX, decoding.read_size),
            file: None,
        };
        let input = match handle {
            Handle::Seekable(file) => {
                // Of a file that may be mapped, only the head is read, since the mapping shows the
                // rest.
                let first = if file.size < file.mapping.from {
                    usize::MAX
                } else {
                    HEAD
                };
                let mut bytes = read_file(file.clone(), 0, first, decoding.read_size);
                // A regular file too may refuse to be read by offset, as some on FUSE do.
                if bytes
                    .peek(1)
                    .is_err_and(|error| error.kind() == io::ErrorKind::NotSeekable)
                {
                    return Self::open(
                        Handle::Stream(file.file.try_clone()?.into()),
                        command,
                        options,
                    );
                }
                LayeredBytes {
                    bytes,
                    file: Some(file),
                }
            }
            Handle::Stream(stream) => sized(PeekReader::new(
                StreamReader::new(stream.clone(), options.watches_output),
                Some(stream),
            )),
            Handle::Member(bytes) => sized(bytes),
            Handle::Text(text, _) => sized(text.bytes),
        };
        let (input, complaint) = match command {
            Some(command) => {
                let (output, complaint) = decode::pipe_through(command, input.bytes, decoding)?;
                (output, Some(complaint))
            }
            None => (input, None),
        };
        let stream = input.bytes.stream.clone();
        let decoded = match text_origin {
            Some(origin) => decode::open_as_text(input, origin, decoding),
            None => decode::open(input, decoding),
        };
        Ok(Contents {
            text: decoded.text.map(|text| Self::start(text, options).into()),
            items: decoded.items,
            stream,
            complaint,
        })
    }

    /// Reads the head of a `decoded` text.
    fn start(decoded: DecodedText, options: &ReadOptions) -> Self {
        let DecodedText {
            mut bytes,
            layers,
            findings: transcoded,
        } = decoded;
        let decoding = &options.decoding;
        let text = &decoding.text;
        // Hints go by the head too, and must not depend on the size of a read. But they are not
        // worth a wait: for a pipe's decoder, or for a transcoder that leaves most lines out.
        let is_head_at_hand = bytes.stream.is_none() && layers.encoding.is_none();
        if text.detects_binary || is_head_at_hand {
            bytes.peek_within(HEAD, Duration::ZERO);
        }
        let lines = LineRules {
            terminator: text.terminator,
            nul_terminates: false,
            crlf: text.has_conventions && text.terminator == b'\n',
            text_start: if layers.encoding.is_none() {
                layers.bom_length as u64
            } else {
                0
            },
            isa: decoding.isa,
        };
        let resumed = Self::resume(
            Head {
                layers,
                lines,
                first_nul: None,
            },
            Bytes::Buffered(bytes),
            options,
        );
        let mut source = Self {
            examined: if text.detects_binary { 0 } else { HEAD as u64 },
            transcoded,
            ..resumed
        };
        source.examine_head();
        source
    }

    /// Opens an input that is known to be no archive.
    pub fn open_text(handle: Handle, options: &ReadOptions) -> io::Result<Self> {
        match Self::open(handle, None, options)?.text {
            Some(source) => Ok(*source),
            None => Err(io::Error::other(
                "file was rewritten while it was being read",
            )),
        }
    }

    /// Goes on in an input from wherever `bytes` stands.
    pub(super) fn resume(head: Head, bytes: Bytes, options: &ReadOptions) -> Self {
        let nul_terminates_binary = options.nul_terminates_binary;
        let read_size = options.decoding.read_size;
        Self {
            bytes,
            head,
            examined: HEAD as u64,
            nul_terminates_binary,
            transcoded: None,
            read_size,
        }
    }

    /// Whether a copy of some bytes can stand in for this source: the head has told all, no offsets
    /// have to be mapped back, and no error is waiting.
    pub fn can_be_copied(&self) -> bool {
        let window = self.window();
        (self.examined >= HEAD as u64 || window.chunk.last)
            && window.offsets.is_none()
            && self.finish().is_ok()
    }

    /// A copy of `range` of the window, after which its input seems to end if `is_last`.
    pub fn copy(&self, range: Range<u64>, is_last: bool) -> CopiedText {
        let chunk = Chunk {
            bytes: self.window().chunk.slice(range.clone()),
            base: range.start,
            last: false,
        };
        let mut bytes = PeekReader::new(io::empty(), None)
            .with_reads(1, 1)
            .holding(chunk);
        if is_last {
            bytes.read_more();
        }
        let layers = Layers {
            encoding: self.layers().encoding.map(|_| self.encoding()),
            ..self.layers()
        };
        CopiedText {
            head: Head {
                layers,
                ..self.head
            },
            bytes,
        }
    }

    /// Whether bytes that were read as UTF-16 have held a match as they are.
    pub fn holds_plain_match(&self) -> bool {
        self.transcoded
            .as_ref()
            .is_some_and(|findings| findings.holds_plain_match.load(Relaxed))
    }

    /// The encoding that the text has been read in so far.
    pub fn encoding(&self) -> Encoding {
        let decided = self
            .transcoded
            .as_ref()
            .and_then(|findings| findings.encoding.get().copied());
        decided
            .or(self.head.layers.encoding)
            .unwrap_or(Encoding::UTF_8)
    }

    pub fn layers(&self) -> Layers {
        self.head.layers
    }

    /// The first NUL in the input's head, which makes it binary.
    pub fn first_nul(&self) -> Option<u64> {
        self.head.first_nul
    }

    pub fn window(&self) -> Window<'_> {
        let (chunk, in_memory) = match &self.bytes {
            Bytes::Buffered(buffered) => (buffered.chunk(), buffered.chunk()),
            Bytes::Mapped(mapped) => (mapped.chunk(), mapped.in_memory()),
        };
        Window {
            chunk,
            in_memory,
            lines: self.head.lines,
            is_binary: self.head.first_nul.is_some(),
            decoded: self.encoding() != Encoding::UTF_8,
            records: None,
            origin: self.head.layers.origin,
            first_file_offset: self.head.layers.origin + self.head.layers.bom_length as u64
                - self.head.lines.text_start,
            offsets: self
                .transcoded
                .as_ref()
                .and_then(|findings| findings.offsets.as_ref()),
            stream: self.stream().map(Arc::as_ref),
        }
    }

    /// Moves the window's end on, or finds that the window is the last. Bytes before `keep_from`
    /// may be dropped.
    pub fn advance(&mut self, keep_from: u64) -> io::Result<()> {
        let old_base = self.window().chunk.base;
        if let Bytes::Mapped(mapped) = &self.bytes
            && let Some(file) = mapped.exhausted_file()
        {
            let base = keep_from.clamp(mapped.chunk().base, mapped.chunk().end());
            let kept = Chunk {
                bytes: mapped.chunk().from(base),
                base,
                last: false,
            };
            let rest = read_file(file.clone(), kept.end(), FEW_LINES, self.read_size).holding(kept);
            file.check_mapped_reads()?;
            self.bytes = Bytes::Buffered(rest);
        }
        match &mut self.bytes {
            Bytes::Mapped(mapped) => return mapped.advance(keep_from),
            Bytes::Buffered(buffered) => {
                buffered.drop_before(keep_from);
                buffered.read_more();
            }
        }
        debug_assert!(
            self.window().chunk.base >= old_base,
            "a window only moves forward"
        );
        if let Window {
            offsets: Some(offsets),
            chunk,
            ..
        } = self.window()
        {
            lock(offsets).forget(chunk.base);
        }
        self.examine_head();
        Ok(())
    }

    /// Moves on until the window reaches `end` or is the last, and keeps its bytes from `keep_from`
    /// on.
    pub fn reach(&mut self, keep_from: u64, end: u64) -> io::Result<()> {
        while self.window().chunk.end() < end && !self.window().chunk.last {
            self.advance(keep_from)?;
        }
        Ok(())
    }

    /// Passes the text up to the offset `end` unsearched, to learn whether it is damaged.
    pub fn check_until(&mut self, end: u64) -> io::Result<()> {
        self.reach(u64::MAX, end)?;
        self.finish().or_else(|error| {
            if decode::is_only_a_warning(&error) {
                Ok(())
            } else {
                Err(error)
            }
        })
    }

    /// The error that made the last window the last, if one did.
    pub fn finish(&self) -> io::Result<()> {
        if let Bytes::Buffered(buffered) = &self.bytes {
            buffered.finish()
        } else {
            Ok(())
        }
    }

    /// The pipe or terminal that the text comes from, if reading can wait for another process.
    pub fn stream(&self) -> Option<&Arc<File>> {
        if let Bytes::Buffered(buffered) = &self.bytes {
            buffered.stream.as_ref()
        } else {
            None
        }
    }

    pub fn is_mapped(&self) -> bool {
        matches!(self.bytes, Bytes::Mapped(_))
    }

    fn examine_head(&mut self) {
        if self.examined < HEAD as u64 {
            let fresh = self.window().chunk.until(HEAD as u64).from(self.examined);
            let is_utf16 = self.head.layers.encoding.is_some_and(Encoding::is_utf16);
            // The last of an odd number of zeros is decoded as a malformed character.
            let whole_units = fresh.strip_suffix("\u{FFFD}".as_bytes()).unwrap_or(fresh);
            let is_padding =
                |nul: &usize| is_utf16 && whole_units[*nul..].iter().all(|&byte| byte == 0);
            let nul = memchr::memchr(0, fresh).filter(|nul| !is_padding(nul));
            let length = fresh.len() as u64;
            self.head.first_nul = nul.map(|index| self.examined + index as u64);
            self.examined = if nul.is_some() {
                HEAD as u64
            } else {
                self.examined + length
            };
            self.head.lines.nul_terminates = nul.is_some() && self.nul_terminates_binary;
        }
    }
}

/// Reads `file` from `offset` on, in reads that grow from the size `first` to `largest`.
pub(super) fn read_file(
    file: Arc<SeekableFile>,
    offset: u64,
    first: usize,
    largest: usize,
) -> PeekReader {
    let start = Chunk {
        bytes: &[],
        base: offset,
        last: false,
    };
    PeekReader::new(FileReader::new(file, offset), None)
        .with_reads(first, largest)
        .holding(start)
}

/// What a [`Source`] is opened on.
pub enum Handle {
    Seekable(Arc<SeekableFile>),
    Stream(Arc<File>),
    /// The content of an archive's member.
    Member(PeekReader),
    /// An archive's own bytes at an offset, which are searched whatever format they seem to have.
    Text(LayeredBytes, u64),
}

impl Handle {
    /// A file or disk that can seek is taken as such, and anything else as a stream.
    pub fn new(file: File, status: &Status, start: StartAt, mapping: MapOptions) -> Self {
        let has_size = status.is_regular() || status.nature == Nature::Disk;
        match if has_size {
            SeekableFile::new(file, status, start, mapping)
        } else {
            Err(file)
        } {
            Ok(file) => Self::Seekable(file.into()),
            Err(file) => Self::Stream(file.into()),
        }
    }
}
