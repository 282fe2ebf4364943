//! Reads a text as a table, with RFC 4180's rows as Python's `csv` module takes them.
//!
//! `marks` is the one place that knows what quotes mean. On it, `rows` finds where rows start,
//! `values` copies out the values of some fields, and `sample` reads an input's first rows. From those,
//! `shape` learns what the options leave open.

mod marks;
mod rows;
mod sample;
mod shape;
mod values;

pub use rows::{RowReader, open_quote_error};
pub use shape::{TableShape, find_shape};
pub use values::FieldValues;
