//! Turns results into bytes, and writes those. It knows nothing of how matches were found.
//!
//! The [`Printer`] takes each kind of result, and hands it to `text` or `json`. Every prefix of a
//! text result comes from `prefix`. The [`Console`] owns standard output and standard error.
//! A [`Trace`] draws the steps of the automaton.

mod buffer;
mod console;
mod escape;
mod json;
mod palette;
mod prefix;
mod printer;
mod progress;
mod results;
mod subject;
mod text;
mod trace;

pub use buffer::{Drain, OutputBuffer};
#[cfg(any(test, fuzzing))]
pub use console::Stdout;
pub use console::{Console, describe};
pub use escape::escaped;
pub use printer::Printer;
pub use progress::Progress;
pub use results::{Content, Excerpt, Line, MatchInLine, Position, Role, Totals, Visit};
pub use subject::{Origin, Subject, TableHeader};
pub use trace::{Alignment, AlignmentEnd, Trace};
