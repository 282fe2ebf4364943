//! Reads the files that hold patterns, globs or names, however those were saved.

use crate::decode::encoding::{Encoding, marked_encoding, text_after_mark};
use crate::decode::{self, PeekReader, Reader, is_only_a_warning};
use crate::output::describe;
use crate::plan::Options;
use crate::platform::lock::lock;
use crate::platform::{self, Nature, Opening};
use crate::source::StreamReader;
use crate::threads::{ThreadBudget, run_jobs};
use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// Threads share the reading of a longer list in pieces of this size.
const READ_TOGETHER: usize = 2 * platform::HUGE_PAGE;

/// Opens a list, or standard input for `-`, and returns its size too if that is known.
pub fn open_list(path: &OsStr) -> io::Result<(File, u64)> {
    let opening = Opening {
        follows_link: true,
        may_wait: true,
    };
    let file = if path == "-" {
        platform::stdin()
    } else {
        platform::open_file(path.as_ref(), opening)
    }?;
    let status = platform::status(&file)?;
    if status.nature == Nature::Directory {
        Err(platform::is_a_directory())
    } else {
        Ok((file, status.size))
    }
}

/// Reads a file, or standard input for `-`, but no more than `limit` bytes and one. The file may be
/// compressed if the inputs may be.
pub fn read_list(path: &OsStr, limit: usize, options: &Options) -> Result<Vec<u8>> {
    read_up_to(path, limit + 1, options).map_err(|error| match error.kind() {
        io::ErrorKind::OutOfMemory => anyhow!("memory exhausted"),
        _ => anyhow!(describe(&error)),
    })
}

fn read_up_to(path: &OsStr, most: usize, options: &Options) -> io::Result<Vec<u8>> {
    let (mut file, size) = open_list(path)?;
    let unpacks = options.decompress || options.archives;
    // The byte beyond the size is room for the read that finds the end.
    let room = size.saturating_add(1).min(most as u64) as usize;
    let mut bytes = if room > READ_TOGETHER && !unpacks {
        read_on_all_threads(&mut file, room, &options.decoding().threads)?
    } else {
        platform::buffer_in_huge_pages(room)
    };
    let mut reader: Reader = Box::new(StreamReader::new(file.into(), false));
    if unpacks {
        let packed = PeekReader::new(reader, None);
        reader = Box::new(decode::open_list(packed, &options.decoding()));
    }
    match reader
        .take((most - bytes.len()) as u64)
        .read_to_end(&mut bytes)
    {
        Err(error) if !is_only_a_warning(&error) => Err(error),
        _ => Ok(bytes),
    }
}

/// A buffer with so much `room`, and all but its last byte read from `file`, which then stands after
/// those. If the file cannot be read by offset, or is shorter, the buffer is empty.
fn read_on_all_threads(
    file: &mut File,
    room: usize,
    threads: &ThreadBudget,
) -> io::Result<Vec<u8>> {
    let Ok(origin) = file.stream_position() else {
        return Ok(platform::buffer_in_huge_pages(room));
    };
    let mut bytes = vec![0; room];
    platform::ask_for_huge_pages(bytes.as_ptr().addr(), room);
    bytes.pop();
    let count = bytes.len().div_ceil(READ_TOGETHER);
    let pieces = Mutex::new(
        bytes
            .chunks_mut(READ_TOGETHER)
            .zip((origin..).step_by(READ_TOGETHER)),
    );
    let is_whole = AtomicBool::new(true);
    run_jobs(threads, count, &|_| {
        let (piece, offset) = lock(&pieces).next().expect("there is one for each job");
        let read = platform::read_at(file, piece, offset);
        is_whole.fetch_and(read.is_ok_and(|length| length == piece.len()), Relaxed);
    });
    if !is_whole.into_inner() {
        bytes.clear();
    }
    file.seek(SeekFrom::Start(origin + bytes.len() as u64))?;
    Ok(bytes)
}

/// `bytes` without a byte-order mark, and in UTF-8 if they have one or are evidently in the
/// encoding that the options name.
pub fn list_text<'b>(bytes: &'b [u8], options: &Options) -> Cow<'b, [u8]> {
    let chosen = options
        .encoding
        .as_ref()
        .map(|choice| choice.for_patterns(bytes));
    let marked = if options.binary {
        None
    } else {
        marked_encoding(bytes, chosen, true)
    };
    // Patterns are often typed in UTF-8 for a file that is not, so the label holds only if they
    // cannot be.
    let is_foreign = |encoding: &Encoding| {
        if encoding.is_ascii_compatible() {
            str::from_utf8(bytes).is_err()
        } else {
            str::from_utf8(bytes).is_err() || bytes.contains(&0) || bytes.contains(&0x1B)
        }
    };
    match marked.or(chosen.filter(is_foreign).map(|encoding| (encoding, 0))) {
        Some((encoding, mark_len)) => text_after_mark(bytes, encoding, mark_len),
        None => bytes.into(),
    }
}

/// The lines of `text` without the spaces and tabs at their ends, each ended by an LF. Blank lines and
/// comments are left out, or with `keeps_numbers` left empty.
pub fn tidied(text: &[u8], keeps_numbers: bool) -> Vec<u8> {
    let mut tidy = Vec::with_capacity(text.len() + 1);
    for line in text
        .lines()
        .flat_map(|line| line.split(|&byte| byte == b'\r'))
    {
        let line = line.trim_with(|letter| matches!(letter, ' ' | '\t'));
        let is_pattern = !line.is_empty() && !line.starts_with(b"#");
        if is_pattern {
            tidy.extend_from_slice(line);
        }
        if is_pattern || keeps_numbers {
            tidy.push(b'\n');
        }
    }
    tidy
}
