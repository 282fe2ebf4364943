//! What the systems have in common in describing a file.

/// Tells one file from every other.
pub type FileId = (u64, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Directory,
    Link,
    /// A device, a FIFO or a socket.
    Special,
}

impl Kind {
    pub fn of(file_type: std::fs::FileType) -> Self {
        match () {
            () if file_type.is_file() => Self::File,
            () if file_type.is_dir() => Self::Directory,
            () if file_type.is_symlink() => Self::Link,
            () => Self::Special,
        }
    }
}

/// How a file is opened for reading.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    pub follows_link: bool,
    /// Whether to wait for a FIFO's writer.
    pub may_wait: bool,
}
