//! Why decoding stops early, and the words for it.

use crate::input::Compression;
use std::{error, fmt, io};

#[derive(Clone, Debug)]
pub enum Stop {
    Damaged(String),
    /// The data needs a larger window than this many bytes.
    WindowLimit(u64),
    OutOfMemory,
    /// What follows the last member starts no other.
    TrailingBytes,
}

impl Stop {
    pub fn cut_short() -> Self {
        Self::Damaged("unexpected end of file".to_owned())
    }

    pub fn into_error(self, compression: Compression) -> io::Error {
        io::Error::other(DecodeError(self, compression.name()))
    }
}

#[derive(Debug)]
struct DecodeError(Stop, &'static str);

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self(stop, name) = self;
        match stop {
            Stop::Damaged(cause) => write!(formatter, "damaged {name} data: {cause}"),
            Stop::WindowLimit(limit) => {
                let limit = if limit % (1 << 20) == 0 {
                    format!("{} MiB", limit >> 20)
                } else {
                    format!("{limit} bytes")
                };
                write!(
                    formatter,
                    "{name} data needs a window over the decoder's limit of {limit}; --max-window raises that"
                )
            }
            Stop::OutOfMemory => write!(formatter, "memory exhausted while decoding {name} data"),
            Stop::TrailingBytes => {
                write!(formatter, "warning: the bytes after the {name} data were not searched")
            }
        }
    }
}

impl error::Error for DecodeError {}

/// Whether an input that ended with `error` was searched as well as its own tools would read it.
pub fn is_only_a_warning(error: &io::Error) -> bool {
    matches!(
        error.get_ref().and_then(|cause| cause.downcast_ref()),
        Some(DecodeError(Stop::TrailingBytes, _))
    )
}
