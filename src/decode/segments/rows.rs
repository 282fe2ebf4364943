//! The loop over an input's segments.
//!
//! What a compressed stream holds is a row of segments too, one *level* further in. A level's reader
//! is lent to one segment at a time, and comes back standing at that segment's end.
//!
//! **Invariant.** Every byte is in a segment or is padding, unless an error has told that it is not
//! searched. Every segment takes at least one byte.

use super::own_bytes::{OwnBytes, OwnSegment};
use super::payload::{PayloadFinder, is_usual_carrier};
use super::probe::{Probed, probe};
use crate::debug;
use crate::decode::archive::zip::FinalZip;
use crate::decode::archive::{Archive, Item, RpmFiles, cpio, tar};
use crate::decode::compression::{lzw, prefetching};
use crate::decode::fault::{damaged, is_only_a_warning, refused, warning};
use crate::decode::formats::{TAR, ZIP};
use crate::decode::input::FileTail;
use crate::decode::peek_reader::{Failure, LentReader};
use crate::decode::{
    DecodeOptions, Fault, FileReader, Format, LayeredBytes, PeekReader, RandomAccess, Reader,
    Reading, Unpacking,
};
use std::cell::OnceCell;
use std::io::{self, Read};
use std::sync::Arc;

/// How many compressions inside each other are undone, and how many archives. Real files have two
/// or three, but some are made to hold themselves.
pub const DEEPEST: usize = 4;

/// What an input starts with, once its first compressions are off.
pub enum FirstSegment {
    Archive(Box<dyn Archive>),
    Text(FirstText),
}

/// Text that is searched as the input itself.
pub struct FirstText {
    pub input: LayeredBytes,
    /// The innermost compression that was undone, and the format that was left unopened.
    pub compression: Option<&'static Format>,
    pub unopened: Option<&'static Format>,
    /// A format that is not read, which starts somewhere after the text.
    pub carried: Option<&'static Format>,
    /// Whether the text starts as a script or program does.
    pub is_usual_carrier: bool,
    /// Whatever may follow the text. It goes on once the text is dropped.
    pub remainder: Option<Box<dyn Archive>>,
}

#[derive(Clone, Copy, Default)]
struct SegmentStart {
    /// Own bytes have no format.
    format: Option<&'static Format>,
    offset: u64,
}

/// One row of segments.
#[derive(Default)]
struct SegmentLevel {
    lent: Option<LentReader>,
    /// The same bytes at the same offsets, if they can be read anywhere.
    file: Option<Arc<dyn RandomAccess>>,
    final_zip: OnceCell<Option<FinalZip>>,
    current: SegmentStart,
    previous: SegmentStart,
    /// Whether own bytes have come. A plain search would have gone through all of such an input,
    /// so a fault in a payload does not end it, as long as it is known where the payload ends.
    is_carrier: bool,
    has_failed: bool,
}

/// Opens `input` under the `options`. Only with [`Unpacking::Archives`] can it have a remainder.
pub fn open_first(input: LayeredBytes, options: &DecodeOptions) -> FirstSegment {
    let mut outer = Vec::new();
    let mut level = SegmentLevel {
        file: input.file,
        ..SegmentLevel::default()
    };
    let (bytes, unopened) = decompress(input.bytes, &mut level, &mut outer, options);
    let mut text = FirstText {
        is_usual_carrier: is_usual_carrier(bytes.held()),
        input: LayeredBytes {
            bytes,
            file: level.file.clone(),
        },
        compression: outer
            .last()
            .and_then(|level: &SegmentLevel| level.current.format),
        unopened,
        carried: None,
        remainder: None,
    };
    if options.unpacking < Unpacking::Archives {
        return FirstSegment::Text(text);
    }
    let probed = match unopened {
        Some(format) if format.is_opened_by(options.unpacking) => Probed::Payload(format),
        Some(_) => Probed::Nothing,
        None => {
            let (probed, final_zip) = probe(&mut text.input, options);
            level.final_zip = final_zip.into();
            probed
        }
    };
    let mut segment = match probed {
        Probed::Payload(format) => {
            if unopened.is_none() {
                debug::note!("layer: own bytes, which carry {}", format.name);
            }
            level.file = text.input.file;
            let mut segments = Segments::new(outer, options);
            segments.open(text.input.bytes, unopened, level);
            return FirstSegment::Archive(Box::new(segments));
        }
        Probed::Unknown => {
            let segment = level.open_own_bytes(text.input.bytes, None, options);
            outer.push(level);
            segment
        }
        Probed::Nothing | Probed::Unread(_) => {
            if let Probed::Unread(format) = probed {
                text.carried = Some(format);
            }
            if outer.is_empty() {
                return FirstSegment::Text(text);
            }
            OwnSegment::whole(text.input.bytes, 0, options)
        }
    };
    text.input = segment.take_text(!text.is_usual_carrier);
    text.remainder = Some(Box::new(Segments {
        first_text: Some(segment),
        ..Segments::new(outer, options)
    }));
    FirstSegment::Text(text)
}

