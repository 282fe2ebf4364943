//! Why something may have been missed. A hint about an input needs evidence from its bytes, so a
//! clean one never gets any.

mod escapes;
mod evidence;
mod formats;
mod hint;
mod markers;
mod options;

pub use evidence::{
    HintRules, for_comments, for_pattern, for_pattern_file, for_spaces, for_table,
    is_regular_expression_to,
};
pub use hint::{Hint, HintList};
pub use markers::MarkerWatch;
pub use options::{NO_IGNORE, for_empty_walk};
