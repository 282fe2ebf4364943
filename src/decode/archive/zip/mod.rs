//! zip, as PKWARE's APPNOTE describes it and as real tools write it.
//!
//! A file is read by the `directory` at its `end`. A `stream` is read by the header before each
//! member, and so is a file whose directory is lost. The `zip` crate reads neither damaged archives
//! nor ones that were written to a pipe.

mod directory;
mod end;
mod member;
mod stream;

pub use directory::FinalZip;
pub use end::{END_MAGIC, EndWatch, has_end_record};
pub use member::{find_local_header, is_local_header};
pub use stream::{open, signature};
