//! Lists the members of zip and tar archives, and reads each as a stream. Nothing is extracted, and a member's name is
//! only ever printed.

mod member;

mod sparse;
mod streamed;
mod tar_stream;
mod zip_data;
mod zip_directory;
mod zip_stream;

pub use member::{Archive, Member};
pub use tar_stream::{open_tar, tar_signature};
pub use zip_directory::{open_zip, zip_signature};
