//! Runs a slow reader on another thread, so that decoding one stream overlaps with searching it.

use super::ThreadBudget;
use crate::platform::lock::lock;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A thread is asked for after each so many bytes, which take far longer to decode than it takes to start.
const WORTH_A_THREAD: usize = 4 << 20;

/// Handing the bytes to another core slows the decoder by up to a fifth. So the search must take a fifth as long.
const LEAST_SHARE: u32 = 5;

/// Each piece wakes the reading thread, so they should be few, and yet all fit in the cache.
const PIECE: usize = 512 << 10;
const WAITING_PIECES: usize = 3;

type Reader = Box<dyn Read + Send>;

pub struct ReadAhead {
    reader: Arc<Mutex<Reader>>,
    budget: Arc<ThreadBudget>,
    /// Whether a read may wait for another process, and so must not hold back what came before it.
    is_live: bool,
    stint: Stint,
    pieces: Option<Receiver<io::Result<Vec<u8>>>>,
    piece: Cursor<Vec<u8>>,
    spare: Arc<Mutex<Vec<u8>>>,
}

/// The reads on this thread, since the start or since another thread made way.
struct Stint {
    started: Instant,
    bytes: usize,
    reading: Duration,
}

impl Stint {
    fn start() -> Self {
        Self { started: Instant::now(), bytes: 0, reading: Duration::ZERO }
    }

    fn has_enough_to_overlap(&self) -> bool {
        self.started.elapsed().saturating_sub(self.reading) * LEAST_SHARE >= self.reading
    }
}

impl ReadAhead {
    pub fn new(reader: Reader, is_live: bool, budget: &Arc<ThreadBudget>) -> Self {
        let (reader, piece, spare) = (Arc::new(Mutex::new(reader)), Cursor::default(), Arc::default());
        Self { reader, budget: budget.clone(), is_live, stint: Stint::start(), pieces: None, piece, spare }
    }

    fn ask_for_thread(&mut self) {
        let (sender, receiver) = sync_channel(WAITING_PIECES);
        let (reader, spare, is_live) = (self.reader.clone(), self.spare.clone(), self.is_live);
        let is_started = self.budget.try_spawn(move |permit| {
            let spare = || std::mem::take(&mut *lock(&spare));
            while !permit.is_surplus() && send_piece(&mut lock(&reader), spare(), is_live, &sender) {}
        });
        (self.pieces, self.stint.bytes) = (is_started.then_some(receiver), 0);
    }
}

/// Returns whether to go on.
fn send_piece(
    reader: &mut Reader,
    mut piece: Vec<u8>,
    is_live: bool,
    sender: &SyncSender<io::Result<Vec<u8>>>,
) -> bool {
    piece.resize(PIECE, 0);
    let (mut length, mut read) = (0, Ok(1));
    while matches!(read, Ok(1..)) && length < if is_live { 1 } else { PIECE } {
        read = reader.read(&mut piece[length..]).inspect(|count| length += count);
    }
    piece.truncate(length);
    sender.send(Ok(piece)).is_ok()
        && read.map_err(|error| sender.send(Err(error))).is_ok_and(|count| count > 0)
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stint.bytes >= WORTH_A_THREAD && self.stint.has_enough_to_overlap() {
            self.ask_for_thread();
        }
        while let Some(pieces) = &self.pieces {
            if let count @ 1.. = self.piece.read(buffer)? {
                return Ok(count);
            }
            match pieces.recv() {
                Ok(piece) => {
                    *lock(&self.spare) = std::mem::replace(&mut self.piece, Cursor::new(piece?)).into_inner()
                }
                // The thread has met the end, or has made way for another.
                Err(_) => (self.pieces, self.stint) = (None, Stint::start()),
            }
        }
        let started = Instant::now();
        let count = lock(&self.reader).read(buffer)?;
        self.stint.bytes += count;
        self.stint.reading += started.elapsed();
        Ok(count)
    }
}
