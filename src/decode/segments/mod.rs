//! Whatever follows an archive, a compressed stream, a script or a program is opened again, by the
//! same table.
//!
//! An input is a row of *segments*, with any zeros between them. Each is an archive, a compressed
//! stream, or *own bytes*, which are of no known format and are searched under the input's name. A
//! *payload* is an archive or a compressed stream after own bytes.
//!
//! `rows` is the loop over segments. The first two kinds know their own ends, and `payload` finds
//! that of own bytes.

mod anchors;
mod own_bytes;
mod payload;
mod probe;
mod program;
mod rows;

pub use probe::{Probed, probe_for_hint};
pub use rows::{DEEPEST, FirstSegment, open_first};