/// Takes the compressions off `bytes`, which belong to `level`. Each adds a level to the `outer`
/// ones. Returns the bytes inside, and their format.
fn decompress(
    mut bytes: PeekReader,
    level: &mut SegmentLevel,
    outer: &mut Vec<SegmentLevel>,
    options: &DecodeOptions,
) -> (PeekReader, Option<&'static Format>) {
    loop {
        let format = Format::ahead_in(&mut bytes, options.unpacking);
        let Some((format, Reading::Compression(open))) = format
            .filter(|format| format.is_opened_by(options.unpacking))
            .map(|format| (format, format.reading))
        else {
            return (bytes, format);
        };
        debug::note!("layer: {}", format.name);
        let stream = bytes.stream.clone();
        let reader: Reader = if outer.len() >= DEEPEST {
            let cause = format!("compressions are nested more than {DEEPEST} deep");
            level.current.format = Some(format);
            Box::new(Failure(Some(refused(cause))))
        } else if options.unpacking < Unpacking::Archives {
            level.current.format = Some(format);
            Box::new(prefetching(open(bytes, options), stream.is_some(), options))
        } else {
            let input = level.lend(bytes, Some(format));
            let decoder = Decompressed::new(input, format, open, level.is_carrier, options);
            Box::new(prefetching(decoder, stream.is_some(), options))
        };
        bytes = PeekReader::new(reader, stream).with_reads(usize::MAX, options.read_size);
        outer.push(std::mem::take(level));
    }
}

impl SegmentLevel {
    /// Starts a segment in `format` at the place of `bytes`.
    fn lend(&mut self, bytes: PeekReader, format: Option<&'static Format>) -> PeekReader {
        let offset = bytes.chunk().base;
        self.previous = std::mem::replace(&mut self.current, SegmentStart { format, offset });
        let (bytes, lent) = bytes.lend();
        self.lent = Some(lent);
        bytes
    }

    fn final_zip(&self, options: &DecodeOptions) -> Option<&FinalZip> {
        self.final_zip
            .get_or_init(|| FinalZip::find(self.file.clone()?, options))
            .as_ref()
    }

    /// Takes the zip archive that the directory at the file's end leads to, if `is_here` accepts
    /// the offset at which it starts.
    fn take_final_zip(
        &mut self,
        is_here: impl Fn(u64) -> bool,
        options: &DecodeOptions,
    ) -> Option<FinalZip> {
        if is_here(self.final_zip(options)?.extent.start) {
            self.final_zip.get_mut()?.take()
        } else {
            None
        }
    }

    /// `unread` is the format that the bytes start in, if they have one.
    fn open_own_bytes(
        &mut self,
        bytes: PeekReader,
        unread: Option<&'static Format>,
        options: &DecodeOptions,
    ) -> OwnSegment {
        let mut finder = PayloadFinder::new(bytes.chunk().base);
        finder.size = self.file.as_ref().map(|file| file.size());
        finder.final_zip = self.final_zip(options).map(|zip| zip.extent.clone());
        if let Some(format) = unread {
            finder.pass_unread(format);
        }
        self.is_carrier = true;
        let input = LayeredBytes {
            bytes: self.lend(bytes, None),
            file: self.file.clone(),
        };
        OwnSegment::new(input, finder, options)
    }

