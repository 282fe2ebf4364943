//! Lists the members of archives, and reads each as a stream. Nothing is extracted, and a member's
//! name is only ever printed and compared with globs.
//!
//! **Invariant.** An archive that ends without an error leaves its reader just after its last byte.

pub mod ar;
pub mod cpio;
mod member;
mod modes;
pub mod rpm;
mod rpm_files;
pub mod seven_zip;
pub mod tar;
pub mod zip;

pub use member::{Archive, Item, Member};
pub use rpm_files::RpmFiles;
