//! 7z. Its `header` lists *blocks*, each of which is decoded by a tree of `coders` and holds
//! several members in a row.
//!
//! The header is parsed here, since `sevenz-rust2` allocates whatever a header claims, and cannot
//! give a block to another thread. The crates under that one decode PPMd and the filters.

mod coders;
mod header;
mod members;

pub use coders::SIGNATURE;
pub use members::{length, open, signature};
