//! The small types that every kind of search shares.

use std::{error, fmt};

/// Why a pattern could not be compiled.
///
/// ```
/// assert_eq!(kmpgrep::Pattern::new("").err(), Some(kmpgrep::PatternError::Empty));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternError {
    /// The pattern has no bytes.
    Empty,
    /// The pattern has 4 GiB or more, or the patterns of a set have 256 MiB or more together.
    TooLong,
}

impl fmt::Display for PatternError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Empty => "the pattern is empty",
            Self::TooLong => "the pattern has 4 GiB or more, or its set 256 MiB",
        })
    }
}

impl error::Error for PatternError {}

/// Whether an occurrence may start inside the one before it.
///
/// ```
/// let pattern = kmpgrep::Pattern::new("aa")?;
/// assert_eq!(pattern.find_in_reader(&b"aaaa"[..], kmpgrep::Overlap::Yes).count(), 3);
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// `aa` occurs in `aaaa` at 0, 1 and 2.
    Yes,
    /// `aa` occurs in `aaaa` at 0 and 2.
    No,
}

/// Whether letters that differ in case match each other.
///
/// ```
/// let set = kmpgrep::PatternSet::new(["σ"], kmpgrep::Case::Insensitive)?;
/// assert!(set.is_match("Σ".as_bytes()));
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    /// Bytes must be equal.
    Sensitive,
    /// UTF-8 is compared by Unicode simple case folding, so `σ`, `ς` and `Σ` are equal. Other bytes
    /// must be.
    Insensitive,
}
