//! One way to read every input: stacks the decoders that it needs, and slides a window over the result.

use super::buffered::Buffered;
use super::decompress::decompress;
use super::encoding::{Encoding, Findings, Transcoder, is_bom_undecided, marked_encoding};
use super::lookahead::Lookahead;
use super::mapped::Mapped;
use super::signature::{TAR_BLOCK, is_tar_header};
use super::stream::StreamReader;
use super::{ArchiveKind, Format, Handle, LineRules, Packing, ReadOptions, Window};
use crate::matcher::Chunk;
use crate::platform::{self, lock::lock};
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// An input is binary if this much of its start holds a NUL.
const HEAD: u64 = 64 * 1024;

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
    transcoded: Option<Arc<Findings>>,
    stream: Option<Arc<File>>,
    read_size: usize,
}

impl Source {
    /// Starts reading `handle`. The window then holds its head, or as much of that as has arrived.
    pub fn open(handle: Handle, options: &ReadOptions) -> io::Result<Self> {
        let (mut bytes, file, stream) = match handle {
            Handle::Seekable(file) => {
                // Only the head of a file that may be mapped is of use.
                let first = if file.size < options.map_from { usize::MAX } else { HEAD as usize };
                (Buffered::of_file(file.clone(), 0, options.read_size).starting_with(first), Some(file), None)
            }
            Handle::Stream(stream) => {
                let reader = StreamReader::new(stream.clone(), options.watch_output);
                (Buffered::new(reader, 0, options.read_size), None, Some(stream))
            }
            Handle::Member(content, stream) => (Buffered::new(content, 0, options.read_size), None, stream),
        };
        let has_arrived = || stream.as_deref().is_none_or(platform::is_ready);
        bytes.read_while(|head| {
            head.is_empty() || Packing::is_undecided(head) && (options.decompress || has_arrived())
        });
        // A regular file too may refuse to be read by offset, as some on FUSE do.
        if let (Some(file), Some(error)) = (&file, &bytes.error)
            && error.kind() == io::ErrorKind::NotSeekable
        {
            return Self::open(Handle::Stream(file.file.try_clone()?.into()), options);
        }
        let mut format = Format { packing: Packing::of(bytes.chunk().bytes), ..Format::default() };
        if let Some(Packing::Compressed(compression)) = format.packing.filter(|_| options.decompress) {
            bytes = Buffered::new(
                decompress(Lookahead::new(bytes.into_reader(0), stream.clone()), compression, options),
                0,
                options.read_size,
            );
            bytes.read_while(|head| head.is_empty() || Packing::is_undecided(head) && has_arrived());
            (format.compression, format.packing) = (Some(compression), Packing::of(bytes.chunk().bytes));
        }

        if options.opens_archives {
            // No text has a NUL, and a header has one after its name.
            bytes.read_while(|head| head.len() < TAR_BLOCK && (head.contains(&0) || has_arrived()));
            let is_tar = is_tar_header(bytes.chunk().bytes);
            format.archive = if is_tar {
                Some(ArchiveKind::Tar)
            } else {
                (format.packing == Some(Packing::Zip)).then_some(ArchiveKind::Zip)
            };
        }
        let mut encoding = options.encoding.filter(|_| format.archive.is_none());
        if options.text_conventions && format.archive.is_none() {
            bytes.read_while(is_bom_undecided);
            let may_be_utf16 = |head: &[u8]| matches!(head, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
            bytes.read_while(|head| may_be_utf16(head) && (head.len() as u64) < HEAD && has_arrived());
            if let Some((marked, length)) =
                marked_encoding(bytes.chunk().bytes, encoding, options.terminator == 0)
            {
                (encoding, format.bom_length) = (Some(marked), length);
            }
        }
        format.encoding = encoding.filter(|&encoding| encoding != Encoding::UTF_8);
        let detect_binary = options.detect_binary && options.terminator != 0;
        let mut transcoded = None;
        if let Some(encoding) = format.encoding {
            let file = file.filter(|_| format.compression.is_none());
            let input = Lookahead::new(bytes.into_reader(format.bom_length), stream.clone());
            let text = Transcoder::new(
                input,
                file,
                (encoding, format),
                if detect_binary { HEAD as usize } else { 0 },
                options,
            );
            transcoded = Some(text.findings.clone());
            bytes = Buffered::new(text, 0, options.read_size);
        }
        bytes.read_while(|head| detect_binary && (head.len() as u64) < HEAD && has_arrived());
        let lines = LineRules {
            terminator: options.terminator,
            nul_terminates: false,
            crlf: options.text_conventions && options.terminator == b'\n',
            text_start: if format.encoding.is_none() { format.bom_length as u64 } else { 0 },
            isa: options.isa,
        };
        let mut source = Self {
            examined: if detect_binary { 0 } else { HEAD },
            transcoded,
            stream,
            ..Self::resume(Head { format, lines, first_nul: None }, Bytes::Buffered(bytes), options)
        };
        source.examine_head();
        Ok(source)
    }

    /// Goes on in an input from wherever `bytes` stands.
    pub(super) fn resume(head: Head, bytes: Bytes, options: &ReadOptions) -> Self {
        let &ReadOptions { nul_terminates_binary, read_size, .. } = options;

        Self { bytes, head, examined: HEAD, nul_terminates_binary, transcoded: None, stream: None, read_size }
    }

    /// As [`ReadOptions::holds_plain_match`], for all that has been read.
    pub fn holds_plain_match(&self) -> bool {
        self.transcoded.as_ref().is_some_and(|findings| findings.holds_plain_match.load(Relaxed))
    }

    /// All its bytes, if it has only just been opened.
    pub(super) fn into_lookahead(self) -> Lookahead {
        let Bytes::Buffered(bytes) = self.bytes else { unreachable!("an input is opened without a mapping") };
        Lookahead::new(bytes.into_reader(0), self.stream)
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
            first_file_offset: self.head.format.bom_length as u64 - self.head.lines.text_start,
            offsets: self.transcoded.as_ref().and_then(|findings| findings.offsets.as_ref()),
            stream: self.stream.as_deref(),
        }
    }

