//! Finds fixed strings in bytes, in linear time, from a slice, a reader or chunks of any size.
//!
//! The search is Knuth-Morris-Pratt behind a vector filter that is chosen at run time. [`Pattern`]
//! finds one exact string. [`PatternSet`] finds any number of them, tells which one matched, and
//! can ignore case.
//!
//! ```
//! use kmpgrep::{Overlap, Pattern};
//!
//! let pattern = Pattern::new("aba")?;
//! assert_eq!(pattern.find(b"abcbaba"), Some(4));
//! assert!(pattern.find_overlapping_iter(b"ababa").eq([0, 2]));
//!
//! let mut stream = pattern.stream(Overlap::Yes);
//! let mut offsets = Vec::new();
//! for chunk in ["xa", "b", "aba"] {
//!     stream.feed(chunk.as_bytes(), |offset| offsets.push(offset));
//! }
//! assert_eq!(offsets, [1, 3]);
//! # Ok::<(), kmpgrep::PatternError>(())
//! ```
//!
//! The default feature `cli` builds the `kmpgrep` command. With `default-features = false` the only
//! dependency is `memchr`.

mod debug;
mod library;
mod steps;
// Some of its parts, such as the kernels for line ends, have no caller but the command.
#[cfg_attr(not(feature = "cli"), expect(dead_code, unused_imports))]
mod matcher;

// Public only so that the binary can reach it. It is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod decode;
#[cfg(feature = "cli")]
mod hints;
#[cfg(all(feature = "cli", any(test, fuzzing)))]
#[doc(hidden)]
pub mod oracle;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod plan;
#[cfg(feature = "cli")]
mod platform;
#[cfg(feature = "cli")]
mod schedule;
#[cfg(feature = "cli")]
mod search;
#[cfg(feature = "cli")]
mod source;
#[cfg(feature = "cli")]
mod threads;
#[cfg(feature = "cli")]
mod walk;

pub use library::{
    Case, FindIter, Match, Overlap, Pattern, PatternError, PatternSet, ReaderIter, SetFindIter,
    SetReaderIter, SetStream, Stream,
};
