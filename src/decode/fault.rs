//! Why decoding stops early, and the words for that.

use std::{error, fmt, io};

#[derive(Clone, Debug)]
pub enum Fault {
    Damaged(String),
    CutShort,
    /// The data needs a larger window than this many bytes.
    WindowLimit(u64),
    OutOfMemory,
    /// The data may be whole, but is of a kind that cannot be read. The text says why.
    Refused(String),
    /// The bytes after the last frame start no other, in a format whose own tools only warn of that,
    /// and in one whose tools refuse it. With both, the input stands at those bytes.
    TrailingBytes,
    TrailingDamage,
    /// No header follows a member of a cpio archive. The input stands after that member.
    NoTrailer,
    /// Nothing is known to be lost, but the user should hear this.
    Warning(String),
}

impl Fault {
    pub(super) fn into_error(self, format: &'static str) -> io::Error {
        io::Error::other(DecodeError(self, format))
    }

    /// The fault behind `error`, if a decoder made that.
    pub fn of(error: &io::Error) -> Option<&Self> {
        DecodeError::of(error).map(|error| &error.0)
    }
}

pub fn damaged(format: &'static str, cause: impl fmt::Display) -> io::Error {
    Fault::Damaged(cause.to_string()).into_error(format)
}

pub fn cut_short(format: &'static str) -> io::Error {
    Fault::CutShort.into_error(format)
}

pub fn refused(cause: impl fmt::Display) -> io::Error {
    Fault::Refused(cause.to_string()).into_error("")
}

pub fn warning(text: impl fmt::Display) -> io::Error {
    Fault::Warning(text.to_string()).into_error("")
}

/// A library's reader, whose own errors are put into words as damage to data of a format.
pub struct DamageNamer<R>(pub R, pub &'static str);

impl<R: io::Read> io::Read for DamageNamer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            if Fault::of(&error).is_some() {
                error
            } else {
                damaged(self.1, error)
            }
        })
    }
}

/// Whether an input that ended with `error` was searched as well as its own tools would read it.
pub fn is_only_a_warning(error: &io::Error) -> bool {
    matches!(
        Fault::of(error),
        Some(Fault::TrailingBytes | Fault::Warning(_))
    )
}

/// An equal error, for a reader that must give one error to every caller.
pub fn duplicate(error: &io::Error) -> io::Error {
    DecodeError::of(error).map_or_else(
        || io::Error::new(error.kind(), error.to_string()),
        |own| io::Error::other(own.clone()),
    )
}

#[derive(Clone, Debug)]
struct DecodeError(Fault, &'static str);

impl DecodeError {
    fn of(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self(fault, name) = self;
        match fault {
            Fault::Damaged(cause) => write!(out, "damaged {name} data: {cause}"),
            Fault::CutShort | Fault::NoTrailer => {
                write!(out, "damaged {name} data: unexpected end of file")
            }
            Fault::TrailingDamage => {
                write!(out, "damaged {name} data: no frame starts where one should")
            }
            Fault::Warning(text) => write!(out, "warning: {text}"),
            Fault::WindowLimit(limit) => {
                let limit = size_in_words(*limit);
                write!(
                    out,
                    "{name} data needs a window over the decoder's limit of {limit}; \
                     --max-window raises that"
                )
            }
            Fault::Refused(cause) => out.write_str(cause),
            Fault::OutOfMemory => write!(out, "memory exhausted while decoding {name} data"),
            Fault::TrailingBytes => write!(
                out,
                "warning: the bytes after the {name} data were not searched"
            ),
        }
    }
}

impl error::Error for DecodeError {}

pub fn size_in_words(size: u64) -> String {
    if size.is_multiple_of(1 << 20) {
        format!("{} MiB", size >> 20)
    } else {
        format!("{size} bytes")
    }
}
