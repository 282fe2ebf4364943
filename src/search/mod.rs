//! Turns matches into selected lines, counts and excerpts; shares the work among threads; and puts the
//! results in order. It knows nothing of flags or colours.
//!
//! `pool` runs a `worker` on each thread, and `queue` hands them inputs, which they `open` and may `split` into
//! parts. `scan` drives one of three searches over a part: `select` (for lines), `count` or `occurrences`, each
//! fed by a `cursor`. What they print goes through an `outlet` and `order` to the `ledger`.

mod content;
mod count;
mod cursor;
mod dense;
mod edges;
mod hints;
mod ledger;
mod line_limit;
mod line_numbers;
mod listing;
mod occurrences;
mod open;
mod order;
mod outlet;
mod part;
mod pool;
mod query;
mod queue;
mod range;
mod scan;
mod select;
mod split;
mod surroundings;
mod worker;

pub use edges::{Edge, Patterns};
pub use hints::Hints;
pub use ledger::Outcome;
pub use pool::{Search, run};
pub use query::{BinaryFiles, Context, Query, Sizes, Summary, Task};
