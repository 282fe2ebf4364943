//! Reads compressed data as what it holds.
//!
//! Data may be several compressed *members* in a row. Whatever was decoded before damage is delivered, and then an
//! error. Where members or blocks can be told apart without decoding them, several threads decode them.

mod batch;
mod bzip2_block;
mod bzip2_reader;
mod bzip2_section;
mod damage;
mod lz4;
mod member;
mod members;
mod open;
mod sequential;
mod zstd_frame;

pub use damage::is_only_a_warning;
pub use open::decompress;
