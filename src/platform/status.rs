//! What the systems have in common in describing a file.

/// Tells one file from every other: its file system, and its number there.
pub type FileId = (u64, u128);

/// When a file was last written, in the system's own units. Two are only ever compared.
pub type WriteTime = (i64, i64);

/// What a directory's entry is, as far as is known without opening it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Directory,
    Link,
    /// A device, a FIFO or a socket.
    Special,
}

impl FileKind {
    pub fn of(file_type: std::fs::FileType) -> Self {
        if file_type.is_file() {
            Self::File
        } else if file_type.is_dir() {
            Self::Directory
        } else if file_type.is_symlink() {
            Self::Link
        } else {
            Self::Special
        }
    }
}

/// What an open file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Regular,
    Directory,
    /// A device that can be read at any offset.
    Disk,
    /// A pipe or a socket: its other end can go away.
    Pipe,
    Device,
}

/// What the system says of an open file.
#[derive(Clone, Debug)]
pub struct Status {
    pub nature: Nature,
    pub size: u64,
    pub id: Option<FileId>,
    pub modified: WriteTime,
    /// Mapping a hole on tmpfs fills it with real pages, for good.
    pub may_have_holes: bool,
}

impl Status {
    pub fn is_regular(&self) -> bool {
        self.nature == Nature::Regular
    }
}

/// How a file is opened for reading.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    pub follows_link: bool,
    /// Whether to wait for a FIFO's writer.
    #[cfg_attr(windows, expect(dead_code))]
    pub may_wait: bool,
}

/// The error for reading a directory, in the same words on every system.
pub fn is_a_directory() -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::IsADirectory, "Is a directory")
}
