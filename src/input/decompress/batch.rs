//! Members whose ends can be found without decoding them: the blocks of bgzf, and zstd frames. A few of them are cut
//! off the input, and decoded in one go, which is faster than as a stream.

use super::zstd_frame;
use crate::input::Compression;
use crate::input::lookahead::Lookahead;
use crate::input::signature::is_skippable_frame;
use crate::platform::buffer_in_huge_pages;

/// A batch of this much output takes a millisecond, beside which passing it to another thread costs little.
const USUAL_OUTPUT: usize = 1 << 20;

/// The frames of `pzstd` fit, at its usual levels. Larger ones are decoded as a stream.
const MOST_INPUT: usize = 4 << 20;
const MOST_OUTPUT: usize = 12 << 20;

/// A gzip header with one extra field, whose value follows and is the member's length less one. `?` is any byte.
const BGZF_START: &[u8] = b"\x1f\x8b\x08\x04??????\x06\0BC\x02\0";
const BGZF_HEADER: usize = BGZF_START.len() + 2;
const GZIP_TRAILER: usize = 8;

/// One that has been read is used again, since fresh memory takes a fifth as long to get as to decode into.
#[derive(Default)]
pub struct Batch {
    pub input: Vec<u8>,
    /// Each member's length, and the most output that it can have.
    members: Vec<(usize, usize)>,
    pub output: Vec<u8>,
}

impl Batch {
    /// Takes the next members, unless the first is not of that kind, is too large, or has not arrived. Returns
    /// whether it took any.
    pub fn refill(&mut self, input: &mut Lookahead, compression: Compression, max_window: u64) -> bool {
        let (mut end, mut output) = (0, 0);
        self.members.clear();
        while output.max(end) < USUAL_OUTPUT {
            let measured = match compression {
                Compression::Gzip => measure_bgzf(input, end),
                Compression::Zstd => measure_zstd(input, end, max_window),
                _ => None,
            };
            let fits = |&(length, most): &(usize, usize)| length <= MOST_INPUT && most <= MOST_OUTPUT;
            let Some((length, most)) =
                measured.filter(fits).filter(|member| arrived(input, end, member.0).is_some())
            else {
                break;
            };
            self.members.push((length, most));
            (end, output) = (end + length, output + most);
        }
        self.input.clear();
        self.input.reserve_exact(end);
        self.input.extend_from_slice(&input.held()[..end]);
        input.consume(end);
        end > 0
    }

    /// The most that it takes once it is decoded.
    pub fn memory(&self) -> usize {
        self.input.capacity() + self.most_output().max(self.output.capacity())
    }

    fn most_output(&self) -> usize {
        self.members.iter().map(|member| member.1).sum()
    }

    /// `None` if anything is wrong with it. Finding out what is left to the decoder for streams.
    pub fn decode(&mut self, compression: Compression) -> Option<()> {
        let most_output = self.most_output();
        if compression == Compression::Zstd {
            self.output.clear();
            if self.output.capacity() < most_output {
                self.output = buffer_in_huge_pages(most_output);
            }
            return zstd::bulk::Decompressor::new()
                .ok()?
                .decompress_to_buffer(&self.input, &mut self.output)
                .ok()
                .map(drop);
        }
        self.output.resize(most_output, 0);
        let (mut decoder, mut input, mut output) =
            (libdeflater::Decompressor::new(), &self.input[..], &mut self.output[..]);
        for &(length, size) in &self.members {
            let (member, text) = (input.split_off(..length)?, output.split_off_mut(..size)?);
            let (deflated, trailer) = member[BGZF_HEADER..].split_last_chunk::<GZIP_TRAILER>()?;
            let is_whole = decoder.deflate_decompress(deflated, text) == Ok(size);
            (is_whole && trailer.starts_with(&libdeflater::crc32(text).to_le_bytes())).then_some(())?;
        }
        Some(())
    }
}

fn arrived(input: &mut Lookahead, start: usize, length: usize) -> Option<&[u8]> {
    input.peek_arrived(start + length).get(start..start + length)
}

fn number_at(input: &mut Lookahead, start: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*arrived(input, start, 4)?.first_chunk()?) as usize)
}

fn measure_bgzf(input: &mut Lookahead, start: usize) -> Option<(usize, usize)> {
    let (header, &length) = arrived(input, start, BGZF_HEADER)?.split_last_chunk()?;
    let length = usize::from(u16::from_le_bytes(length)) + 1;
    let is_bgzf = header.iter().zip(BGZF_START).all(|(byte, expected)| byte == expected || *expected == b'?');
    (is_bgzf && length >= BGZF_HEADER + GZIP_TRAILER).then_some(())?;
    Some((length, number_at(input, start + length - 4)?))
}

fn measure_zstd(input: &mut Lookahead, start: usize, max_window: u64) -> Option<(usize, usize)> {
    let opening = arrived(input, start, zstd_frame::MAGIC.len() + 1)?;
    if is_skippable_frame(opening) {
        return Some((number_at(input, start + 4)?.checked_add(8)?, 0));
    }
    let (mut length, _) = zstd_frame::header_length(opening)?;
    let header = arrived(input, start, length)?;
    let (checksum, mut most_output) = (zstd_frame::checksum_length(header), 0);
    let size = zstd_frame::content_size(header).map(|size| usize::try_from(size).unwrap_or(usize::MAX));
    zstd_frame::window_size(header).filter(|&window| window <= max_window)?;
    while length <= MOST_INPUT && size.unwrap_or(most_output) <= MOST_OUTPUT {
        let block =
            zstd_frame::block(*arrived(input, start + length, zstd_frame::BLOCK_HEADER)?.first_chunk()?);
        (length, most_output) = (length + block.length, most_output.saturating_add(block.most_output));
        if block.is_last {
            return Some((length + checksum, size.unwrap_or(most_output)));
        }
    }
    None
}
