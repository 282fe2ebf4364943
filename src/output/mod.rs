//! Formats results: one small printer for each format, behind [`Printer`]. It knows nothing of how matches
//! were found.

mod buffer;
mod colored;
mod console;
mod cut;
mod digits;
mod escape;
mod json;
mod offsets;
mod palette;
mod plain;
mod prefix;
mod printer;
mod progress;
mod record;
mod subject;
mod text;

pub use buffer::{Drain, OutputBuffer};
pub use colored::Colored;
#[cfg(any(test, fuzzing))]
pub use console::Stdout;
pub use console::{Console, describe};
pub use escape::escaped;
pub use json::JsonPrinter;
pub use offsets::OffsetPrinter;
pub use palette::Palette;
pub use plain::Plain;
pub use prefix::Layout;
pub use printer::{Listing, Printer};
pub use progress::Progress;
pub use record::{Content, Excerpt, Line, MatchInLine, Role, Totals, Visit};
pub use subject::{Origin, Subject};
pub use text::TextPrinter;
