//! rpm: a lead, two headers, and a payload that is a compressed cpio archive. The headers hold the
//! package's description and scripts, and are searched as they are.

use super::{Archive, Item};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader};
use std::io;

const LEAD: usize = 96;
/// The headers are held in memory. Those of the largest real packages take a few megabytes.
const LARGEST_HEADERS: u64 = 32 << 20;

pub fn signature(head: &[u8]) -> Fit {
    starts(head, b"\xed\xab\xee\xdb")
}

pub fn open(mut input: LayeredBytes, _: &DecodeOptions) -> Box<dyn Archive> {
    let items = match payload_start(&mut input.bytes) {
        Ok(start) => vec![
            Ok(Item::Text(input.split_off_front(start))),
            Ok(Item::Payload(input)),
        ],
        Err(error) => vec![
            Ok(Item::Text(input.split_off_front(input.bytes.held().len()))),
            Err(error),
        ],
    };
    Box::new(items.into_iter())
}

/// Peeks as far as the payload, and returns its index.
fn payload_start(input: &mut PeekReader) -> io::Result<usize> {
    let signatures_end = header_end(input, LEAD)?;
    let start = header_end(input, signatures_end.next_multiple_of(8))?;
    // The shortest cpio archive is longer than this even when it is compressed.
    let least = start + 16;
    if input.peek(least)?.len() < least {
        return Err(cut_short("rpm"));
    }
    Ok(start)
}

/// A header has 16 bytes of its own, 16 for each entry, and then the entries' values.
fn header_end(input: &mut PeekReader, start: usize) -> io::Result<usize> {
    let words = input
        .peek(start + 16)?
        .get(start..start + 16)
        .ok_or_else(|| cut_short("rpm"))?
        .as_chunks()
        .0;
    let [magic, _, entries, values] =
        [0, 1, 2, 3].map(|index| u64::from(u32::from_be_bytes(words[index])));
    let end = start as u64 + 16 + 16 * entries + values;
    if magic == 0x8EAD_E801 && end <= LARGEST_HEADERS {
        Ok(end as usize)
    } else {
        Err(damaged("rpm", "a header is unreadable"))
    }
}
