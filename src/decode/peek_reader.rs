//! The buffered reader under every window and every decoder. It can be asked to hold any number of
//! bytes.
//!
//! **Invariant.** An error ends the input and stays. Whoever reads that far meets it, however many
//! did before.

use super::fault::{cut_short, duplicate, is_only_a_warning};
use crate::matcher::{Chunk, SlidingBuffer};
use crate::{platform, steps};
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// How long a live input is waited for before its bytes are used as they are. A writer that is
/// merely slower than the search has sent more by then, and nobody notices such a delay.
pub const PATIENCE: Duration = Duration::from_millis(5);
/// A read of this size costs little beside decoding its bytes.
const USUAL_READ: usize = 64 << 10;
/// A buffer that grew past this is not kept for the next input, so that one long line does not pin
/// its memory.
const LARGEST_SPARE: usize = 4 << 20;
/// A member of an archive needs one buffer for its data and one for its text.
const MOST_SPARES: usize = 2;

thread_local! {
    /// The buffers of earlier inputs. A new one would cost more than searching a small file.
    static SPARES: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

pub type Reader = Box<dyn Read + Send>;

/// A reader whose next bytes can be looked at before they are consumed.
pub struct PeekReader {
    reader: Reader,
    /// The pipe or terminal that the bytes come from in the end, if reading can wait for another
    /// process.
    pub stream: Option<Arc<File>>,
    buffer: SlidingBuffer,
    /// The size of the next read, which doubles up to the largest.
    read_size: usize,
    largest_read: usize,
    has_ended: bool,
    error: Option<io::Error>,
    /// Those who get the reader back once it is dropped, the next one last.
    lenders: Vec<Sender<Self>>,
}

/// The claim to a reader that has been lent.
pub struct LentReader(Receiver<PeekReader>);

impl LentReader {
    /// Waits until the borrower has dropped the reader, which then stands where that has left it.
    pub fn take_back(self) -> PeekReader {
        self.0.recv().expect("a dropped reader goes to its lender")
    }
}

impl PeekReader {
    pub fn new(reader: impl Read + Send + 'static, stream: Option<Arc<File>>) -> Self {
        let memory = SPARES.with_borrow_mut(Vec::pop).unwrap_or_default();
        Self::in_memory(memory, Box::new(reader), stream)
    }

    fn in_memory(memory: Vec<u8>, reader: Reader, stream: Option<Arc<File>>) -> Self {
        Self {
            reader,
            stream,
            buffer: SlidingBuffer::new(memory, 0),
            lenders: Vec::new(),
            read_size: USUAL_READ,
            largest_read: USUAL_READ,
            has_ended: false,
            error: None,
        }
    }

    /// Makes the first read one of at most `first` bytes, and lets the later ones grow to
    /// `largest`.
    pub fn with_reads(mut self, first: usize, largest: usize) -> Self {
        self.read_size = first.min(largest);
        self.largest_read = largest;
        self
    }

    /// Starts with a copy of `kept`. The reader must stand at the end of that.
    pub fn holding(mut self, kept: Chunk) -> Self {
        self.buffer.restart(kept.base);
        self.buffer.append(kept.bytes);
        self
    }

    /// Lets the reader be given away, to any thread, and be had again once it is dropped.
    pub fn lend(mut self) -> (Self, LentReader) {
        let (lender, lent) = channel();
        self.lenders.push(lender);
        (self, LentReader(lent))
    }

    /// Drops the bytes that are held, and takes those from `offset` on from another `reader`.
    pub fn go_on_with(&mut self, reader: impl Read + Send + 'static, offset: u64) {
        self.reader = Box::new(reader);
        self.buffer.restart(offset);
        self.has_ended = false;
        self.error = None;
    }

    /// The bytes that have been read and not consumed, with their offset.
    #[inline]
    pub fn chunk(&self) -> Chunk<'_> {
        self.buffer.chunk(self.has_ended)
    }

    pub fn held(&self) -> &[u8] {
        self.chunk().bytes
    }

    pub fn consume(&mut self, count: usize) {
        self.drop_before(self.chunk().base + count as u64);
    }

    pub fn drop_before(&mut self, offset: u64) {
        self.buffer.drop_before(offset);
    }

    /// Reads once, unless the input has ended.
    pub fn read_more(&mut self) {
        debug_assert!(
            self.has_ended || self.error.is_none(),
            "an error ends the input"
        );
        if !self.has_ended {
            let read = self.buffer.read_from(&mut self.reader, self.read_size);
            steps::add(*read.as_ref().unwrap_or(&0));
            self.has_ended = !matches!(read, Ok(1..));
            self.error = read.err();
            self.read_size = self.largest_read.min(2 * self.read_size);
        }
    }

    /// Reads for as long as the held bytes are not enough for `needs_more`, even if that means
    /// waiting.
    pub fn read_while(&mut self, needs_more: impl Fn(&[u8]) -> bool) {
        while !self.has_ended && needs_more(self.held()) {
            self.read_more();
        }
    }

    /// Reads until `count` bytes are held, or a live input has sent nothing for the time
    /// `patience`.
    pub fn peek_within(&mut self, count: usize, patience: Duration) -> &[u8] {
        while !self.has_ended
            && self.held().len() < count
            && self
                .stream
                .as_ref()
                .is_none_or(|stream| platform::is_ready_within(stream, patience))
        {
            self.read_more();
        }
        self.held()
    }

    /// Up to `count` bytes or more, but fewer rather than a noticeable wait or an error.
    pub fn peek_arrived(&mut self, count: usize) -> &[u8] {
        self.peek_within(count, PATIENCE)
    }

    /// At least `count` bytes, unless the input ends first. A warning at the end is left for
    /// [`Self::finish`].
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        self.read_while(|held| held.len() < count);
        match &self.error {
            Some(error) if self.held().len() < count && !is_only_a_warning(error) => {
                Err(duplicate(error))
            }
            _ => Ok(self.held()),
        }
    }

    /// The error or warning that ended the input, if one has.
    pub fn finish(&self) -> io::Result<()> {
        match &self.error {
            Some(error) => Err(duplicate(error)),
            None => Ok(()),
        }
    }

    /// Consumes exactly `count` bytes of data in `format`.
    pub fn take_bytes(&mut self, count: usize, format: &'static str) -> io::Result<Vec<u8>> {
        let bytes = self
            .peek(count)?
            .get(..count)
            .ok_or_else(|| cut_short(format))?
            .to_vec();
        self.consume(count);
        Ok(bytes)
    }

    /// Puts `bytes` back, before those that are held.
    pub fn unread(&mut self, bytes: &[u8]) {
        self.buffer.prepend(bytes);
    }

    /// Passes exactly `count` bytes of data in `format`.
    pub fn skip(&mut self, count: u64, format: &'static str) -> io::Result<()> {
        let end = self.chunk().base.saturating_add(count);
        while self.chunk().base < end {
            if self.peek(1)?.is_empty() {
                return Err(cut_short(format));
            }
            self.drop_before(end);
        }
        Ok(())
    }

    /// Passes all that is left, since a compression around the input is checked only at its end.
    pub fn skip_rest(&mut self) -> io::Result<()> {
        while !self.peek(1)?.is_empty() {
            self.drop_before(u64::MAX);
        }
        self.finish()
    }

    /// Skips zeros, and returns whether anything else follows.
    pub fn skip_zeros(&mut self) -> io::Result<bool> {
        loop {
            match self.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
                0 if self.held().is_empty() => return self.finish().map(|()| false),
                0 => return Ok(true),
                zeros => self.consume(zeros),
            }
        }
    }

    /// Reads some of the `left` bytes that data in `format` must still have, and counts them off.
    pub fn read_within(
        &mut self,
        left: &mut u64,
        buffer: &mut [u8],
        format: &'static str,
    ) -> io::Result<usize> {
        if *left == 0 || buffer.is_empty() {
            return Ok(0);
        }
        let count = self.peek(1)?.take(*left).read(buffer)?;
        if count == 0 {
            return Err(cut_short(format));
        }
        self.consume(count);
        *left -= count as u64;
        Ok(count)
    }
}

