//! Chooses the reader for a compression format.

use super::lz4::Lz4Reader;
use super::sequential::Sequential;
use crate::input::lookahead::Lookahead;
use crate::input::{Compression, ReadOptions};
use std::io::Read;

pub fn decompress(
    input: impl Read + 'static,
    compression: Compression,
    options: &ReadOptions,
) -> Box<dyn Read> {
    let input = Lookahead::new(input);
    match compression {
        Compression::Lz4 => Box::new(Lz4Reader::new(input)),
        _ => Box::new(Sequential::new(input, compression, options.max_window)),
    }
}
