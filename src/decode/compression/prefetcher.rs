//! Runs a decompressor on another thread, so that decoding one stream overlaps with searching it.

use crate::debug;
use crate::decode::{DecodeOptions, Reader};
use crate::threads::{OrderedJobs, ThreadBudget};
use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// So many bytes take far longer to decode than a thread takes to start.
const WORTH_A_THREAD: usize = 4 << 20;
/// Handing the bytes to another core slows the decoder by up to a fifth. So a thread pays only if
/// the search takes at least a fifth as long as the decoding.
const LEAST_SHARE: u32 = 5;
/// Each piece wakes the searching thread, so pieces should be few, and yet all fit in the cache.
const PIECE: usize = 512 << 10;
const PIECES: usize = 4;

/// Some output, and whether more may follow it.
type DecodedChunk = (Vec<u8>, io::Result<bool>);

struct Prefetcher {
    /// The decompressor, until it is moved to `jobs`.
    reader: Option<Reader>,
    budget: Arc<ThreadBudget>,
    /// Whether a read may wait for another process, and so must not hold back what came before it.
    is_live: bool,
    started: Instant,
    decoded: usize,
    decoding_time: Duration,
    jobs: Option<OrderedJobs<Vec<u8>, DecodedChunk>>,
    piece: Cursor<Vec<u8>>,
    goes_on: io::Result<bool>,
}

/// A `decompressor`, moved to another thread once that proves to pay. It `is_live` if its input may
/// have to be waited for.
pub fn prefetching<R: Read + Send + 'static>(
    decompressor: R,
    is_live: bool,
    options: &DecodeOptions,
) -> impl Read + Send + use<R> {
    let budget = options.threads.clone();
    let started = Instant::now();
    let reader: Option<Reader> = Some(Box::new(decompressor));
    Prefetcher {
        reader,
        budget,
        is_live,
        started,
        decoded: 0,
        decoding_time: Duration::ZERO,
        jobs: None,
        piece: Cursor::default(),
        goes_on: Ok(true),
    }
}

/// `reader` is taken away at its end, so that the jobs that are still queued do not read on.
fn read_piece(reader: &mut Option<Reader>, mut piece: Vec<u8>, least: usize) -> DecodedChunk {
    piece.resize(PIECE, 0);
    let mut length = 0;
    let mut goes_on = Ok(reader.is_some());
    while length < least
        && let Some(unfinished) = reader
    {
        match unfinished.read(&mut piece[length..]) {
            Ok(0) => {
                goes_on = Ok(false);
                *reader = None;
            }
            Ok(count) => length += count,
            Err(error) => {
                goes_on = Err(error);
                *reader = None;
            }
        }
    }
    piece.truncate(length);
    (piece, goes_on)
}

impl Read for Prefetcher {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.jobs.is_none()
            && self.decoded >= WORTH_A_THREAD
            && self.budget.has_room()
            && self.started.elapsed().saturating_sub(self.decoding_time) * LEAST_SHARE
                >= self.decoding_time
        {
            debug::note!(
                "decompressing on a thread of its own, since the search takes long beside it"
            );
            let least = if self.is_live { 1 } else { PIECE };
            let work = move |reader: &mut Option<Reader>, piece| read_piece(reader, piece, least);
            let jobs =
                self.jobs
                    .insert(OrderedJobs::serial(&self.budget, self.reader.take(), work));
            for _ in 1..PIECES {
                jobs.push(Vec::new(), PIECE);
            }
        }
        if let Some(reader) = &mut self.reader {
            let started = Instant::now();
            let count = reader.read(buffer)?;
            self.decoded += count;
            self.decoding_time += started.elapsed();
            return Ok(count);
        }
        loop {
            let count = self.piece.read(buffer)?;
            if count > 0 || !std::mem::replace(&mut self.goes_on, Ok(false))? {
                return Ok(count);
            }
            let Some(jobs) = &mut self.jobs else {
                return Ok(0);
            };
            jobs.push(std::mem::take(&mut self.piece).into_inner(), PIECE);
            let (piece, goes_on) = jobs.pop().unwrap_or((Vec::new(), Ok(false)));
            self.piece = Cursor::new(piece);
            self.goes_on = goes_on;
        }
    }
}
