//! rpm: a lead and two headers, which hold the package's description and scripts, and are searched
//! as they are. What follows them is a cpio archive, which is usually compressed.

use super::{Archive, Item, RpmFiles};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader};
use std::io;
use std::ops::Range;

const HEADER_MAGIC: [u8; 4] = *b"\x8e\xad\xe8\x01";
const LEAD: usize = 96;
/// The headers are held in memory. Those of the largest real packages take a few megabytes.
const LARGEST_HEADERS: u64 = 32 << 20;

pub fn signature(head: &[u8]) -> Fit {
    starts(head, b"\xed\xab\xee\xdb")
}

/// Whether the lead in `bytes` is followed by a header.
pub fn has_first_header(bytes: &[u8]) -> bool {
    bytes.get(LEAD..LEAD + 4) == Some(&HEADER_MAGIC)
}

struct RpmHeaders {
    text: Option<Item>,
    /// The main header, or why it cannot be read.
    files: Option<io::Result<RpmFiles>>,
}

pub fn open(input: LayeredBytes, _: &DecodeOptions) -> Box<dyn Archive> {
    let mut input = input.bytes;
    let main_header = find_main_header(&mut input);
    let offset = input.chunk().base;
    let held = input.held();
    let text = &held[..main_header.as_ref().map_or(held.len(), |range| range.end)];
    let headers = RpmHeaders {
        text: Some(Item::Text(LayeredBytes::of_bytes(text.to_vec()), offset)),
        files: Some(main_header.map(|range| RpmFiles::new(held[range].to_vec()))),
    };
    input.consume(text.len());
    Box::new(headers)
}

impl Archive for RpmHeaders {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        if let Some(text) = self.text.take() {
            return Ok(Some(text));
        }
        match self.files.take_if(|files| files.is_err()) {
            Some(Err(error)) => Err(error),
            _ => Ok(None),
        }
    }

    fn take_rpm_files(&mut self) -> Option<RpmFiles> {
        self.files.take()?.ok()
    }
}

/// Peeks as far as the payload, and returns the indices of the header before that.
fn find_main_header(input: &mut PeekReader) -> io::Result<Range<usize>> {
    let start = header_end(input, LEAD)?.next_multiple_of(8);
    let end = header_end(input, start)?;
    // The shortest cpio archive is longer than this even when it is compressed.
    let least = end + 16;
    if input.peek(least)?.len() < least {
        return Err(cut_short("rpm"));
    }
    Ok(start..end)
}

/// A header has 16 bytes of its own, 16 for each entry, and then the entries' values.
fn header_end(input: &mut PeekReader, start: usize) -> io::Result<usize> {
    let words = input
        .peek(start + 16)?
        .get(start..start + 16)
        .ok_or_else(|| cut_short("rpm"))?
        .as_chunks()
        .0;
    let [entries, values] = [2, 3].map(|index| u64::from(u32::from_be_bytes(words[index])));
    let end = start as u64 + 16 + 16 * entries + values;
    if words[0] == HEADER_MAGIC && end <= LARGEST_HEADERS {
        Ok(end as usize)
    } else {
        Err(damaged("rpm", "a header is unreadable"))
    }
}
