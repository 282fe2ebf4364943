//! A [`Window`] that slides over a file, a mapping or a reader. This folder knows nothing of the details of formats,
//! nor of patterns.

mod file;
mod file_prefetch;
mod handle;
mod mapped;
mod opened;
mod options;
mod prefetch_length;
mod replay;
mod rereadable;
mod stream;
mod window;

pub use file::{SeekableFile, StartAt};
pub use handle::Handle;
pub use opened::{Contents, CopiedText, Source};
pub use options::{MapOptions, ReadOptions};
pub use prefetch_length::PrefetchLength;
pub use replay::{Pass, Replay, View};
pub use rereadable::Rereadable;
pub use stream::{OUTPUT_CLOSED, StreamReader};
pub use window::{LineRules, Window};
