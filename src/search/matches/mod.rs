//! Which of the matcher's matches count. Every scan reads them through a [`Cursor`].

mod char_form;
mod conditions;
mod cursor;
mod edges;
mod record_rule;

pub use char_form::{CharForm, append_decoded};
pub use conditions::Conditions;
pub use cursor::{Cursor, MARGIN_BEFORE};
pub use edges::Edges;
pub use record_rule::starts_with_any;
