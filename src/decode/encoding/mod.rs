//! Reads text in other encodings as UTF-8.
//!
//! Decoding is many times slower than searching. So the patterns are spelt in the input's encoding and looked for in
//! its own bytes, and lines that cannot hold a match are read as empty. The search itself sees only UTF-8.

mod block;
mod bom;
mod choice;
mod decide;
mod decoder;
mod deferred;
mod evidence;
mod guess;
mod line_ends;
mod line_filter;
mod offset_map;
mod spellings;
mod transcode;
mod unmarked;

pub use bom::{is_bom_undecided, marked_encoding};
pub use choice::EncodingChoice;
pub use decide::{Decision, decide};
pub use decoder::Encoding;
pub use deferred::Deferred;
pub use guess::PatternEvidence;
pub use line_filter::{LineFilter, LineNeeds};
pub use offset_map::OffsetMap;
pub use transcode::{Findings, Transcoder};
pub use unmarked::unmarked_utf16;
