//! An input's *own bytes*: those in no archive and no compressed stream, which are searched under
//! the input's name.
//!
//! [`probe`] tells before the search whether a payload follows them. An input that has none is an
//! ordinary text, which can be mapped and cut up. [`OwnBytes`] reads them up to the payload.

use super::archive::zip::{self, EndWatch, FinalZip};
use super::archive::{Archive, Item, seven_zip};
use super::formats::{SEVEN_ZIP, ZIP};
use super::input::FileTail;
use super::payload::{PROGRAM_FRONT, PayloadFinder, Stretch, find_control, is_usual_carrier};
use super::peek_reader::LentReader;
use super::{
    DecodeOptions, Fault, FileReader, Format, HEAD, LayeredBytes, PeekReader, RandomAccess, Reader,
};
use crate::matcher::Chunk;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// So much is looked through of a file that starts and ends as text, and is no script. Looking
/// through all of a large log would take longer than searching it.
const PLAIN_TEXT_FRONT: u64 = 1 << 20;
/// So many bytes tell whether a file ends as text.
const TEXT_TAIL: u64 = 4096;
/// Most programs have only their table of sections left to read, and that fits in so many bytes.
const FIRST_READ: usize = 8 << 10;
/// Only so much of a file is looked through for the sake of a hint, beside a program's sections.
const MOST_FOR_A_HINT: u64 = 16 << 20;

