//! Finds where an input's own bytes end and a payload starts.
//!
//! | The bytes are | A payload is looked for |
//! |---|---|
//! | Text | Just before a control byte, since every format has one early on |
//! | Zeros, or a program's sections | After them |
//! | Other binary data | Anywhere, but only after a script, a program or an archive. A database or a disk image holds pieces of compressed data that are no payloads |
//!
//! **Invariant.** A [`PayloadFinder`] only moves forward, holds a bounded number of bytes beyond
//! those that it has passed, and never finds a payload at its own start. So a loop over payloads
//! takes linear time.

use super::anchors::{
    ANCHOR_MARGIN, ANCHORS, EMBEDDED_ANCHORS, TRIAL_INPUT, anchored_starts, decodes,
};
use super::program::{Program, starts_like_a_program};
use crate::decode::archive::{ar, seven_zip, zip};
use crate::decode::formats::{AR, PACKED, ZIP};
use crate::decode::packed::looks_packed;
use crate::decode::{DecodeOptions, Format, HEAD, PeekReader, Reading, Unpacking};
use crate::steps;
use std::ops::Range;
use std::time::Duration;

/// So much of a program is looked through for archives among its data. The stubs of self-extractors
/// are much smaller.
pub const PROGRAM_FRONT: usize = 4 << 20;
/// A payload has a control byte within so many bytes. Most have one in their header.
const CONTROL_DISTANCE: usize = 4096;
/// Control bytes that are closer together than this are binary data, and no strays in a text.
const SHORTEST_TEXT: usize = 64;
/// Zeros are held until it is known what follows them. A longer run is taken as binary data.
const LONGEST_PADDING: usize = 1 << 20;
/// Text with more runs of zeros or control bytes than this is UTF-16, or a list that they separate.
const MOST_INTERRUPTIONS: u32 = 16;
/// Random data has a false anchor every few megabytes. Beyond one in so many bytes, they are no
/// longer decoded on trial, which keeps the time linear.
const BYTES_PER_FAILED_TRIAL: u64 = 4096;
const FREE_TRIALS: u64 = 64;
const FIRST_BINARY_STEP: usize = 256;
/// So many bytes tell a script or a program.
const MAGIC: usize = 8;
/// Fewer random bytes than this are a signature or a key.
const LEAST_PACKED: usize = 4096;

/// What the bytes at a finder's place are.
#[derive(Clone, Copy, Debug)]
pub enum Stretch {
    /// There may be zeros, and then anything.
    Padding,
    Text,
    /// The sections of a program that starts at this offset.
    Sections(u64, Program),
    Binary,
    /// No payload is looked for any more.
    Unwatched,
    /// The own bytes have ended, before data in this format if any.
    End(Option<&'static Format>),
}

/// Something that starts among bytes of no known format.
#[derive(Clone, Copy)]
enum Landmark {
    Format(&'static Format),
    Program(Program),
}

/// Moves through own bytes, one stretch after another.
pub struct PayloadFinder {
    /// The bytes before this offset are known to be the input's own.
    pub own_end: u64,
    pub stretch: Stretch,
    /// Whether a script, a program or an archive has been passed, so that a payload is likely.
    pub expects_payload: bool,
    /// The first data that was met in a format that is not read.
    pub unread: Option<&'static Format>,
    /// The 7z archives among the last program's data. The input holds the first bytes of each.
    pub embedded: Vec<Range<u64>>,
    /// Whether those are looked for.
    pub looks_into_programs: bool,
    /// The input's size, and the zip archive that a directory at its end leads to.
    pub size: Option<u64>,
    pub final_zip: Option<Range<u64>>,
    origin: u64,
    /// Whether a program, or data in a format that is not read, ends the bytes as a payload does.
    ends_at_any_landmark: bool,
    has_embedded: bool,
    is_first_binary: bool,
    interruptions: u32,
    failed_trials: u64,
}

/// Whether `head` is that of something that is often followed by a payload. A `jmod` and the first
/// volume of a split zip have four bytes before theirs.
pub fn is_usual_carrier(head: &[u8]) -> bool {
    head.starts_with(b"#!")
        || head.starts_with(b"JM\x01\0")
        || head.starts_with(b"PK\x07\x08")
        || starts_like_a_program(head)
}

impl PayloadFinder {
    /// For own bytes from the offset `origin` on.
    pub fn new(origin: u64) -> Self {
        Self {
            own_end: origin,
            stretch: Stretch::Padding,
            expects_payload: origin > 0,
            unread: None,
            embedded: Vec::new(),
            looks_into_programs: true,
            size: None,
            final_zip: None,
            origin,
            ends_at_any_landmark: false,
            has_embedded: false,
            is_first_binary: true,
            interruptions: 0,
            failed_trials: 0,
        }
    }

