//! Turns what was given as patterns into the lists that are searched for.

mod gather;
mod spellings;

pub use gather::{GivenPatterns, gather};
pub use spellings::Spellings;
