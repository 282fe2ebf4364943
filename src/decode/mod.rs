//! Tells an input's kind by its bytes, and undoes that. This folder knows nothing of windows, jobs
//! or printing.
//!
//! An input is wrapped in *layers*: compressions, then an archive or an encoding. `formats` is the
//! table of those. `segments` takes compressions and archives off in a loop, and opens whatever
//! follows each again. `layers` then sees to the encoding.

pub mod archive;
mod command;
mod compression;
pub mod encoding;
mod fault;
mod formats;
mod input;
mod layers;
mod options;
mod packed;
mod peek_reader;
mod segments;
mod signature;
mod volumes;
mod window_budget;

pub use command::{Complaint, pipe_through};
pub use fault::{Fault, is_only_a_warning};
pub use formats::{BROTLI, Cure, Format, PACKED, Reading, is_named_like_an_archive};
pub use input::{FileReader, FileTail, LayeredBytes, RandomAccess};
pub use layers::{DecodedText, Layers, open, open_as_text, open_list};
pub use options::{ByteTest, DecodeOptions, RunningTest, TextOptions, Unpacking};
pub use packed::looks_packed;
pub use peek_reader::{PATIENCE, PeekReader, Reader};
pub use segments::{DEEPEST, Probed, probe_for_hint};
pub use signature::HEAD;
pub use volumes::{volume_message, way_to_join};
pub use window_budget::{Rank, WindowBudget};