    /// For compressed data that has no mark at its end, and so goes on until something else starts.
    pub fn until_any_landmark(origin: u64) -> Self {
        Self {
            stretch: Stretch::Binary,
            expects_payload: true,
            ends_at_any_landmark: true,
            is_first_binary: false,
            ..Self::new(origin)
        }
    }

    /// Takes one step, and consumes nothing. `input` must not have passed [`Self::own_end`].
    pub fn advance(&mut self, input: &mut PeekReader, options: &DecodeOptions) {
        let before = self.own_end;
        let index = self.index(input);
        input.read_while(|held| held.len() <= index);
        if input.held().len() <= index {
            self.stretch = Stretch::End(None);
        }
        match self.stretch {
            Stretch::Padding => self.pass_padding(input, options),
            Stretch::Text => self.pass_text(input, options),
            Stretch::Sections(start, program) => self.pass_sections(input, start, program),
            Stretch::Binary => self.pass_binary(input, options),
            Stretch::Unwatched => self.own_end = input.chunk().end(),
            Stretch::End(_) => return,
        }
        if let Some(zip) = self.final_zip.clone()
            && (before..=self.own_end).contains(&zip.start)
            && zip.start > self.origin
        {
            match self.stretch {
                Stretch::Sections(start, program)
                    if zip.end <= start.saturating_add(program.length) =>
                {
                    self.has_embedded = true;
                }
                _ => {
                    self.own_end = zip.start;
                    self.stretch = Stretch::End(Some(ZIP));
                }
            }
        }
    }

    /// Whether an archive has been met among a program's data.
    pub fn has_embedded(&self) -> bool {
        self.has_embedded
    }

    fn index(&self, input: &PeekReader) -> usize {
        (self.own_end - input.chunk().base) as usize
    }

    /// The bytes that have not been passed, of which `count` are asked for. Text on a live pipe
    /// must not be held up, so they are waited for only where a payload is likely.
    fn ahead<'i>(&self, input: &'i mut PeekReader, count: usize) -> &'i [u8] {
        let index = self.index(input);
        if self.expects_payload {
            input.read_while(|held| held.len() < index + count);
        } else {
            input.peek_arrived(index + count);
        }
        &input.held()[index..]
    }

    fn pass_padding(&mut self, input: &mut PeekReader, options: &DecodeOptions) {
        let mut zeros = 0;
        while zeros < LONGEST_PADDING {
            let rest = &self.ahead(input, zeros + 1)[zeros..];
            match rest.iter().take_while(|&&byte| byte == 0).count() {
                0 => break,
                count => zeros += count,
            }
        }
        self.expects_payload |= is_usual_carrier(&self.ahead(input, zeros + MAGIC)[zeros..]);
        let mut landmark = self.landmark_at(input, zeros, self.expects_payload, options);
        if landmark.is_none()
            && zeros > 0
            && !anchored_starts(&ANCHORS, &self.ahead(input, 0)[zeros..], 1).is_empty()
        {
            landmark = self.anchored_landmark_at(input, zeros, options);
        }
        if let Some(landmark) = landmark {
            return self.enter(input, zeros, landmark);
        }
        self.own_end += zeros as u64;
        self.stretch = if zeros < LONGEST_PADDING {
            Stretch::Text
        } else {
            self.binary()
        };
    }

    fn binary(&self) -> Stretch {
        if self.expects_payload {
            Stretch::Binary
        } else {
            Stretch::Unwatched
        }
    }

    fn pass_text(&mut self, input: &mut PeekReader, options: &DecodeOptions) {
        let index = self.index(input);
        let wanted = index + 2 * CONTROL_DISTANCE;
        let held = input.peek_within(wanted, Duration::ZERO);
        if held.len() < wanted && !held[index..].contains(&b'\n') {
            input.peek_arrived(wanted);
        }
        let text = &input.held()[index..];
        let control = find_control(text);
        steps::add(control.unwrap_or(text.len()));
        // Only ar can go without a control byte, and its members are then text that is found as it
        // is. So it is worth a second look at the bytes only where a payload is likely.
        if self.expects_payload
            && let Some(at) = ar::find_start(text, control.unwrap_or(text.len()))
            && self.own_end + at as u64 > self.origin
        {
            self.own_end += at as u64;
            self.stretch = Stretch::End(Some(AR));
        } else if let Some(control) = control {
            self.own_end += control.saturating_sub(CONTROL_DISTANCE) as u64;
            self.pass_end_of_text(input, control.min(CONTROL_DISTANCE), options);
        } else if input.chunk().last {
            self.own_end += text.len() as u64;
        } else if input.held().len() >= wanted {
            // A payload may start in the last bytes.
            self.own_end += (text.len() - CONTROL_DISTANCE) as u64;
        } else {
            // A live pipe's whole lines are let through, and an unfinished one has been waited for.
            let length = memchr::memrchr(b'\n', text).map_or(text.len(), |end| end + 1);
            self.own_end += length as u64;
        }
    }

