//! The types of files, as Unix has them in a file's mode. Most archives store that number.

pub const TYPE_BITS: u64 = 0o170_000;
pub const REGULAR: u64 = 0o100_000;
pub const SYMBOLIC_LINK: u64 = 0o120_000;

/// Whether a member is a symbolic link, going by the `attributes` of zip and 7z. Those are Windows'
/// own, with a mode in their upper half. A link's data is only its target's name.
pub fn is_link(attributes: u64) -> bool {
    attributes >> 16 & TYPE_BITS == SYMBOLIC_LINK
}
