//! Tells an input's kind by its bytes, and undoes that. This folder knows nothing of windows, jobs
//! or printing.
//!
//! An input is wrapped in *layers*: compressions, then an archive or an encoding. `layers` takes
//! them off in a loop, and `formats` is the table that it goes by.

pub mod archive;
mod command;
mod compression;
pub mod encoding;
mod fault;
mod formats;
mod input;
mod layers;
mod options;
mod peek_reader;
mod signature;

pub use command::pipe_through;
pub use fault::{Fault, is_only_a_warning};
pub use formats::{BROTLI, Format, Reading, is_named_like_an_archive};
pub use input::{FileReader, LayeredBytes, RandomAccess};
pub use layers::{DEEPEST, Decoded, Layers, open, open_as_text, open_list};
pub use options::{ByteTest, DecodeOptions, RunningTest, TextOptions, Unpacking};
pub use peek_reader::{PATIENCE, PeekReader, Reader};
pub use signature::HEAD;
