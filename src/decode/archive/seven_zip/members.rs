//! Opens a 7z archive, and lists its members block by block.

use super::coders::{SIGNATURE, read_block};
use super::header::{ENCODED_HEADER, FileEntry, HEADER, HeaderParser, SolidBlock};
use crate::decode::archive::member::{Checked, Header, MemberStream, Streamed};
use crate::decode::archive::{Archive, Item};
use crate::decode::fault::{cut_short, damaged, duplicate, refused, size_in_words};
use crate::decode::signature::{Fit, little_endian, starts};
use crate::decode::window_budget::Claimed;
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader, RandomAccess, Reader};
use std::io::{self, Read};
use std::sync::Arc;

/// The header is held in memory. One of this size lists about half a million files.
const LARGEST_HEADER: u64 = 64 << 20;

pub fn signature(head: &[u8]) -> Fit {
    starts(head, b"7z\xbc\xaf\x27\x1c")
}

/// The length of the archive that starts with `head`, if the checksum of its first bytes is right.
pub fn length(head: &[u8]) -> Option<u64> {
    let start = head.get(..SIGNATURE as usize)?;
    if signature(start) == Fit::No
        || little_endian(start, 8, 4) != u64::from(libdeflater::crc32(&start[12..]))
    {
        return None;
    }
    little_endian(start, 12, 8)
        .checked_add(little_endian(start, 20, 8))?
        .checked_add(SIGNATURE)
}

pub fn open(input: LayeredBytes, options: &DecodeOptions) -> Box<dyn Archive> {
    let mut sections = match read_sections(input, options) {
        Ok(sections) => sections,
        Err(error) => return Box::new(vec![Err(error)].into_iter()),
    };
    // Each block can go to a thread of its own. If there is only one, its members are shared among
    // the threads.
    match sections.len() {
        1 => sections.remove(0),
        _ => Box::new(
            Vec::from_iter(
                sections
                    .into_iter()
                    .map(|section| Ok(Item::Section(section))),
            )
            .into_iter(),
        ),
    }
}

fn unreadable() -> io::Error {
    damaged("7z", "its header is unreadable")
}

fn read_sections(
    mut input: LayeredBytes,
    options: &DecodeOptions,
) -> io::Result<Vec<Box<dyn Archive>>> {
    let start = input
        .bytes
        .peek(SIGNATURE as usize)?
        .get(..SIGNATURE as usize)
        .ok_or_else(|| cut_short("7z"))?
        .to_vec();
    let size = little_endian(&start, 20, 8);
    let checksum = little_endian(&start, 28, 4);
    let end = length(&start).ok_or_else(unreadable)?;
    let file = match input.file.clone() {
        Some(file) => file,
        None => hold(&mut input.bytes, end, options)?,
    };
    if end > file.size() {
        return Err(cut_short("7z"));
    }
    input.jump_over(end);
    let header = file.bytes_in(end - within_limit(size)?..end)?;
    if checksum != libdeflater::crc32(&header).into() {
        return Err(unreadable());
    }
    let (blocks, files) = parse(&header, &file, options)?;
    let mut files = files.into_iter().peekable();
    let options = Arc::new(options.clone());
    let section = |block: Option<SolidBlock>| {
        // Empty files go with the block before them.
        let mut wanted = block.as_ref().map_or(0, |block| block.members.len());
        let mut own = Vec::new();
        while let Some(file) = files.next_if(|file| wanted > 0 || !file.has_data) {
            wanted -= usize::from(file.has_data);
            own.push(file);
        }
        Streamed::boxed(BlockStream {
            block,
            files: own.into_iter(),
            next_member: 0,
            file: file.clone(),
            options: options.clone(),
            content: None,
            left: 0,
        })
    };
    Ok(if blocks.is_empty() {
        vec![None]
    } else {
        blocks.into_iter().map(Some).collect()
    }
    .into_iter()
    .map(section)
    .collect())
}

