//! Which of the matcher's matches count. Every scan reads them through a [`Cursor`].

mod char_form;
mod conditions;
mod cursor;
mod edges;
mod fields;
mod record_rule;
mod text_cursor;

pub use char_form::{CharForm, append_decoded};
pub use conditions::Conditions;
pub use cursor::Cursor;
pub use edges::Edges;
pub use record_rule::{index_of, starts_with_any};
pub use text_cursor::MARGIN_BEFORE;
