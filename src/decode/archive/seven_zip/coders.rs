//! Stacks the readers for the methods and filters of one block of a 7z archive.

use super::header::{Coder, CoderInput, SolidBlock};
use crate::decode::compression::lzma::{LzmaHeader, lzma2_reader};
use crate::decode::compression::{bzip2, gzip, ppmd, zstd};
use crate::decode::fault::{DamageNamer, refused};
use crate::decode::signature::little_endian;
use crate::decode::{DecodeOptions, FileReader, PeekReader, RandomAccess, Reader};
use lzma_rust2::filter::bcj::BcjReader;
use lzma_rust2::filter::bcj2::Bcj2Reader;
use lzma_rust2::filter::delta::DeltaReader;
use std::io::{self, Read};
use std::sync::Arc;

/// Offsets in the header count from the end of the signature, which has this length.
pub const SIGNATURE: u64 = 32;
const AES: u64 = 0x06F1_0701;
const BCJ2: u64 = 0x0303_011B;

/// The content of all of `block`'s members in a row.
pub fn read_block(
    block: &SolidBlock,
    file: &Arc<dyn RandomAccess>,
    options: &DecodeOptions,
) -> io::Result<PeekReader> {
    if block.coders.iter().any(|coder| coder.method == AES) {
        return Err(refused("it is encrypted"));
    }
    read_input(&CoderInput::Coder(block.last), block, file, options)
}

fn read_input(
    input: &CoderInput,
    block: &SolidBlock,
    file: &Arc<dyn RandomAccess>,
    options: &DecodeOptions,
) -> io::Result<PeekReader> {
    let coder = match input {
        CoderInput::Coder(index) => &block.coders[*index],
        CoderInput::Packed(range) => {
            let packed = FileReader::new(file.clone(), range.start.saturating_add(SIGNATURE));
            return Ok(PeekReader::new(packed.take(range.end - range.start), None));
        }
    };
    let mut inputs: Vec<PeekReader> = coder
        .inputs
        .iter()
        .map(|input| read_input(input, block, file, options))
        .collect::<io::Result<_>>()?;
    let reader = match inputs.len() {
        4 if coder.method == BCJ2 => Box::new(Bcj2Reader::new(inputs, coder.size)),
        1 => decoder(coder, inputs.remove(0), options)?,
        _ => return Err(unknown(coder)),
    };
    Ok(PeekReader::new(
        DamageNamer(reader, "7z").take(coder.size),
        None,
    ))
}

fn decoder(coder: &Coder, input: PeekReader, options: &DecodeOptions) -> io::Result<Reader> {
    let properties = &coder.properties[..];
    // A filter for machine code may be told the address at which the code starts.
    let start = properties
        .first_chunk()
        .map_or(0, |&address| u32::from_le_bytes(address) as usize);
    Ok(match (coder.method, properties) {
        (0x00, _) => Box::new(input),
        (0x21, &[window]) => lzma2_reader(input, window, coder.size, options)?,
        (0x03_0101, &[a, b, c, d, e, ..]) => {
            LzmaHeader::new(&[a, b, c, d, e], Some(coder.size)).reader(input, "7z", options)?
        }
        (0x03_0401, &[order, _, _, _, _, ..]) => {
            ppmd::open_7z(input, order, little_endian(properties, 1, 4), options)?
        }
        (0x04_0108, _) => Box::new(gzip::inflate(input, "7z")),
        (0x04_0109, _) => Box::new(gzip::inflate64(input, "7z")),
        (0x04_0202, _) => bzip2::open(input, options),
        (0x04F7_1101, _) => zstd::open(input, options),
        (0x03, &[distance]) => Box::new(DeltaReader::new(input, usize::from(distance) + 1)),
        (0x02_0302, _) => Box::new(Swapped::new(input, 2)),
        (0x02_0304, _) => Box::new(Swapped::new(input, 4)),
        (0x04 | 0x0303_0103, _) => Box::new(BcjReader::new_x86(input, start)),
        (0x05 | 0x0303_0205, _) => Box::new(BcjReader::new_ppc(input, start)),
        (0x06 | 0x0303_0401, _) => Box::new(BcjReader::new_ia64(input, start)),
        (0x07 | 0x0303_0501, _) => Box::new(BcjReader::new_arm(input, start)),
        (0x08 | 0x0303_0701, _) => Box::new(BcjReader::new_arm_thumb(input, start)),
        (0x09 | 0x0303_0805, _) => Box::new(BcjReader::new_sparc(input, start)),
        (0x0A, _) => Box::new(BcjReader::new_arm64(input, start)),
        (0x0B, _) => Box::new(BcjReader::new_riscv(input, start)),
        _ => return Err(unknown(coder)),
    })
}

fn unknown(coder: &Coder) -> io::Error {
    refused(format!(
        "it is compressed by 7z's method {:X}, which is not read",
        coder.method
    ))
}

/// The filter that reverses the bytes of each word. Bytes that make no whole word at the end stay
/// as they are.
struct Swapped {
    input: PeekReader,
    width: usize,
    piece: io::Cursor<Vec<u8>>,
}

impl Swapped {
    fn new(input: PeekReader, width: usize) -> Self {
        Self {
            input,
            width,
            piece: io::Cursor::default(),
        }
    }
}

impl Read for Swapped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            let held = self.input.peek(self.width)?.len();
            let mut piece = self.input.take_bytes(
                if held < self.width {
                    held
                } else {
                    held - held % self.width
                },
                "7z",
            )?;
            for word in piece.chunks_exact_mut(self.width) {
                word.reverse();
            }
            self.piece = io::Cursor::new(piece);
        }
        self.piece.read(buffer)
    }
}
