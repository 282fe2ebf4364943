//! The *evidence* of an input's encoding: its bytes from the first one that is not ASCII.

use super::Encoding;

/// So many bytes are evidence, and so many before them give the first word its start.
pub const EVIDENCE: usize = 64 << 10;
pub const BEFORE_EVIDENCE: usize = 256;

/// Some bytes that start between characters, and whether the input ends with them.
#[derive(Clone, Copy)]
pub struct Evidence<'b> {
    pub bytes: &'b [u8],
    pub is_last: bool,
}

impl<'b> Evidence<'b> {
    /// The evidence in `bytes`, whose first one beyond ASCII is at `first`.
    pub fn around(bytes: &'b [u8], first: usize, is_last: bool) -> Self {
        let end = bytes.len().min(first + EVIDENCE);
        Self {
            bytes: &bytes[first.saturating_sub(BEFORE_EVIDENCE)..end],
            is_last: is_last && end < first + EVIDENCE,
        }
    }

    /// The evidence as UTF-8, if it is valid in `encoding`.
    pub fn read_as(self, encoding: Encoding) -> Option<Vec<u8>> {
        let Encoding::Whatwg(encoding) = encoding else { return Some(encoding.decode(self.bytes)) };
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let mut text = vec![0; decoder.max_utf8_buffer_length_without_replacement(self.bytes.len())?];
        let (result, _, length) =
            decoder.decode_to_utf8_without_replacement(self.bytes, &mut text, self.is_last);
        text.truncate(length);
        (result == encoding_rs::DecoderResult::InputEmpty).then_some(text)
    }
}

/// The index of the first byte that is not ASCII.
pub fn first_beyond_ascii(bytes: &[u8]) -> Option<usize> {
    Some(encoding_rs::Encoding::ascii_valid_up_to(bytes)).filter(|&index| index < bytes.len())
}