    /// Moves the window's end on, or finds that it is the last. Bytes before `keep_from` may be dropped.
    pub fn advance(&mut self, keep_from: u64) -> io::Result<()> {
        if let Bytes::Mapped(mapped) = &self.bytes
            && let Some(file) = mapped.exhausted_file()
        {
            let base = keep_from.clamp(mapped.chunk().base, mapped.chunk().end());
            let kept = Chunk { bytes: mapped.chunk().from(base), base, last: false };
            let rest = Buffered::after(kept, file.clone(), self.read_size)?;
            file.check_mapped_reads()?;
            self.bytes = Bytes::Buffered(rest);
        }
        match &mut self.bytes {
            Bytes::Mapped(mapped) => return mapped.advance(keep_from),
            Bytes::Buffered(buffered) => buffered.advance(keep_from),
        }
        if let Window { offsets: Some(offsets), chunk, .. } = self.window() {
            lock(offsets).forget(chunk.base);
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

    /// What it reads, if that comes only once.
    pub fn stream(&self) -> Option<&Arc<File>> {
        self.stream.as_ref()
    }

    pub fn is_mapped(&self) -> bool {
        matches!(self.bytes, Bytes::Mapped(_))
    }

    fn examine_head(&mut self) {
        if self.examined < HEAD {
            let fresh = self.window().chunk.until(HEAD).from(self.examined);
            let is_utf16 = self.head.format.encoding.is_some_and(Encoding::is_utf16);
            let is_padding = |nul: &usize| is_utf16 && fresh[*nul..].iter().all(|&byte| byte == 0);
            let (nul, length) = (memchr::memchr(0, fresh).filter(|nul| !is_padding(nul)), fresh.len() as u64);
            self.head.first_nul = nul.map(|index| self.examined + index as u64);
            self.examined = if nul.is_some() { HEAD } else { self.examined + length };
            self.head.lines.nul_terminates = nul.is_some() && self.nul_terminates_binary;
        }
    }
}
