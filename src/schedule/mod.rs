//! Shares the inputs among threads, and puts their results in order. It does not know how a part is
//! searched.
//!
//! The first `worker` starts its `helpers`. Each takes jobs from the `queue`: those of the walk, and
//! one `batch` of its entries at a time. It will `open` an entry, which makes that an
//! [`Input`](input::Input), and is then its *owner*. The owner searches a small input whole. A large
//! one it will `cut` into [`Piece`](input::Piece)s that any thread can take: ranges of a file, blocks
//! of a stream, or members of an archive. The results of each `part` pass through `order` to the
//! `collector`, which alone writes to the console and sums up each `outcome`.

mod batch;
mod collector;
mod cut;
mod helpers;
mod input;
mod open;
mod order;
mod outcome;
mod part;
mod queue;
mod run;
mod summary;
mod worker;

pub use outcome::{OutcomeCounts, RunResult};
pub use run::{Descriptors, Run};
pub use worker::search_all;
