//! Which of the matcher's matches count. Every scan reads them through a [`Cursor`].

mod conditions;
mod cursor;
mod edges;
mod record_rule;

pub use conditions::Conditions;
pub use cursor::{Cursor, MARGIN_BEFORE};
pub use edges::Edges;
