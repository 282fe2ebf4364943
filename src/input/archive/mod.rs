//! Lists the members of zip and tar archives, and reads each as a stream. Nothing is extracted, and a member's name is
//! only ever printed.

mod member;
mod open;
mod sparse;
mod streamed;
mod tar_stream;
mod zip_data;
mod zip_directory;
mod zip_stream;

pub use member::{Archive, Member};
pub use open::open_archive;