    /// Looks for a payload in the `length` bytes of text before a control byte, or at that byte.
    fn pass_end_of_text(&mut self, input: &mut PeekReader, length: usize, options: &DecodeOptions) {
        let bytes = self.ahead(input, length + ANCHOR_MARGIN);
        let is_nul = bytes[length] == 0;
        let line_starts = memchr::memchr_iter(b'\n', &bytes[..length]).map(|end| end + 1);
        let mut starts = Vec::from_iter(line_starts.chain([0]).map(|at| (at, false)));
        for at in anchored_starts(&ANCHORS, bytes, length + 1) {
            starts.push((at, true));
        }
        starts.sort_unstable();
        for (at, is_anchored) in starts {
            let landmark = if is_anchored {
                self.anchored_landmark_at(input, at, options)
            } else {
                self.landmark_at(input, at, self.expects_payload, options)
            };
            if let Some(landmark) = landmark {
                self.own_end += at as u64;
                return self.enter(input, 0, landmark);
            }
        }
        self.own_end += (length + usize::from(!is_nul)) as u64;
        self.interruptions += 1;
        self.stretch = if self.interruptions > MOST_INTERRUPTIONS {
            self.binary()
        } else if is_nul {
            Stretch::Padding
        } else if length >= SHORTEST_TEXT {
            Stretch::Text
        } else {
            self.binary()
        };
    }

    fn pass_sections(&mut self, input: &mut PeekReader, start: u64, program: Program) {
        let table_start = program.table.map(|table| start + table.offset);
        if table_start == Some(self.own_end) {
            self.stretch = Stretch::Sections(start, self.with_table(input, start, program));
        } else if self.own_end < start + program.length {
            self.own_end = table_start.unwrap_or(start + program.length);
        } else if self.has_embedded {
            // The embedded archives wait until the own bytes end, and must not pile up.
            self.stretch = Stretch::End(None);
        } else {
            self.is_first_binary = true;
            self.stretch = Stretch::Padding;
        }
    }

    /// A program that claims more bytes than there are would hide whatever follows it.
    fn has_room_for(&self, start: u64, program: Program) -> bool {
        start.saturating_add(program.length) <= self.size.unwrap_or(1 << 40)
    }

    fn pass_binary(&mut self, input: &mut PeekReader, options: &DecodeOptions) {
        let most = self.ahead(input, HEAD + ANCHOR_MARGIN).len().min(HEAD);
        let mut length = 0;
        let mut found = None;
        // The steps start small, since the next payload may be near.
        while length < most && found.is_none() {
            let start = length;
            length = most.min(4 * start + FIRST_BINARY_STEP);
            steps::add(length - start);
            for at in anchored_starts(&ANCHORS, &self.ahead(input, 0)[start..], length - start) {
                found = self.anchored_landmark_at(input, start + at, options);
                if found.is_some() {
                    length = start + at;
                    break;
                }
            }
        }
        if std::mem::take(&mut self.is_first_binary)
            && length >= LEAST_PACKED
            && looks_packed(&self.ahead(input, 0)[..length])
        {
            self.unread.get_or_insert(PACKED);
        }
        self.own_end += length as u64;
        if let Some(landmark) = found {
            self.enter(input, 0, landmark);
        }
    }

    /// What starts `at` so many bytes ahead. Unless a payload `is_likely` there, only a program or
    /// data that decodes will do.
    fn landmark_at(
        &mut self,
        input: &mut PeekReader,
        at: usize,
        is_likely: bool,
        options: &DecodeOptions,
    ) -> Option<Landmark> {
        let start = self.own_end + at as u64;
        if let Some(program) = self.program_at(input, at) {
            return Some(Landmark::Program(program));
        }
        if start == self.origin {
            return None;
        }
        let format = self.format_at(input, at)?;
        let is_real = match format.reading {
            // A zip archive goes on until its directory, so a false one would hide all the rest.
            _ if format == ZIP => zip::is_local_header(&self.ahead(input, 0)[at..]),
            _ if is_likely => true,
            Reading::Compression(open) => {
                let allowed = FREE_TRIALS + (start - self.origin) / BYTES_PER_FAILED_TRIAL;
                let is_real = self.failed_trials < allowed
                    && decodes(open, &self.ahead(input, at + TRIAL_INPUT)[at..], options);
                self.failed_trials += u64::from(!is_real);
                is_real
            }
            _ => false,
        };
        is_real.then_some(Landmark::Format(format))
    }

