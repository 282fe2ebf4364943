//! Finds a fixed string in bytes, in linear time, from a slice, a reader or chunks of any size.
//!
//! The search is Knuth-Morris-Pratt behind a vector filter that is chosen at run time.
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

// Public only so that the binary can reach it. It is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod input;
mod matcher;
#[cfg(all(feature = "cli", unix, any(test, fuzzing)))]
#[doc(hidden)]
pub mod oracle;
#[cfg(feature = "cli")]
mod output;
mod pattern;
#[cfg(feature = "cli")]
mod search;

pub use pattern::{Overlap, Pattern, PatternError, Stream};
