//! Deflate64, the deflate with a window of 64 KiB that Windows Explorer uses for large files.

use super::codec::{Codec, Frame, Step};
use crate::decode::{Fault, PeekReader};
use deflate64::InflaterManaged;
use std::io::Read;

/// Reads such data from an archive of `format`.
pub fn inflate(input: PeekReader, format: &'static str) -> impl Read + Send {
    Frame::new(InflaterManaged::new(), format).reader(input)
}

impl Codec for InflaterManaged {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let result = self.inflate(input, output);
        let has_ended = if result.data_error {
            Err(Fault::Damaged("invalid Deflate64 data".to_owned()))
        } else {
            Ok(self.finished())
        };
        Step { consumed: result.bytes_consumed, produced: result.bytes_written, has_ended }
    }
}
