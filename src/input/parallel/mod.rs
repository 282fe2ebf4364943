//! Lets the reader of one input use the threads that the run has to spare. Whoever reads it sees only bytes, in order.

mod budget;
mod pipeline;
mod read_ahead;

pub use budget::{Permit, ThreadBudget};
pub use pipeline::Pipeline;
pub use read_ahead::ReadAhead;