/// What follows an input's own bytes.
#[derive(Clone, Copy, Debug)]
pub enum Probed {
    Nothing,
    Payload(&'static Format),
    /// There is no payload but data in a format that is not read.
    Unread(&'static Format),
    /// The input is a stream that has shown no payload so far.
    Unknown,
}

/// Looks for a payload in an `input` that has no format of its own, and consumes nothing. A short
/// stream that ends in a zip archive is given a file, so that the directory can be read.
pub fn probe(input: &mut LayeredBytes, options: &DecodeOptions) -> (Probed, Option<FinalZip>) {
    let head = input.bytes.peek_within(HEAD, Duration::ZERO);
    if input.file.is_none()
        && (is_usual_carrier(head) || head.len() >= HEAD && zip::find_local_header(head).is_some())
    {
        input.bytes.peek_arrived(PROGRAM_FRONT + 1);
    }
    let held = input.bytes.held();
    let size = match &input.file {
        Some(file) => Some(file.size()),
        None if input.bytes.chunk().last && input.bytes.finish().is_ok() => Some(held.len() as u64),
        None => None,
    };
    let may_end_in_zip = size != Some(held.len() as u64) || zip::has_end_record(held);
    if may_end_in_zip && size.is_some() && input.file.is_none() {
        input.file = Some(Arc::new(held.to_vec()));
    }
    let final_zip = match &input.file {
        Some(file) if may_end_in_zip => find_final_zip(file.clone(), input.bytes.held(), options),
        _ => None,
    };
    let mut finder = PayloadFinder::new(0);
    finder.size = size;
    finder.final_zip = final_zip.as_ref().map(|zip| zip.extent.clone());
    let probed = find_first(&mut finder, input, PLAIN_TEXT_FRONT..u64::MAX, options);
    (probed, final_zip)
}

/// As [`probe`], for a hint, which must cost a search next to nothing. `head` has the first bytes
/// of `file`, or of a stream. With `is_remainder`, an archive comes before them.
pub fn probe_for_hint(
    head: &[u8],
    file: Option<Arc<dyn RandomAccess>>,
    is_remainder: bool,
    options: &DecodeOptions,
) -> Probed {
    let size = file.as_ref().map(|file| file.size());
    let long_file = file.filter(|file| file.size() > head.len() as u64);
    if find_control(head).is_none() && long_file.as_deref().is_none_or(ends_as_text) {
        return Probed::Nothing;
    }
    let rest: Reader = match &long_file {
        Some(file) => Box::new(FileReader::aside(file.clone(), head.len() as u64)),
        None => Box::new(io::empty()),
    };
    let mut input = LayeredBytes {
        bytes: PeekReader::new(rest, None)
            .with_reads(FIRST_READ, HEAD)
            .holding(Chunk::whole(head)),
        file: long_file.clone(),
    };
    if long_file.is_none() {
        input.bytes.read_more();
    }
    let mut finder = PayloadFinder::new(0);
    finder.looks_into_programs = false;
    finder.expects_payload = is_remainder;
    finder.size = size;
    let probed = find_first(&mut finder, &mut input, 0..MOST_FOR_A_HINT, options);
    if matches!(probed, Probed::Nothing) {
        let whole =
            long_file.or_else(|| zip::has_end_record(head).then(|| Arc::new(head.to_vec()) as _));
        if whole.is_some_and(|file| find_final_zip(file, head, options).is_some()) {
            return Probed::Payload(ZIP);
        }
    }
    probed
}

/// The zip archive at the end of `file`, which starts with `front`. A document may hold several
/// among its data, and the last of them does not make it an archive.
fn find_final_zip(
    file: Arc<dyn RandomAccess>,
    front: &[u8],
    options: &DecodeOptions,
) -> Option<FinalZip> {
    let zip = FinalZip::find(file, options)?;
    let is_first = || zip::find_local_header(front).is_none_or(|at| at as u64 >= zip.extent.start);
    (is_usual_carrier(front) || is_first()).then_some(zip)
}

fn ends_as_text(file: &dyn RandomAccess) -> bool {
    file.bytes_in(file.size().saturating_sub(TEXT_TAIL)..file.size())
        .is_ok_and(|tail| find_control(&tail).is_none())
}

/// Runs `finder` over the bytes that are held, and then over more of a file. Of that it reads the
/// start of `reach` if the file looks like plain text, and else at most the end of `reach`.
fn find_first(
    finder: &mut PayloadFinder,
    input: &mut LayeredBytes,
    reach: Range<u64>,
    options: &DecodeOptions,
) -> Probed {
    let is_decided = |finder: &PayloadFinder| {
        finder.has_embedded() || matches!(finder.stretch, Stretch::End(_) | Stretch::Unwatched)
    };
    let held = input.bytes.chunk();
    let is_whole = held.last || finder.size == Some(held.end());
    // The finder leaves the last bytes for its next step, and that would read on.
    let end = if is_whole {
        held.end()
    } else {
        held.end() - held.end() / 8
    };
    while !is_decided(finder) && finder.own_end < end {
        finder.advance(&mut input.bytes, options);
    }
    if let Some(file) = &input.file
        && !is_whole
        && !is_decided(finder)
    {
        let is_plain = !finder.expects_payload && ends_as_text(&**file);
        let mut allowance = if is_plain { reach.start } else { reach.end };
        let mut aside = PeekReader::new(io::empty(), None).with_reads(FIRST_READ, HEAD);
        while !is_decided(finder) && finder.own_end < file.size() && allowance > 0 {
            if finder.own_end > aside.chunk().end() || aside.chunk().end() == 0 {
                let reader = FileReader::aside(file.clone(), finder.own_end);
                aside.go_on_with(reader, finder.own_end);
            }
            aside.drop_before(finder.own_end);
            let before = aside.chunk().end();
            finder.advance(&mut aside, options);
            allowance = allowance.saturating_sub(aside.chunk().end() - before);
        }
    }
    let is_seen = is_whole || input.file.is_some();
    match (finder.stretch, finder.unread) {
        (Stretch::End(Some(format)), _) => Probed::Payload(format),
        _ if finder.final_zip.is_some() => Probed::Payload(ZIP),
        _ if finder.has_embedded() => Probed::Payload(SEVEN_ZIP),
        (Stretch::Unwatched, Some(format)) => Probed::Unread(format),
        (_, Some(format)) if is_seen => Probed::Unread(format),
        _ if is_seen => Probed::Nothing,
        _ => Probed::Unknown,
    }
}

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
    pub fn read(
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
