//! Reads compressed data as what it holds. Each format has a file of its own.
//!
//! Data may be several compressed *frames* in a row, which gzip calls members and xz calls streams.
//! Whatever was decoded before damage is delivered, and then an error. Several threads decode
//! frames or blocks that can be told apart without decoding them.

pub mod bzip2;
mod frames;
pub mod gzip;
pub mod lz4;
pub mod lzip;
pub mod lzma;
pub mod lzw;
pub mod ppmd;
mod prefetcher;
pub mod xz;
pub mod zstd;

pub use prefetcher::prefetching;
