//! Turns names into bytes: walks directories, opens files and streams, decodes them, and shows them through
//! a sliding [`Window`]. It knows nothing of patterns or printing.

pub mod archive;
mod buffer;
mod buffered;
mod decompress;
pub mod encoding;
mod file;
mod format;
mod handle;
mod lookahead;
mod mapped;
mod parallel;
mod prefetch_length;
mod read_through;
mod replay;
mod rereadable;
mod signature;
mod source;
mod stream;
pub mod walk;
mod window;

pub use decompress::is_only_a_warning;
pub use file::SeekableFile;
pub use format::{ByteTest, Format, ReadOptions, RunningTest};
pub use handle::Handle;
pub use lookahead::PATIENCE;
pub use parallel::ThreadBudget;
pub use prefetch_length::PrefetchLength;
pub use replay::{Pass, Replay, View};
pub use rereadable::Rereadable;
pub use signature::{ArchiveKind, Compression, Packing};
pub use source::Source;
pub use stream::{OUTPUT_CLOSED, StreamReader};
pub use window::{LineRules, Window};
