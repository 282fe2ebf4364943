//! How many threads may run, and the two ways to use them. This folder does not know what their
//! jobs are.
//!
//! A `pool` of threads shares borrowed work and ends with it. [`OrderedJobs`] lends idle threads to
//! the reader of one input, which sees only results, in order.

mod ordered;
mod pool;

pub use ordered::OrderedJobs;
pub use pool::{Permit, ThreadBudget, run_jobs, start_pool, wait_in_background};
