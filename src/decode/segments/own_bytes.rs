//! Reads an input's own bytes, as far as the next payload, and keeps what is met among them for
//! afterwards.

use super::payload::{PayloadFinder, Stretch};
use crate::decode::archive::zip::EndWatch;
use crate::decode::archive::{Archive, Item, seven_zip};
use crate::decode::peek_reader::LentReader;
use crate::decode::{
    DecodeOptions, Fault, FileReader, FileTail, Format, LayeredBytes, PeekReader, RandomAccess,
    is_only_a_warning,
};
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

/// Reads own bytes. When they end, `input` stands at whatever follows them.
pub struct OwnBytes {
    input: LayeredBytes,
    finder: PayloadFinder,
    options: DecodeOptions,
    /// Takes what is met among the bytes, to be gone through after them.
    met: Sender<Met>,
}

enum Met {
    Unread(&'static Format),
    SevenZip(LayeredBytes),
}

impl OwnBytes {
    /// The bytes of `input` as far as `finder` takes them.
    pub fn reader(
        input: PeekReader,
        finder: PayloadFinder,
        options: &DecodeOptions,
    ) -> impl Read + Send + use<> {
        Self {
            input: LayeredBytes {
                bytes: input,
                file: None,
            },
            finder,
            options: options.clone(),
            met: channel().0,
        }
    }

    /// An embedded archive is read after the program round it, so that of a stream is copied.
    fn set_aside(&mut self, archive: Range<u64>) -> LayeredBytes {
        if let Some(file) = &self.input.file {
            let tail: Arc<dyn RandomAccess> = Arc::new(FileTail(file.clone(), archive.start));
            return LayeredBytes {
                bytes: PeekReader::new(FileReader::aside(tail.clone(), 0), None),
                file: Some(tail),
            };
        }
        // The first bytes of an archive that is too large to hold are enough to have it refused.
        let bytes = &mut self.input.bytes;
        let end = if archive.end - archive.start <= self.options.max_window {
            archive.end
        } else {
            archive.start + seven_zip::SIGNATURE
        };
        let count = (end - bytes.chunk().base) as usize;
        bytes.read_while(|held| held.len() < count);
        LayeredBytes::of_bytes(bytes.chunk().until(end).from(archive.start).to_vec())
    }
}

impl Read for OwnBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.input.bytes.chunk().base == self.finder.own_end {
            if let Stretch::End(_) = self.finder.stretch {
                // At the input's end, the read below gives any warning that it has ended with.
                if self.input.bytes.peek(1)?.is_empty() {
                    break;
                }
                return Ok(0);
            }
            let had_unread = self.finder.unread.is_some();
            self.finder.advance(&mut self.input.bytes, &self.options);
            // Sending fails only if nobody asks for what was met.
            if let Some(format) = self.finder.unread
                && !had_unread
            {
                let _ = self.met.send(Met::Unread(format));
            }
            for archive in std::mem::take(&mut self.finder.embedded) {
                let archive = self.set_aside(archive);
                let _ = self.met.send(Met::SevenZip(archive));
            }
        }
        let left = self.finder.own_end - self.input.bytes.chunk().base;
        let length = left.max(1).min(buffer.len() as u64) as usize;
        self.input.bytes.read(&mut buffer[..length])
    }
}

/// Own bytes as an archive: their text, and then what was met among them.
pub struct OwnSegment {
    /// The text and its offset in the input, until it has been handed out.
    text: Option<(LayeredBytes, u64)>,
    lent: Option<LentReader>,
    /// Whether the text is an input's first, and shows no sign of a payload.
    is_ordinary: bool,
    met: Receiver<Met>,
    embedded: Option<Box<dyn Archive>>,
    options: DecodeOptions,
}

impl OwnSegment {
    /// The own bytes of `input`, whose file has the same offsets as its reader.
    pub fn new(input: LayeredBytes, finder: PayloadFinder, options: &DecodeOptions) -> Self {
        let offset = input.bytes.chunk().base;
        let stream = input.bytes.stream.clone();
        let is_file = input.file.is_some();
        let (sender, met) = channel();
        if let Some(format) = finder.unread {
            sender.send(Met::Unread(format)).expect("it is received");
        }
        let own = OwnBytes {
            input,
            finder,
            options: options.clone(),
            met: sender,
        };
        let bytes = if is_file {
            PeekReader::new(own, stream)
        } else {
            PeekReader::new(EndWatch::new(own), stream)
        };
        Self {
            met,
            ..Self::whole(
                bytes.with_reads(usize::MAX, options.read_size),
                offset,
                options,
            )
        }
    }

    /// All of `bytes`, which are known to hold no payload.
    pub fn whole(bytes: PeekReader, offset: u64, options: &DecodeOptions) -> Self {
        let (bytes, lent) = bytes.lend();
        Self {
            text: Some((LayeredBytes { bytes, file: None }, offset)),
            lent: Some(lent),
            is_ordinary: false,
            met: channel().1,
            embedded: None,
            options: options.clone(),
        }
    }

    /// Hands the text out as the input itself. The search of an `is_ordinary` one that ends early
    /// is not told of damage further on, as it would not be without `--archives`.
    pub fn take_text(&mut self, is_ordinary: bool) -> LayeredBytes {
        self.is_ordinary = is_ordinary;
        self.text.take().expect("the text is taken once").0
    }

    /// Passes what the search has left of the text. Returns whether that ended without a fault.
    pub fn finish_text(&mut self) -> io::Result<bool> {
        let Some(lent) = self.lent.take() else {
            return Ok(true);
        };
        match lent.take_back().skip_rest() {
            Ok(()) => Ok(true),
            Err(error) if is_only_a_warning(&error) => Err(error),
            Err(error) if matches!(Fault::of(&error), Some(Fault::Refused(_))) => Err(error),
            Err(_) if self.is_ordinary => Ok(false),
            Err(error) => Err(error),
        }
    }
}

impl Archive for OwnSegment {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        if let Some((text, offset)) = self.text.take() {
            return Ok(Some(Item::Text(text, offset)));
        }
        self.finish_text()?;
        loop {
            if let Some(archive) = &mut self.embedded
                && let Some(item) = archive.next_item()?
            {
                return Ok(Some(item));
            }
            match self.met.try_recv() {
                Ok(Met::Unread(format)) => return Ok(Some(Item::Unread(format.name))),
                Ok(Met::SevenZip(input)) => {
                    self.embedded = Some(seven_zip::open(input, &self.options));
                }
                Err(_) => return Ok(None),
            }
        }
    }
}
