//! Reads text in other encodings as UTF-8.
//!
//! Decoding is many times slower than searching. So the patterns are spelt in the input's encoding
//! and looked for in its own bytes, and lines that cannot hold a match are read as empty. The
//! search itself sees only UTF-8.

mod block;
mod choice;
mod decide;
mod decoder;
mod line_filter;
mod marks;
mod offset_map;
mod transcode;

pub use choice::{EncodingChoice, PatternEvidence};
pub use decide::{Decision, Deferred, decide};
pub use decoder::Encoding;
pub use line_filter::{LineFilter, LineNeeds};
pub use marks::{is_bom_undecided, marked_encoding, text_after_mark, unmarked_utf16};
pub use offset_map::OffsetMap;
pub use transcode::{Findings, Transcoder};