    /// Whether a tar archive at `offset` goes on with one before the current own bytes, which reach
    /// to `own_end`. Those are then a member whose header was overwritten with zeros, and so passed
    /// for the end marker.
    fn resumes_tar(&self, own_end: u64, offset: u64) -> bool {
        let block = tar::TAR_BLOCK as u64;
        self.previous.format == Some(TAR)
            && self.current.format.is_none()
            && own_end - self.current.offset >= block
            && (offset - self.previous.offset).is_multiple_of(block)
    }
}

/// The items of all segments of an input.
struct Segments {
    /// The levels whose readers are lent, the innermost last.
    levels: Vec<SegmentLevel>,
    segment: Option<Box<dyn Archive>>,
    /// The segment whose text is being searched as the input itself.
    first_text: Option<OwnSegment>,
    /// The list that the headers of an rpm package give for the next segment.
    rpm_files: Option<RpmFiles>,
    /// Whether the last segment was a cpio archive that ended without its trailer.
    lacks_trailer: bool,
    options: DecodeOptions,
}

impl Segments {
    fn new(levels: Vec<SegmentLevel>, options: &DecodeOptions) -> Self {
        Self {
            levels,
            segment: None,
            first_text: None,
            rpm_files: None,
            lacks_trailer: false,
            options: options.clone(),
        }
    }

    /// Opens the segment at which `bytes` stand, whose `format` is no compression.
    fn open(
        &mut self,
        mut bytes: PeekReader,
        format: Option<&'static Format>,
        mut level: SegmentLevel,
    ) {
        let options = &self.options;
        let offset = bytes.chunk().base;
        let rpm_files = self.rpm_files.take();
        let may_be_zip = format.is_none_or(|format| format == ZIP);
        let segment = if let Some(files) = rpm_files
            && cpio::is_rpm_payload(bytes.held())
        {
            debug::note!("layer: cpio");
            cpio::open_rpm_payload(level.lend(bytes, format), files)
        } else if may_be_zip
            && let Some(zip) = level.take_final_zip(|start| start == offset, options)
            && let Some(file) = level.file.clone()
        {
            debug::note!("layer: zip");
            bytes = level.lend(bytes, Some(ZIP));
            bytes.go_on_with(FileReader::new(file, zip.extent.end), zip.extent.end);
            zip.members
        } else if let Some(format) = format
            && let Reading::PackedArchive(open) | Reading::PlainArchive(open) = format.reading
        {
            debug::note!("layer: {}", format.name);
            let file = level.file.clone();
            let input = LayeredBytes {
                bytes: level.lend(bytes, Some(format)),
                file: file.map(|file| Arc::new(FileTail(file, offset)) as _),
            };
            open(input, options)
        } else {
            Box::new(level.open_own_bytes(bytes, format, options))
        };
        self.segment = Some(segment);
        self.levels.push(level);
    }

    /// Goes on after the last segment of `level`, which is the innermost. The level is dropped if
    /// it has no further segment.
    fn open_next(&mut self, mut level: SegmentLevel) -> io::Result<()> {
        let Some(lent) = level.lent.take() else {
            return Ok(());
        };
        let mut bytes = lent.take_back();
        let offset = bytes.chunk().base;
        let last = level.current;
        let is_embedded = |start: u64| (last.offset..offset).contains(&start);
        if last.format.is_none()
            && let Some(zip) = level.take_final_zip(is_embedded, &self.options)
        {
            debug::note!("layer: zip, among a program's data");
            // The reader is not needed for the zip, and so comes back at once.
            level.lent = Some(bytes.lend().1);
            self.segment = Some(zip.members);
            self.levels.push(level);
            return Ok(());
        }
        let has_failed = std::mem::take(&mut level.has_failed);
        if has_failed && !level.is_carrier {
            self.abandon_level(bytes);
            return Ok(());
        }
        if has_failed && offset == last.offset {
            bytes.consume(1);
        }
        let lacks_trailer = std::mem::take(&mut self.lacks_trailer);
        let has_more = match bytes.skip_zeros() {
            Ok(has_more) => has_more,
            Err(error) => {
                self.abandon_level(bytes);
                return Err(error);
            }
        };
        if !has_more {
            // Around compressed data there are checksums, which would have told of a cut.
            if lacks_trailer && self.levels.is_empty() {
                return Err(warning(
                    "its cpio data has no trailer, and may have been cut short",
                ));
            }
            return Ok(());
        }
        let is_lost = lacks_trailer && !starts_segment(&mut bytes)
            || level.resumes_tar(offset, bytes.chunk().base)
                && Format::ahead_in(&mut bytes, Unpacking::Archives) == Some(TAR);
        let (bytes, format) = decompress(bytes, &mut level, &mut self.levels, &self.options);
        self.open(bytes, format, level);
        if is_lost {
            let name = if lacks_trailer { "cpio" } else { "tar" };
            return Err(damaged(name, "a member's header is unreadable"));
        }
        Ok(())
    }

