//! Reads compressed data as what it holds.
//!
//! Data may be several compressed *members* in a row. Whatever was decoded before damage is delivered, and then an
//! error.

mod damage;
mod lz4;
mod member;
mod open;
mod sequential;
mod zstd_frame;

pub use damage::is_only_a_warning;
pub use open::decompress;
