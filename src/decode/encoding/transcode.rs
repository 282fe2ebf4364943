//! Reads text in another encoding as UTF-8: cuts it into blocks for several threads, and joins what
//! they make of them.
//!
//! **Invariant.** A file is always cut at the same places. Which lines are emptied depends on that,
//! and whoever reads the file again must find the same text at the same offsets.

use super::block::{TextBlock, TextBlockDecoder};
use super::decoder::{Decoder, Encoding};
use super::offset_map::OffsetMap;
use crate::debug;
use crate::decode::{DecodeOptions, FileReader, HEAD, LayeredBytes, PeekReader, RandomAccess};
use crate::platform::lock::lock;
use crate::threads::OrderedJobs;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

/// So many pieces are mapped at once, which at the usual size is one huge page.
const PIECES_PER_MAPPING: u64 = 16;

/// A block's copy and its decoded text together take this much memory for each of its bytes.
const MEMORY_PER_BYTE: usize = 4;

/// What a transcoder learns on its way, for whoever reads it.
pub struct Findings {
    /// The encoding, once anything has been decoded.
    pub encoding: OnceLock<Encoding>,
    pub offsets: Option<Mutex<OffsetMap>>,
    /// Whether bytes that were read as UTF-16 have held a match as they are.
    pub holds_plain_match: AtomicBool,
}

impl Findings {
    pub fn new(options: &DecodeOptions) -> Arc<Self> {
        let offsets = options
            .text
            .maps_offsets
            .then(|| OffsetMap::verbatim().into());
        Arc::new(Self {
            encoding: OnceLock::new(),
            offsets,
            holds_plain_match: false.into(),
        })
    }
}

enum BlockJob {
    Read(Vec<u8>, u64),
    Mapped(Arc<dyn RandomAccess>, Range<u64>),
}

pub struct Transcoder {
    input: PeekReader,
    /// The input as a file, if the rest of it is to be mapped.
    file: Option<Arc<dyn RandomAccess>>,
    offset: u64,
    block_decoder: Arc<TextBlockDecoder>,
    /// Each job comes with whether lines may be ruled out.
    jobs: OrderedJobs<(BlockJob, bool), io::Result<Vec<TextBlock>>>,
    /// How much more text makes up the head, in which no line is emptied, and whether that has
    /// shown it to be binary.
    head_left: usize,
    is_binary: bool,
    /// This decodes the lines that lie in more than one block, and is dropped at the end.
    decoder: Option<Decoder>,
    blocks: std::vec::IntoIter<TextBlock>,
    text: Cursor<Vec<u8>>,
    findings: Arc<Findings>,
}

impl Transcoder {
    /// `input` stands after any byte-order mark, or after `text_offset` bytes that were not
    /// decoded.
    pub fn new(
        LayeredBytes { bytes: input, file }: LayeredBytes,
        text_offset: u64,
        encoding: Encoding,
        options: &DecodeOptions,
        findings: Arc<Findings>,
    ) -> Self {
        debug::note!("layer: {}", encoding.name());
        let offset = input.chunk().base;
        let piece_size = options.read_size;
        let text = &options.text;
        let is_marked_utf16 = encoding.is_utf16() && offset > 0;
        let block_decoder = Arc::new(TextBlockDecoder {
            encoding,
            terminator: encoding.spell_ascii(text.terminator),
            filter: text.line_filter.clone(),
            holds_plain_match: if is_marked_utf16 {
                text.holds_plain_match.clone()
            } else {
                None
            },
            isa: options.isa,
            piece_size,
            spare: Mutex::default(),
        });
        let decoder = block_decoder.clone();
        let work = move |(job, may_filter)| match job {
            BlockJob::Read(bytes, offset) => Ok(decoder.decode(&bytes, offset, may_filter)),
            BlockJob::Mapped(file, range) => {
                let mut blocks = Vec::new();
                file.with_bytes(range.clone(), &mut |bytes| {
                    blocks = decoder.decode(bytes, range.start, may_filter);
                })?;
                Ok(blocks)
            }
        };
        findings.encoding.get_or_init(|| encoding);
        if let Some(map) = &findings.offsets {
            *lock(map) = OffsetMap::new(encoding, offset, text_offset);
        }
        Self {
            input,
            file: file.filter(|file| file.is_worth_mapping()),
            offset,
            block_decoder,
            jobs: OrderedJobs::new(&options.threads, work),
            head_left: if text.detects_binary { HEAD } else { 1 },
            is_binary: false,
            decoder: Some(encoding.decoder()),
            blocks: Vec::new().into_iter(),
            text: Cursor::default(),
            findings,
        }
    }

    /// `None` at the end. It waits for input, and reports an error, only if no earlier job is left.
    fn next_job(&mut self) -> io::Result<Option<BlockJob>> {
        let start = self.offset;
        let piece_size = self.block_decoder.piece_size;
        if let Some(file) = self
            .file
            .clone()
            .filter(|file| self.head_left == 0 && start < file.size())
        {
            self.offset = (start + 1)
                .next_multiple_of(PIECES_PER_MAPPING * piece_size as u64)
                .min(file.size());
            if self.offset == file.size() {
                self.input = PeekReader::new(FileReader::new(file.clone(), file.size()), None);
            }
            return Ok(Some(BlockJob::Mapped(file, start..self.offset)));
        }
        if self.jobs.is_empty() && self.input.peek(1)?.is_empty() {
            self.input.finish()?;
        }
        let length = self.input.peek_arrived(piece_size).len().min(piece_size);
        self.offset += length as u64;
        let bytes = self.input.held()[..length].to_vec();
        self.input.consume(length);
        Ok((length > 0).then_some(BlockJob::Read(bytes, start)))
    }

    fn next_block(&mut self) -> io::Result<Option<TextBlock>> {
        if self.blocks.len() == 0 {
            while self.jobs.is_empty() || self.jobs.has_room() && self.head_left == 0 {
                let start = self.offset;
                let Some(job) = self.next_job()? else { break };
                let may_filter = self.head_left == 0 && !self.is_binary;
                self.jobs.push(
                    (job, may_filter),
                    MEMORY_PER_BYTE * (self.offset - start) as usize,
                );
            }
            self.blocks = self.jobs.pop().transpose()?.unwrap_or_default().into_iter();
        }
        Ok(self.blocks.next())
    }

    /// Returns whether there was any more.
    fn decode_more(&mut self) -> io::Result<bool> {
        let Some(mut decoder) = self.decoder.take() else {
            return Ok(false);
        };
        let mut text = std::mem::take(&mut self.text).into_inner();
        text.clear();
        if let Some(block) = self.next_block()? {
            decoder.append(&block.bytes[..block.lines.start], &mut text, false);
            text.extend_from_slice(&block.text);
            decoder.append(&block.bytes[block.lines.end..], &mut text, false);
            self.findings
                .holds_plain_match
                .fetch_or(block.holds_plain_match, Relaxed);
            if let Some(offsets) = &self.findings.offsets {
                lock(offsets).push(&block.bytes, &block.gaps);
            }
            self.block_decoder.recycle(block);
            self.decoder = Some(decoder);
        } else {
            decoder.append(&[], &mut text, true);
        }
        // In a binary input NULs end lines too, and emptying a line would lose those.
        self.is_binary |= text[..self.head_left.min(text.len())].contains(&0);
        self.head_left = self.head_left.saturating_sub(text.len());
        self.text = Cursor::new(text);
        Ok(true)
    }
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.text.read(buffer)? {
                0 if self.decode_more()? => {}
                count => return Ok(count),
            }
        }
    }
}
