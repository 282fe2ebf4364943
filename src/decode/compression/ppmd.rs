//! PPMd, in the variant that 7z has and in the one that zip has. Its model takes the place of a
//! window, and grows many times as fast as the text.

use crate::decode::fault::{DamageNamer, damaged};
use crate::decode::peek_reader::in_fixed_steps;
use crate::decode::signature::little_endian;
use crate::decode::window_budget::{Claimed, WindowClaim};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use ppmd_rust::{Ppmd7Decoder, Ppmd8Decoder};
use std::io::{self, Read};

pub fn open_7z(
    input: PeekReader,
    order: u8,
    memory: u64,
    options: &DecodeOptions,
) -> io::Result<Reader> {
    let claim = claim(memory, "7z", options)?;
    let decoder = Ppmd7Decoder::new(input, order.into(), memory as u32)
        .map_err(|error| damaged("7z", error))?;
    Ok(Box::new(Claimed(decoder, claim)))
}

/// Two bytes give the order, the megabytes of the model, and what is done when that is full. Data
/// whose `length` is not known ends in a mark.
pub fn open_zip(
    mut input: PeekReader,
    length: Option<u64>,
    options: &DecodeOptions,
) -> io::Result<Reader> {
    let fields = little_endian(&input.take_bytes(2, "zip")?, 0, 2) as u32;
    let memory = ((fields >> 4 & 0xFF) + 1) << 20;
    if fields >> 12 > 1 {
        return Err(damaged("zip", "PPMd's header is unreadable"));
    }
    let claim = claim(memory.into(), "zip", options)?;
    let decoder = Ppmd8Decoder::new(input, (fields & 0xF) + 1, memory, (fields >> 12).into())
        .map_err(|error| damaged("zip", error))?;
    let text = in_fixed_steps(DamageNamer(decoder, "zip").take(length.unwrap_or(u64::MAX)));
    Ok(Box::new(Claimed(text, claim)))
}

fn claim(memory: u64, format: &'static str, options: &DecodeOptions) -> io::Result<WindowClaim> {
    if memory > options.max_window {
        return Err(Fault::WindowLimit(options.max_window).into_error(format));
    }
    Ok(options.windows.claim(memory).used_whole())
}
