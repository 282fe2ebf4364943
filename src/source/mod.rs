//! A [`Window`] that slides over a file, a mapping or a reader. This folder knows nothing of the
//! details of formats, nor of patterns.

mod file;
mod mapped;
mod opened;
mod options;
mod prefetch;
mod record_index;
mod replay;
mod stream;
mod window;

pub use file::{SeekableFile, StartAt};
pub use opened::{Contents, CopiedText, Handle, Source};
pub use options::{MapOptions, ReadOptions};
pub use prefetch::PrefetchLength;
pub use record_index::{RecordIndex, TableDialect, TableFields, partition_point_near};
pub use replay::{Pass, Replay, Rereadable, View};
pub use stream::{OUTPUT_CLOSED, StreamReader};
pub use window::{LineRules, Window};
