//! Which of the matcher's matches count. Every scan reads them through a [`Cursor`].

mod cursor;
mod edges;
mod patterns;

pub use cursor::{Cursor, LOOKBEHIND};
pub use edges::Edges;
pub use patterns::{Edge, Patterns};
