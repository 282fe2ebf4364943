//! Turns names into bytes: walks directories, opens files and streams, decodes them, and shows them through
//! a sliding [`Window`]. It knows nothing of patterns or printing.

mod buffered;
mod decompress;
mod file;
mod format;
mod mapped;
mod offset_map;
mod replay;
mod rereadable;
mod source;
mod stream;
mod transcode;
pub mod walk;
mod window;

pub use decompress::Compression;
pub use file::SeekableFile;
pub use format::{Format, ReadOptions};
pub use replay::{Pass, Replay, View};
pub use rereadable::Rereadable;
pub use source::{Handle, Source};
pub use stream::OUTPUT_CLOSED;
pub use window::{LineRules, Window};
