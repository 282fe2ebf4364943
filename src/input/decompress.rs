//! Recognises compressed data by its first bytes, and reads it as what it holds.
//!
//! The four libraries are driven through their lowest interfaces, because their readers drop what they had
//! already decoded when they meet damage.

use std::io::{self, BufRead, BufReader, Read};
use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

/// The largest window that a decoder may ask for is `1 << WINDOW_LOG`: 128 MiB.
const WINDOW_LOG: u32 = 27;
/// Large enough that reading costs little beside decoding.
const INPUT_SIZE: usize = 64 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

/// `?` stands for any byte.
const SIGNATURES: [(Compression, &[u8]); 6] = [
    (Compression::Gzip, b"\x1f\x8b\x08"),
    (Compression::Zstd, b"\x28\xb5\x2f\xfd"),
    // A skippable frame, which parallel compressors start with.
    (Compression::Zstd, b"?\x2a\x4d\x18"),
    (Compression::Xz, b"\xfd7zXZ\0"),
    (Compression::Bzip2, b"BZh?1AY&SY"),
    (Compression::Bzip2, b"BZh?\x17\x72\x45\x38\x50\x90"),
];

fn agrees(head: &[u8], signature: &[u8]) -> bool {
    let is_skippable_frame = head.first().is_none_or(|byte| byte & 0xF0 == 0x50);
    head.iter().zip(signature).all(|(byte, expected)| byte == expected || *expected == b'?')
        && (signature[0] != b'?' || is_skippable_frame)
}

impl Compression {
    pub fn of(head: &[u8]) -> Option<Self> {
        let found =
            SIGNATURES.iter().find(|(_, signature)| head.len() >= signature.len() && agrees(head, signature));
        found.map(|&(compression, _)| compression)
    }

    /// Whether more bytes could make `head` a signature.
    pub fn is_undecided(head: &[u8]) -> bool {
        SIGNATURES.iter().any(|(_, signature)| head.len() < signature.len() && agrees(head, signature))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    fn start_member(self) -> io::Result<Member> {
        Ok(match self {
            Self::Gzip => Member::Gzip(flate2::Decompress::new_gzip(15)),
            Self::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(WINDOW_LOG))?;
                Member::Zstd(decoder)
            }
            // One more MiB for its state beside the window.
            Self::Xz => {
                Member::Xz(liblzma::stream::Stream::new_stream_decoder((1 << WINDOW_LOG) + (1 << 20), 0)?)
            }
            Self::Bzip2 => Member::Bzip2(bzip2::Decompress::new(false)),
        })
    }
}

/// The decoder for one of the compressed streams that a file may hold in a row.
enum Member {
    Gzip(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Xz(liblzma::stream::Stream),
    Bzip2(bzip2::Decompress),
}

impl Member {
    /// Returns the bytes consumed and produced, and whether the member ended, or why it cannot go on.
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> (usize, usize, Result<bool, String>) {
        macro_rules! measured {
            ($decoder:ident, $step:expr, $end:expr) => {{
                let before = ($decoder.total_in(), $decoder.total_out());
                let ended = $step.map(|status| status == $end).map_err(|error| error.to_string());
                (($decoder.total_in() - before.0) as usize, ($decoder.total_out() - before.1) as usize, ended)
            }};
        }
        match self {
            Self::Gzip(gzip) => {
                measured!(
                    gzip,
                    gzip.decompress(input, output, flate2::FlushDecompress::None),
                    flate2::Status::StreamEnd
                )
            }
            Self::Xz(xz) => {
                use liblzma::stream::{Action, Status};
                measured!(xz, xz.process(input, output, Action::Run), Status::StreamEnd)
            }
            Self::Bzip2(bzip2) => measured!(bzip2, bzip2.decompress(input, output), bzip2::Status::StreamEnd),
            Self::Zstd(zstd) => {
                let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
                let ended = zstd.run(&mut input, &mut output).map(|wanted| wanted == 0);
                (input.pos(), output.pos(), ended.map_err(|error| error.to_string()))
            }
        }
    }
}

pub struct Decompressor<R> {
    input: BufReader<R>,
    compression: Compression,
    member: Option<Member>,
    /// Damage that is reported once the bytes before it have been read.
    damage: Option<String>,
}

impl<R: Read> Decompressor<R> {
    pub fn new(input: R, compression: Compression) -> Self {
        Self { input: BufReader::with_capacity(INPUT_SIZE, input), compression, member: None, damage: None }
    }

    /// Skips the zeros that may pad a member. Returns whether anything else follows.
    fn has_next_member(&mut self) -> io::Result<bool> {
        loop {
            let input = self.input.fill_buf()?;
            match input.iter().take_while(|&&byte| byte == 0).count() {
                0 => return Ok(!input.is_empty()),
                zeros => self.input.consume(zeros),
            }
        }
    }

    fn describe(&self, damage: &str) -> io::Error {
        let name = self.compression.name();
        io::Error::other(match damage.to_ascii_lowercase().contains("memory") {
            true => format!(
                "{name} data needs a window over the decoder's limit of {} MiB",
                1 << (WINDOW_LOG - 20)
            ),
            false => format!("damaged {name} data: {damage}"),
        })
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(damage) = &self.damage {
                return Err(self.describe(damage));
            }
            let Some(member) = &mut self.member else {
                if !self.has_next_member()? {
                    return Ok(0);
                }
                self.member = Some(self.compression.start_member()?);
                continue;
            };
            // The decoder may hold output back, so it runs before any read that might wait.
            let (consumed, produced, ended) = member.decode(self.input.buffer(), output);
            self.input.consume(consumed);
            match ended {
                Ok(true) => self.member = None,
                Ok(false) if consumed + produced == 0 && self.input.fill_buf()?.is_empty() => {
                    self.damage = Some("unexpected end of file".to_owned());
                }
                Ok(false) => {}
                Err(damage) => self.damage = Some(damage),
            }
            if produced > 0 {
                return Ok(produced);
            }
        }
    }
}