/// The header is at the end, so an archive that cannot seek is held in memory.
fn hold(
    stream: &mut PeekReader,
    size: u64,
    options: &DecodeOptions,
) -> io::Result<Arc<dyn RandomAccess>> {
    if size > options.max_window {
        let limit = size_in_words(options.max_window);
        return Err(refused(format!(
            "a 7z archive that cannot seek is held in memory, and this one is over the limit of \
             {limit}; --max-window raises that"
        )));
    }
    let claim = options.windows.claim(size).used_whole();
    let mut bytes = Vec::new();
    stream.take(size).read_to_end(&mut bytes)?;
    Ok(Arc::new(Claimed(bytes, claim)))
}

impl RandomAccess for Claimed<Vec<u8>> {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset)
    }
}

fn within_limit(size: u64) -> io::Result<u64> {
    let too_large = || {
        refused(format!(
            "its 7z header is over the limit of {}",
            size_in_words(LARGEST_HEADER)
        ))
    };
    if size <= LARGEST_HEADER {
        Ok(size)
    } else {
        Err(too_large())
    }
}

/// The header is usually compressed, and a shorter one then says how.
fn parse(
    header: &[u8],
    file: &Arc<dyn RandomAccess>,
    options: &DecodeOptions,
) -> io::Result<(Vec<SolidBlock>, Vec<FileEntry>)> {
    let mut parser = HeaderParser(header);
    let mut decoded = Vec::new();
    if header.is_empty() {
        return Ok(Default::default());
    } else if parser.takes(ENCODED_HEADER) {
        let block = parser
            .blocks()
            .and_then(|mut blocks| blocks.pop())
            .ok_or_else(unreadable)?;
        let &[(size, checksum)] = &block.members[..] else {
            return Err(unreadable());
        };
        read_block(&block, file, options)?
            .take(within_limit(size)?)
            .read_to_end(&mut decoded)?;
        if checksum.is_some_and(|checksum| checksum != libdeflater::crc32(&decoded)) {
            return Err(unreadable());
        }
        parser = HeaderParser(&decoded);
    }
    if !parser.takes(HEADER) {
        return Err(unreadable());
    }
    parser.contents().ok_or_else(unreadable)
}

/// The members of one block. Its decoder is made on the thread that goes through them.
struct BlockStream {
    block: Option<SolidBlock>,
    files: std::vec::IntoIter<FileEntry>,
    next_member: usize,
    file: Arc<dyn RandomAccess>,
    options: Arc<DecodeOptions>,
    /// After an error, each further member is named with that error.
    content: Option<io::Result<PeekReader>>,
    left: u64,
}

impl MemberStream for BlockStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        while let Some(file) = self.files.next() {
            let header = self.start_member(file.name, file.has_data);
            if !file.is_link {
                return Ok(Some(header));
            }
        }
        Ok(None)
    }
}

impl BlockStream {
    /// Passes the rest of the last member, and starts the next.
    fn start_member(&mut self, name: Vec<u8>, has_data: bool) -> Header {
        let left = std::mem::take(&mut self.left);
        if let Some(Ok(content)) = &mut self.content
            && let Err(error) = content.skip(left, "7z")
        {
            self.content = Some(Err(error));
        }
        let block = match &self.block {
            Some(block) if has_data => block,
            _ => return Header::stored(name, 0),
        };
        let (size, checksum) = block.members[self.next_member];
        self.next_member += 1;
        let error = self
            .content
            .get_or_insert_with(|| read_block(block, &self.file, &self.options))
            .as_ref()
            .err()
            .map(duplicate);
        self.left = if error.is_none() { size } else { 0 };
        let decode = move |data: Reader| match (error, checksum) {
            (Some(error), _) => Err(error),
            (None, Some(checksum)) => {
                Ok(Box::new(Checked::new(data, Arc::new(checksum.into()), "7z")) as Reader)
            }
            (None, None) => Ok(data),
        };
        Header {
            name,
            size: Some(size),
            decode: Box::new(decode),
        }
    }
}

impl Read for BlockStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(Ok(content)) = &mut self.content else {
            return Ok(0);
        };
        content.read_within(&mut self.left, buffer, "7z")
    }
}
