//! tar, in its old, ustar, pax and GNU forms.
//!
//! The `tar` crate parses a header's fields. Passing from member to member is done here, since that crate stops at the
//! first damage, misreads pax values that hold newlines, and lends its data only within one thread.

mod pax;
mod sparse;
mod stream;

pub use stream::{open, signature};
