//! Why something may have been missed. A hint needs evidence from the bytes, so a clean input never
//! gets one.

mod escapes;
mod evidence;
mod formats;
mod hint;
mod markers;

pub use evidence::{
    HintRules, for_comments, for_pattern, for_pattern_file, for_spaces, for_table,
    is_regular_expression_to,
};
pub use hint::{Hint, HintList};
pub use markers::MarkerWatch;