    fn program_at(&self, input: &mut PeekReader, at: usize) -> Option<Program> {
        if !starts_like_a_program(&self.ahead(input, at + MAGIC)[at..]) {
            return None;
        }
        let mut program = Program::parse(&self.ahead(input, at + HEAD)[at..])?;
        let start = self.own_end + at as u64;
        if !self.has_room_for(start, program) {
            return None;
        }
        if let Some(table) = program.table
            && table.offset < HEAD as u64
        {
            program = self.with_table(input, start, program);
        }
        Some(program)
    }

    /// The `program` at the offset `start`, once its table of sections has been read. That must lie
    /// ahead.
    fn with_table(&self, input: &mut PeekReader, start: u64, mut program: Program) -> Program {
        let length = program.length;
        let at = program
            .table
            .map_or(0, |table| start + table.offset - self.own_end) as usize;
        program.read_table(|count| {
            let bytes = self.ahead(input, at + count).get(at..).unwrap_or_default();
            bytes[..count.min(bytes.len())].to_vec()
        });
        if !self.has_room_for(start, program) {
            program.length = length;
        }
        program
    }

    fn format_at(&self, input: &mut PeekReader, at: usize) -> Option<&'static Format> {
        let bytes = &self.ahead(input, at + ANCHOR_MARGIN)[at..];
        Format::of_bytes(&bytes[..bytes.len().min(ANCHOR_MARGIN)])
    }

    /// As [`Self::landmark_at`], where an anchor has passed its test.
    fn anchored_landmark_at(
        &mut self,
        input: &mut PeekReader,
        at: usize,
        options: &DecodeOptions,
    ) -> Option<Landmark> {
        let is_compressed = self
            .format_at(input, at)
            .is_some_and(|format| matches!(format.reading, Reading::Compression(_)));
        self.landmark_at(input, at, !is_compressed, options)
    }

    /// Goes on at a `landmark`, which follows so many `zeros`.
    fn enter(&mut self, input: &mut PeekReader, zeros: usize, landmark: Landmark) {
        match landmark {
            Landmark::Format(format) if format.is_opened_by(Unpacking::Archives) => {
                self.stretch = Stretch::End(Some(format));
            }
            _ if self.ends_at_any_landmark => self.stretch = Stretch::End(None),
            Landmark::Format(format) => self.pass_unread(format),
            Landmark::Program(program) => {
                self.own_end += zeros as u64;
                self.expects_payload = true;
                self.stretch = Stretch::Sections(self.own_end, program);
                if self.looks_into_programs {
                    self.look_into(input, program);
                }
            }
        }
    }

    /// Goes on at data in a `format` that is not read. Nothing tells where that ends.
    pub fn pass_unread(&mut self, format: &'static Format) {
        self.unread.get_or_insert(format);
        self.stretch = Stretch::Unwatched;
    }

    /// Looks for what a self-extractor keeps among its sections.
    fn look_into(&mut self, input: &mut PeekReader, program: Program) {
        let length = program.length.min(PROGRAM_FRONT as u64) as usize;
        let bytes = self.ahead(input, length);
        let front = &bytes[..length.min(bytes.len())];
        steps::add(front.len());
        let mut passed = 0;
        for at in anchored_starts(EMBEDDED_ANCHORS, front, front.len()) {
            let start = self.own_end + at as u64;
            if start < passed {
                continue;
            }
            if let Some(length) = seven_zip::length(&front[at..]) {
                passed = start.saturating_add(length);
                self.embedded.push(start..passed);
                self.has_embedded = true;
            } else {
                self.unread = self.unread.or(Format::of_bytes(&front[at..]));
            }
        }
        // A zip archive that goes on beyond the front is the program's purpose. Its directory is
        // out of reach in a stream, so the own bytes end there.
        if front.len() == PROGRAM_FRONT
            && self.final_zip.is_none()
            && let Some(at) = zip::find_local_header(front)
            && memchr::memmem::find(&front[at..], zip::END_MAGIC).is_none()
        {
            self.own_end += at as u64;
            let own_end = self.own_end;
            self.embedded.retain(|archive| archive.end <= own_end);
            self.stretch = Stretch::End(Some(ZIP));
        }
    }
}

/// The index of the first byte that text does not have.
pub fn find_control(bytes: &[u8]) -> Option<usize> {
    const BLOCK: usize = 256;
    let is_control = |byte: u8| byte < 7 || byte & 0xFC == 0x1C;
    // A block is tested without a branch, which the compiler does with vector instructions.
    let has_control = |block: &[u8]| {
        block
            .iter()
            .fold(false, |has, &byte| has | is_control(byte))
    };
    let start = BLOCK * bytes.chunks(BLOCK).position(has_control)?;
    let index = bytes[start..].iter().position(|&byte| is_control(byte))?;
    Some(start + index)
}
