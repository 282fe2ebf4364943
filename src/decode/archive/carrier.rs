//! Finds the archive that another file *carries* after its own bytes: a launch script, a
//! self-extractor, a `jmod`.

use super::{Archive, Item, zip};
use crate::decode::signature::{Fit, starts};
use crate::decode::{
    DecodeOptions, FileReader, Format, HEAD, LayeredBytes, PeekReader, RandomAccess,
};
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

/// A payload that no directory leads to is looked for this far in. The stubs of self-extractors are
/// much smaller.
const FURTHEST_START: usize = 4 << 20;
/// The first bytes of programs for Windows, ELF systems and macOS.
const EXECUTABLES: [&[u8]; 5] = [
    b"MZ",
    b"\x7fELF",
    b"\xcf\xfa\xed\xfe",
    b"\xce\xfa\xed\xfe",
    b"\xca\xfe\xba\xbe\0\0\0",
];

pub enum Carried {
    /// The carrier's own bytes are the archive's first item.
    Archive(Box<dyn Archive>),
    /// The input is to be searched as it is. It may carry something in a format that is not read.
    Nothing(LayeredBytes, Option<&'static Format>),
}

/// Looks for a payload in an `input` that has no format of its own.
pub fn open(mut input: LayeredBytes, options: &DecodeOptions) -> Carried {
    let head = input.bytes.peek_within(HEAD, Duration::ZERO);
    let is_executable = EXECUTABLES
        .iter()
        .any(|magic| starts(head, magic) == Fit::Yes);
    let is_program = is_executable || head.starts_with(b"#!");
    let has_header = zip::find_local_header(&head[..head.len().min(HEAD)]).is_some();
    if is_executable || has_header {
        input.bytes.read_while(|held| held.len() <= FURTHEST_START);
    } else if is_program {
        input.bytes.peek_arrived(FURTHEST_START + 1);
    }
    let held = input.bytes.held();
    let is_whole = input.bytes.chunk().last && input.bytes.finish().is_ok();
    let start = &held[..held.len().min(FURTHEST_START)];
    let header = || zip::find_local_header(start);
    // The whole of a small file is at hand, even if no read has met its end.
    let is_held = is_whole
        || input
            .file
            .as_ref()
            .is_some_and(|file| file.size() == held.len() as u64);
    let file = if is_held {
        zip::has_end_record(held).then(|| {
            input
                .file
                .clone()
                .unwrap_or_else(|| Arc::new(held.to_vec()))
        })
    } else {
        input.file.clone()
    };
    // A local header before the archive shows that the archive is a member of another, which was
    // cut short.
    let is_outermost = |extent: &Range<u64>| header().is_none_or(|at| at as u64 >= extent.start);
    if let Some(file) = file
        && let Some((archive, extent)) = zip::open_by_directory(file.clone(), options)
        && (is_executable && extent.end < file.size() || is_outermost(&extent))
    {
        // Bytes after the archive, such as a signature, are only searched if all the file is.
        let own = if extent.end < file.size() {
            file.size()
        } else {
            extent.start
        };
        return Carried::Archive(Box::new(Prefixed {
            own: Some(own_bytes(file, own)),
            archive,
        }));
    }
    // Programs and documents may hold whole zip files among their data, which does not make them
    // archives.
    let is_payload = |&at: &usize| {
        !start[..at].contains(&0)
            || start.starts_with(b"JM\x01\0")
            || is_executable && memchr::memmem::find(&start[at..], zip::END_MAGIC).is_none()
    };
    let zip_start = if is_program || has_header {
        header().filter(is_payload)
    } else {
        None
    };
    let before_zip = &start[..zip_start.unwrap_or(start.len())];
    let embedded = if is_program {
        Format::embedded_in(before_zip)
    } else {
        None
    };
    match embedded {
        Some((_, format)) if !format.is_opened_by(options.unpacking) => {
            Carried::Nothing(input, Some(format))
        }
        found => match found.map(|found| found.0).or(zip_start) {
            Some(at) => {
                let items = vec![
                    Ok(Item::Text(input.split_off_front(at))),
                    Ok(Item::Payload(input)),
                ];
                Carried::Archive(Box::new(items.into_iter()))
            }
            None if input.file.is_none() && !is_whole => {
                Carried::Nothing(input.wrapped(zip::EndWatch::new, options), None)
            }
            None => Carried::Nothing(input, None),
        },
    }
}

fn own_bytes(file: Arc<dyn RandomAccess>, length: u64) -> LayeredBytes {
    LayeredBytes {
        bytes: PeekReader::new(FileReader::new(file, 0).take(length), None),
        file: None,
    }
}

/// An archive with the carrier's own bytes before its members.
struct Prefixed {
    own: Option<LayeredBytes>,
    archive: Box<dyn Archive>,
}

impl Archive for Prefixed {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        self.own
            .take()
            .map_or_else(|| self.archive.next_item(), |own| Ok(Some(Item::Text(own))))
    }
}
