//! Tells where a program ends, by its headers: ELF, Windows' PE, and Mach-O.
//!
//! The `object` crate needs the whole file at hand. Here the headers are read as they pass, so a
//! program can come from a pipe.

use crate::decode::signature::{Fit, big_endian, little_endian, starts};

/// The first bytes of programs for Windows, ELF systems and macOS. Java's classes start as a
/// program for several processors does, but with a version where that has a small count.
const MAGICS: [&[u8]; 5] = [
    b"MZ",
    b"\x7fELF",
    b"\xcf\xfa\xed\xfe",
    b"\xce\xfa\xed\xfe",
    b"\xca\xfe\xba\xbe\0\0\0",
];
const OLDEST_JAVA_VERSION: u64 = 45;
/// The entries of ELF's table of sections are held in memory, and so many are looked at.
const MOST_SECTIONS: u64 = 1 << 16;
/// A section of this type takes room in memory only.
const ELF_NO_BITS: u64 = 8;

/// What a program's headers say of its size. Offsets count from its start.
#[derive(Clone, Copy, Debug)]
pub struct Program {
    /// The end of the last part that is known so far.
    pub length: u64,
    /// A table that may tell of later parts, as long as it has not been read.
    pub table: Option<SectionTable>,
}

/// ELF's table of sections, which may stand anywhere in the file.
#[derive(Clone, Copy, Debug)]
pub struct SectionTable {
    pub offset: u64,
    /// Zero means that the first entry has the number.
    count: u64,
    form: ElfForm,
}

#[derive(Clone, Copy, Debug)]
struct ElfForm {
    /// The size of an offset, 4 or 8.
    word: usize,
    is_big_endian: bool,
}

impl ElfForm {
    fn number(self, bytes: &[u8], at: usize, width: usize) -> Option<u64> {
        number(bytes, at, width, self.is_big_endian)
    }

    fn section_entry(self) -> usize {
        16 + 6 * self.word
    }
}

/// Whether `head` starts as a program does, even if its headers make no sense.
pub fn starts_like_a_program(head: &[u8]) -> bool {
    let is_java = head.starts_with(b"\xca\xfe")
        && number(head, 4, 4, true).is_none_or(|count| count >= OLDEST_JAVA_VERSION);
    !is_java && MAGICS.iter().any(|magic| starts(head, magic) == Fit::Yes)
}

impl Program {
    /// `None` if `head` is not that of a program whose end can be told.
    pub fn parse(head: &[u8]) -> Option<Self> {
        if !starts_like_a_program(head) {
            return None;
        }
        let length = match head[0] {
            0x7F => return parse_elf(head),
            b'M' => pe_length(head)?,
            0xCA => universal_length(head)?,
            _ => mach_o_length(head)?,
        };
        Some(Self {
            length,
            table: None,
        })
    }

    /// Takes in the table of sections. `peek` gives the bytes from its start on: as many as are
    /// asked for, if there are so many.
    pub fn read_table(&mut self, mut peek: impl FnMut(usize) -> Vec<u8>) {
        let Some(SectionTable {
            offset,
            mut count,
            form,
        }) = self.table.take()
        else {
            return;
        };
        let entry_size = form.section_entry();
        let size_at = 8 + 3 * form.word;
        if count == 0 {
            count = form
                .number(&peek(entry_size), size_at, form.word)
                .unwrap_or(1);
        }
        let table_end = offset.saturating_add(count.saturating_mul(entry_size as u64));
        self.length = self.length.max(table_end);
        let entries = peek(count.min(MOST_SECTIONS) as usize * entry_size);
        for entry in entries.chunks_exact(entry_size).skip(1) {
            if form.number(entry, 4, 4) != Some(ELF_NO_BITS)
                && let Some(start) = form.number(entry, 8 + 2 * form.word, form.word)
                && let Some(size) = form.number(entry, size_at, form.word)
            {
                self.length = self.length.max(start.saturating_add(size));
            }
        }
    }
}

fn parse_elf(head: &[u8]) -> Option<Program> {
    let &[class @ 1..=2, order @ 1..=2, 1] = head.get(4..7)? else {
        return None;
    };
    let word = 4 * usize::from(class);
    let form = ElfForm {
        word,
        is_big_endian: order == 2,
    };
    let segments = form.number(head, 24 + word, word)?;
    let sections = form.number(head, 24 + 2 * word, word)?;
    let field = |index: usize| form.number(head, 28 + 3 * word + 2 * index, 2);
    let mut length = field(0)?;
    if length != 40 + 3 * word as u64 {
        return None;
    }
    let entry_size = field(1)?;
    for index in 0..field(2)? {
        let at = usize::try_from(segments.saturating_add(index * entry_size)).ok()?;
        let entry = head.get(at..).unwrap_or_default();
        let start = form.number(entry, word, word);
        let Some((start, size)) = start.zip(form.number(entry, 4 * word, word)) else {
            break;
        };
        if size > 0 {
            length = length.max(start.saturating_add(size));
        }
    }
    let count = field(4)?;
    let has_table = sections > 0 && field(3)? == form.section_entry() as u64;
    if has_table {
        length = length.max(sections.saturating_add(count * form.section_entry() as u64));
    }
    Some(Program {
        length,
        table: has_table.then_some(SectionTable {
            offset: sections,
            count,
            form,
        }),
    })
}

fn pe_length(head: &[u8]) -> Option<u64> {
    const SECTION_ENTRY: usize = 40;
    let header = head.get(number(head, 0x3C, 4, false)? as usize..)?;
    if !header.starts_with(b"PE\0\0") {
        return None;
    }
    let count = number(header, 6, 2, false)? as usize;
    let table = header.get(24 + number(header, 20, 2, false)? as usize..)?;
    let mut length = None;
    for entry in table.get(..count * SECTION_ENTRY)?.chunks(SECTION_ENTRY) {
        let size = number(entry, 16, 4, false)?;
        if size > 0 {
            length = length.max(Some(number(entry, 20, 4, false)? + size));
        }
    }
    length
}

fn mach_o_length(head: &[u8]) -> Option<u64> {
    const SEGMENT: u64 = 0x01;
    const SEGMENT_64: u64 = 0x19;
    let word = if head[0] == 0xCF { 8 } else { 4 };
    let mut commands = head.get(24 + word..)?;
    let mut length = 0;
    for _ in 0..number(head, 16, 4, false)? {
        let size = number(commands, 4, 4, false)? as usize;
        let command = commands.split_off(..size)?;
        if matches!(number(command, 0, 4, false)?, SEGMENT | SEGMENT_64) {
            let start = number(command, 24 + 2 * word, word, false)?;
            let size = number(command, 24 + 3 * word, word, false)?;
            length = length.max(start.saturating_add(size));
        }
    }
    (length > 0).then_some(length)
}

/// A universal program for macOS lists one program for each processor.
fn universal_length(head: &[u8]) -> Option<u64> {
    let mut length = 0;
    for index in 0..number(head, 4, 4, true)? as usize {
        let at = 16 + 20 * index;
        length = length.max(number(head, at, 4, true)? + number(head, at + 4, 4, true)?);
    }
    (length > 0).then_some(length)
}

/// The number in `width` bytes from `at` on, if `bytes` has those.
fn number(bytes: &[u8], at: usize, width: usize, is_big_endian: bool) -> Option<u64> {
    let digits = bytes.get(at..at + width)?;
    Some(if is_big_endian {
        big_endian(digits)
    } else {
        little_endian(digits, 0, width)
    })
}
