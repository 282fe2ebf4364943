//! Which of the matcher's matches count. Every scan reads them through a [`Cursor`].

mod conditions;
mod cursor;
mod edges;
mod normal_form;
mod patterns;
mod record_rule;
mod touched_lines;

pub use conditions::{Conditions, Demand};
pub use cursor::{Cursor, MARGIN_BEFORE};
pub use edges::Edges;
pub use patterns::{Edge, MatchRules, Patterns, SPACES, is_space};
pub use record_rule::RecordRule;
pub use touched_lines::TouchedLines;