impl Read for PeekReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.peek(1)?.is_empty() {
            self.finish()?;
        }
        let count = self.held().read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl Drop for PeekReader {
    fn drop(&mut self) {
        if let Some(lender) = self.lenders.pop() {
            let empty = Self::in_memory(Vec::new(), Box::new(io::empty()), None);
            // Sending fails only if the lender has lost interest.
            let _ = lender.send(std::mem::replace(self, empty));
            return;
        }
        let memory = self.buffer.take_memory();
        SPARES.with_borrow_mut(|spares| {
            if (1..=LARGEST_SPARE).contains(&memory.len()) && spares.len() < MOST_SPARES {
                spares.push(memory);
            }
        });
    }
}

/// For a library's `decoder` that loses the text of a read in which it meets damage. That text must
/// not depend on how much the caller asks for.
pub fn in_fixed_steps(decoder: impl Read + Send + 'static) -> PeekReader {
    const STEP: usize = 4096;
    PeekReader::new(decoder, None).with_reads(STEP, STEP)
}

/// Gives an error that was met earlier, at its place in the input.
pub struct Failure(pub Option<io::Error>);

impl Read for Failure {
    fn read(&mut self, _buffer: &mut [u8]) -> io::Result<usize> {
        match &self.0 {
            Some(error) => Err(duplicate(error)),
            None => Ok(0),
        }
    }
}

/// A reader that is made at its first read, and so on the thread that uses it.
pub fn lazily(make: impl FnOnce() -> io::Result<Reader> + Send) -> impl Read + Send {
    Lazy {
        make: Some(make),
        reader: Box::new(io::empty()),
    }
}

struct Lazy<F> {
    make: Option<F>,
    reader: Reader,
}

impl<F: FnOnce() -> io::Result<Reader>> Read for Lazy<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(make) = self.make.take() {
            self.reader = make().unwrap_or_else(|error| Box::new(Failure(Some(error))));
        }
        self.reader.read(buffer)
    }
}
