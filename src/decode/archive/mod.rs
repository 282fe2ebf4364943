//! Lists the members of archives, and reads each as a stream. Nothing is extracted, and a member's
//! name is only ever printed and compared with globs.

pub mod ar;
pub mod carrier;
pub mod cpio;
mod member;
pub mod rpm;
pub mod seven_zip;
pub mod tar;
pub mod zip;

pub use member::{Archive, Item, Member};
