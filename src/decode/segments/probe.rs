//! Tells, before an input is searched, whether a payload follows its own bytes. An input that has
//! none is an ordinary text, which can be mapped and cut up.

use super::payload::{PROGRAM_FRONT, PayloadFinder, Stretch, find_control, is_usual_carrier};
use crate::decode::archive::zip::{self, FinalZip};
use crate::decode::formats::{SEVEN_ZIP, ZIP};
use crate::decode::{
    DecodeOptions, FileReader, Format, HEAD, LayeredBytes, PeekReader, RandomAccess, Reader,
};
use crate::matcher::Chunk;
use std::io;
use std::sync::Arc;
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
    let probed = find_first(&mut finder, input, PLAIN_TEXT_FRONT, u64::MAX, options);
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
    let probed = find_first(&mut finder, &mut input, 0, MOST_FOR_A_HINT, options);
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

/// Runs `finder` over the bytes that are held, and then over at `most` so many more of a file, or
/// `most_if_plain` if that starts and ends as text.
fn find_first(
    finder: &mut PayloadFinder,
    input: &mut LayeredBytes,
    most_if_plain: u64,
    most: u64,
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
        let mut allowance = if is_plain { most_if_plain } else { most };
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
