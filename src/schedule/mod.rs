//! Shares the inputs among threads, and puts their results in order. It does not know how a part is searched.
//!
//! `pool` starts the threads, and each takes jobs from the `queue`, which the walk fills with `batches`. A thread will
//! `open` an input, and `split` it into parts if it is large; its `worker` then searches the input or a part. An archive
//! gives `members` instead. Results pass through `part_output` and `order` to the `collector`, which alone writes to the
//! console.

mod block;
mod block_cutter;
mod collector;
mod container;
mod descriptors;
mod disk_watch;
mod input_batches;
mod job;
mod line_totals;

mod members;
mod open;
mod order;
mod outcome;
mod pace;
mod part_output;
mod part_search;
mod plan;
mod pool;
mod queue;
mod split;
mod worker;

pub use outcome::{OutcomeCounts, RunResult};
pub use plan::{Plan, RunOptions, Summary};
pub use pool::run;
