//! One way to read every input: stacks the decoders that it needs, and slides a window over the result.

use super::buffered::Buffered;
use super::decompress::Decompressor;
use super::mapped::Mapped;
use super::offset_map::OffsetMap;
use super::stream::StreamReader;
use super::transcode::{SMALLEST_READ, Transcoder};
use super::{Compression, Format, LineRules, ReadOptions, SeekableFile, Window};
use crate::platform;
use encoding_rs::{Encoding, UTF_8};
use std::cell::RefCell;
use std::fs::{File, Metadata};
use std::io::{self, Seek, SeekFrom};
use std::rc::Rc;
use std::sync::Arc;

/// An input is binary if this much of its start holds a NUL.
const HEAD: u64 = 64 * 1024;

/// An open input.
pub enum Handle {
    Seekable(Arc<SeekableFile>),
    Stream(File),
}

impl Handle {
    /// Files of size zero are streams unless `must_seek`, since those in `/proc` are not what they seem.
    pub fn new(mut file: File, metadata: &Metadata, is_stdin: bool, must_seek: bool) -> io::Result<Self> {
        let is_regular = metadata.is_file();
        if !(is_regular && (metadata.len() > 0 || must_seek) || platform::is_block_device(metadata)) {
            return Ok(Self::Stream(file));
        }
        let origin = if is_stdin { file.stream_position()? } else { 0 };
        let end = if is_regular { metadata.len() } else { file.seek(SeekFrom::End(0))? };
        let size = end.saturating_sub(origin);
        Ok(Self::Seekable(Arc::new(SeekableFile { file, origin, size, is_regular })))
    }
}

pub(super) enum Bytes {
    Buffered(Buffered),
    Mapped(Mapped),
}

/// What the start of an input has shown, which holds for all of it.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub format: Format,
    pub lines: LineRules,
    pub first_nul: Option<u64>,
}

pub struct Source {
    bytes: Bytes,
    pub(super) head: Head,
    /// How much of the head has been examined for a NUL.
    examined: u64,
    nul_terminates_binary: bool,
    offsets: Option<Rc<RefCell<OffsetMap>>>,
    stream: Option<Rc<File>>,
}

impl Source {
    /// Starts reading `handle`. The window then holds its head, or as much of that as has arrived.
    pub fn open(handle: Handle, options: &ReadOptions) -> io::Result<Self> {
        let (mut bytes, stream) = match handle {
            Handle::Seekable(file) => (Buffered::of_file(file, 0, options.read_size), None),
            Handle::Stream(stream) => {
                let stream = Rc::new(stream);
                let reader = StreamReader::new(stream.clone(), options.watch_output);
                (Buffered::new(reader, 0, options.read_size), Some(stream))
            }
        };
        read_while(&mut bytes, |head| {
            head.is_empty() || options.decompress && Compression::is_undecided(head)
        });
        let mut format = Format { compression: Compression::of(bytes.chunk().bytes), ..Format::default() };
        if let Some(compression) = format.compression.filter(|_| options.decompress) {
            bytes =
                Buffered::new(Decompressor::new(bytes.into_reader(0)?, compression), 0, options.read_size);
        }

        let mut encoding = options.encoding;
        if options.text_conventions {
            read_while(&mut bytes, Format::is_bom_undecided);
            if let Some((marked, length)) = Encoding::for_bom(bytes.chunk().bytes) {
                (encoding, format.bom_length) = (Some(marked), length);
            }
        }
        format.encoding = encoding.filter(|&encoding| encoding != UTF_8);
        let mut offsets = None;
        if let Some(encoding) = format.encoding {
            offsets = options
                .file_offsets
                .then(|| Rc::new(OffsetMap::new(encoding, format.bom_length as u64).into()));
            let text = Transcoder::new(bytes.into_reader(format.bom_length)?, encoding, offsets.clone());
            bytes = Buffered::new(text, 0, options.read_size.max(SMALLEST_READ));
        }

        let detect_binary = options.detect_binary && options.terminator != 0;
        let has_arrived = || stream.as_deref().is_none_or(platform::is_ready);
        read_while(&mut bytes, |head| detect_binary && (head.len() as u64) < HEAD && has_arrived());
        let lines = LineRules {
            terminator: options.terminator,
            nul_terminates: false,
            crlf: options.text_conventions && options.terminator == b'\n',
            text_start: if format.encoding.is_none() { format.bom_length as u64 } else { 0 },
            isa: options.isa,
        };
        let mut source = Self {
            bytes: Bytes::Buffered(bytes),
            head: Head { format, lines, first_nul: None },
            examined: if detect_binary { 0 } else { HEAD },
            nul_terminates_binary: options.nul_terminates_binary,
            offsets,
            stream,
        };
        source.examine_head();
        Ok(source)
    }