    /// Gives up the `bytes` of a compressed stream after a fault. A carrier round them goes on only
    /// if the stream comes to its end. How far a decoder has read when it meets damage depends on the
    /// size of reads and on threads, and results must not.
    fn abandon_level(&mut self, mut bytes: PeekReader) {
        let Some(outer) = self.levels.last_mut() else {
            return;
        };
        outer.has_failed = true;
        if outer.is_carrier
            && let Err(error) = bytes.skip_rest()
        {
            outer.is_carrier = is_only_a_warning(&error)
                || matches!(Fault::of(&error), Some(Fault::TrailingDamage));
        }
    }
}

impl Archive for Segments {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        if let Some(mut text) = self.first_text.take() {
            let finished = text.finish_text();
            self.segment = Some(Box::new(text));
            if !matches!(finished, Ok(true)) {
                self.levels.clear();
                finished?;
            }
        }
        loop {
            if let Some(segment) = &mut self.segment {
                match segment.next_item() {
                    Ok(None) => {}
                    Err(error) if matches!(Fault::of(&error), Some(Fault::NoTrailer)) => {
                        self.lacks_trailer = true;
                    }
                    Err(error) => {
                        if let Some(level) = self.levels.last_mut() {
                            level.has_failed = true;
                        }
                        return Err(error);
                    }
                    item => return item,
                }
                self.rpm_files = segment.take_rpm_files();
                self.segment = None;
            }
            let Some(level) = self.levels.pop() else {
                return Ok(None);
            };
            self.open_next(level)?;
        }
    }
}

/// Whether `bytes` stand at something that is known: a format, a script or a program.
fn starts_segment(bytes: &mut PeekReader) -> bool {
    let format = Format::ahead_in(bytes, Unpacking::Archives);
    format.is_some() || is_usual_carrier(bytes.held())
}

/// A decompressor whose data may be followed by another segment. Only bytes of no known format
/// after it are a fault, since they may be a frame that is damaged.
struct Decompressed {
    decoder: Reader,
    lent: Option<LentReader>,
    format: &'static Format,
    /// Whether such bytes are searched all the same.
    searches_on: bool,
}

impl Decompressed {
    fn new(
        input: PeekReader,
        format: &'static Format,
        open: fn(PeekReader, &DecodeOptions) -> Reader,
        searches_on: bool,
        options: &DecodeOptions,
    ) -> Self {
        let (mut input, lent) = input.lend();
        if format.name == lzw::NAME {
            let finder = PayloadFinder::until_any_landmark(input.chunk().base);
            let stream = input.stream.clone();
            input = PeekReader::new(OwnBytes::reader(input, finder, options), stream);
            input.read_more();
        }
        Self {
            decoder: open(input, options),
            lent: Some(lent),
            format,
            searches_on,
        }
    }
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let error = match self.decoder.read(buffer) {
            Ok(count) => return Ok(count),
            Err(error) => error,
        };
        let fault = Fault::of(&error);
        if matches!(fault, Some(Fault::TrailingBytes | Fault::TrailingDamage))
            && let Some(lent) = self.lent.take()
        {
            self.decoder = Box::new(io::empty());
            let mut input = lent.take_back();
            // A compression round this one may have given the error, at the end of its own data.
            if !input.skip_zeros()? || starts_segment(&mut input) {
                return Ok(0);
            }
            if self.searches_on && matches!(fault, Some(Fault::TrailingBytes)) {
                let name = self.format.name;
                return Err(warning(format!(
                    "the bytes after the {name} data are in no known format"
                )));
            }
        }
        Err(error)
    }
}
