//! Reads text in other encodings as UTF-8.

mod bom;
mod decoder;
mod offset_map;
mod transcode;

pub use bom::{is_bom_undecided, marked_encoding};
pub use decoder::Encoding;
pub use offset_map::OffsetMap;
pub use transcode::{SMALLEST_READ, Transcoder};