    /// Goes on in an input from wherever `bytes` stands.
    pub(super) fn resume(head: Head, bytes: Bytes) -> Self {
        let nul_terminates_binary = head.lines.nul_terminates;
        Self { bytes, head, examined: HEAD, nul_terminates_binary, offsets: None, stream: None }
    }

    pub fn format(&self) -> Format {
        self.head.format
    }

    pub fn window(&self) -> Window<'_> {
        let (chunk, readahead) = match &self.bytes {
            Bytes::Buffered(buffered) => (buffered.chunk(), buffered.chunk()),
            Bytes::Mapped(mapped) => (mapped.chunk(), mapped.readahead()),
        };
        Window {
            chunk,
            readahead,
            lines: self.head.lines,
            first_nul: self.head.first_nul,
            decoded: self.head.format.encoding.is_some(),
            offsets: self.offsets.as_deref(),
            stream: self.stream.as_deref(),
        }
    }

    /// Moves the window's end on, or finds that it is the last. Bytes before `keep_from` may be dropped.
    pub fn advance(&mut self, keep_from: u64) -> io::Result<()> {
        match &mut self.bytes {
            Bytes::Mapped(mapped) => return mapped.advance(keep_from),
            Bytes::Buffered(buffered) => buffered.advance(keep_from),
        }
        if let Some(offsets) = &self.offsets {
            offsets.borrow_mut().forget(self.window().chunk.base);
        }
        self.examine_head();
        Ok(())
    }

    /// Moves on until the window reaches `end` or is the last, and keeps what it has from `keep_from`.
    pub fn reach(&mut self, keep_from: u64, end: u64) -> io::Result<()> {
        while self.window().chunk.end() < end && !self.window().chunk.last {
            self.advance(keep_from)?;
        }
        Ok(())
    }

    /// The error that made the last window the last, if one did.
    pub fn finish(&mut self) -> io::Result<()> {
        match &mut self.bytes {
            Bytes::Buffered(buffered) => buffered.error.take().map_or(Ok(()), Err),
            Bytes::Mapped(_) => Ok(()),
        }
    }

    pub fn is_stream(&self) -> bool {
        self.stream.is_some()
    }

    pub fn is_mapped(&self) -> bool {
        matches!(self.bytes, Bytes::Mapped(_))
    }

    fn examine_head(&mut self) {
        if self.examined < HEAD {
            let fresh = self.window().chunk.until(HEAD).from(self.examined);
            let (nul, length) = (memchr::memchr(0, fresh), fresh.len() as u64);
            self.head.first_nul = nul.map(|index| self.examined + index as u64);
            self.examined = if nul.is_some() { HEAD } else { self.examined + length };
            self.head.lines.nul_terminates = nul.is_some() && self.nul_terminates_binary;
        }
    }
}

fn read_while(bytes: &mut Buffered, needs_more: impl Fn(&[u8]) -> bool) {
    while !bytes.chunk().last && needs_more(bytes.chunk().bytes) {
        bytes.advance(0);
    }
}
