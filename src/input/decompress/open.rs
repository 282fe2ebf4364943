//! Chooses the reader for a compression format.

use super::bzip2_reader::Bzip2Reader;
use super::lz4::Lz4Reader;
use super::members::Members;
use crate::input::lookahead::Lookahead;
use crate::input::parallel::ReadAhead;
use crate::input::{Compression, ReadOptions};
use std::io::Read;

pub fn decompress(input: Lookahead, compression: Compression, options: &ReadOptions) -> ReadAhead {
    let is_live = input.is_live();
    let reader: Box<dyn Read + Send> = match compression {
        Compression::Lz4 => Box::new(Lz4Reader::new(input)),
        Compression::Bzip2 => Box::new(Bzip2Reader::new(input, &options.threads)),
        _ => Box::new(Members::new(input, compression, options)),
    };
    ReadAhead::new(reader, is_live, &options.threads)
}
