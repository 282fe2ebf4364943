//! The input that a result or a message is about, and where it was found.
//!
//! **Invariant.** Whether an input lies in an archive is told by its [`Origin`] alone. A name may
//! hold any bytes, braces too, so nothing is ever read out of one.

use super::escaped;
use std::fmt;
use std::sync::Arc;

/// Where an input was found.
#[derive(Clone, Debug, Default)]
pub enum Origin {
    /// The user has named the input.
    #[default]
    Operand,
    Directory,
    /// The input is a member of this archive.
    Member(Arc<Subject>),
    /// The input is some of this archive's own bytes, and has no name but the archive's.
    Unnamed(Arc<Subject>),
}

/// An input, as the output refers to it.
#[derive(Clone, Debug, Default)]
pub struct Subject {
    pub name: Vec<u8>,
    /// Whether the input's results carry its name.
    pub is_named: bool,
    pub origin: Origin,
    pub size: Option<u64>,
    /// The header of a table, if it is printed before the first result.
    pub header: Option<Arc<TableHeader>>,
}

/// The row that names a table's fields.
#[derive(Debug)]
pub struct TableHeader {
    pub first_number: u64,
    /// Its lines with their terminators, each after its offset in the file.
    pub lines: Vec<(u64, Vec<u8>)>,
    /// Its values, joined. Two headers are the same if these are.
    pub values: Vec<u8>,
}

impl Subject {
    /// The member of `archive` that is called `own_name` there.
    pub fn member(archive: &Arc<Self>, own_name: &[u8], is_named: bool, size: Option<u64>) -> Self {
        Self {
            name: [&archive.name[..], b"{", own_name, b"}"].concat(),
            is_named,
            origin: Origin::Member(archive.clone()),
            size,
            header: None,
        }
    }

    /// A part of `archive` that goes by the archive's name.
    pub fn unnamed(archive: &Arc<Self>, is_named: bool) -> Self {
        Self {
            name: archive.name.clone(),
            is_named,
            origin: Origin::Unnamed(archive.clone()),
            size: None,
            header: None,
        }
    }

    /// Whether the input was found in a directory or an archive, and not asked for by name.
    pub fn is_in_tree(&self) -> bool {
        !matches!(self.name_giver().origin, Origin::Operand)
    }

    pub fn is_member(&self) -> bool {
        self.archive().is_some()
    }

    pub fn is_unnamed(&self) -> bool {
        matches!(self.origin, Origin::Unnamed(_))
    }

    /// Whether both are one input, or own bytes of one archive.
    pub fn has_name_of(&self, other: &Self) -> bool {
        std::ptr::eq(self.name_giver(), other.name_giver())
    }

    /// The name without those of the archives round it.
    pub fn own_name(&self) -> &[u8] {
        match &self.name_giver().origin {
            Origin::Member(archive) => &self.name[archive.name.len() + 1..self.name.len() - 1],
            Origin::Operand | Origin::Directory | Origin::Unnamed(_) => &self.name,
        }
    }

    /// The archive that the input is a member of.
    pub fn archive(&self) -> Option<&Self> {
        match &self.name_giver().origin {
            Origin::Member(archive) => Some(archive),
            Origin::Operand | Origin::Directory | Origin::Unnamed(_) => None,
        }
    }

    /// Whether the input is a member of `archive`, or of an archive inside that.
    pub fn lies_in(&self, archive: &Self) -> bool {
        self.archive()
            .is_some_and(|own| own.has_name_of(archive) || own.lies_in(archive))
    }

    /// How many archives the input is a member of.
    pub fn archive_depth(&self) -> usize {
        self.archive()
            .map_or(0, |archive| 1 + archive.archive_depth())
    }

    /// The input whose name this one goes by, which is usually itself.
    fn name_giver(&self) -> &Self {
        match &self.origin {
            Origin::Unnamed(archive) => archive.name_giver(),
            Origin::Operand | Origin::Directory | Origin::Member(_) => self,
        }
    }
}

/// The name, made safe for a terminal.
impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&escaped(&self.name))
    }
}
