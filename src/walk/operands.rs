//! The operands, from the command line and from lists, and what each of them turns out to be.

use super::name_list::Listed;
use super::{Choice, Devices, Directories, Entry, NameList, Omission, Place, WalkOptions};
use crate::platform::lock::lock;
use crate::platform::{self, FileKind};
use std::path::PathBuf;

/// An operand, as far as it has been examined.
pub enum Operand {
    Unexamined(PathBuf),
    Entry(Entry<'static>),
    /// The operand is the directory at this path, and is to be walked.
    Tree(Vec<u8>),
}

/// The operands that have not been taken yet.
pub struct Operands {
    /// The index of the next one on the command line.
    next: usize,
    /// The lists that are left, the next one last.
    lists: Vec<NameList>,
    /// Whether taking the next one means waiting for its name.
    pub is_paused: bool,
}

impl Operands {
    pub fn new(options: &WalkOptions) -> Self {
        Self {
            next: 0,
            lists: lock(&options.lists).drain(..).rev().collect(),
            is_paused: false,
        }
    }

    pub fn may_have_more(&self, options: &WalkOptions) -> bool {
        self.next < options.operands.len() || !self.lists.is_empty()
    }

    /// Takes up to `count` operands. Nothing follows a pause among them.
    pub fn take(&mut self, options: &WalkOptions, count: usize) -> Vec<Operand> {
        let mut taken = Vec::with_capacity(count);
        self.is_paused = false;
        while taken.len() < count && !self.is_paused && self.may_have_more(options) {
            taken.extend(self.take_one(options));
        }
        taken
    }

    /// `None` at the end of a list.
    fn take_one(&mut self, options: &WalkOptions) -> Option<Operand> {
        let special = |path: &[u8], place| {
            Some(Operand::Entry(Entry {
                is_special: true,
                ..Entry::new(path.to_vec(), place)
            }))
        };
        if let Some(operand) = options.operands.get(self.next) {
            self.next += 1;
            return if operand.as_os_str() == "-" {
                special(b"-", Place::Stdin)
            } else {
                Some(Operand::Unexamined(operand.clone()))
            };
        }
        match self.lists.last_mut()?.next() {
            Listed::Name(name) => Some(Operand::Unexamined(name)),
            Listed::NotYet => {
                self.is_paused = true;
                special(b"", Place::Pause)
            }
            Listed::End(result) => {
                let path = self.lists.pop()?.path.into_os_string();
                let place = Place::Unreachable(result.err()?);
                Some(Operand::Entry(Entry::new(path.into_encoded_bytes(), place)))
            }
        }
    }
}

/// What the operand at `path` is. `None` if it is left out, and need not be counted.
pub fn examine(options: &WalkOptions, path: PathBuf) -> Option<Operand> {
    let kind = platform::watched(|| platform::kind_of(&path));
    let mut name = path.into_os_string().into_encoded_bytes();
    let kind = match kind {
        Ok(kind) => kind,
        Err(error) => return Some(Operand::Entry(Entry::new(name, Place::Unreachable(error)))),
    };
    let may_be_special = options.devices != Devices::None;
    let choice = if kind == FileKind::Directory {
        Choice::Included
    } else {
        options.files.choice_for_path(&name)
    };
    let omission = match kind {
        FileKind::Directory if options.directories == Directories::Skip => {
            Some(Omission::Directory)
        }
        FileKind::Directory => (options.subdirectories.choice_for_path(&name) != Choice::Included)
            .then_some(Omission::ExcludeDir),
        FileKind::Special if !may_be_special => Some(Omission::Device),
        _ => options.omission_for(choice),
    };
    if let Some(omission) = omission {
        options.note_left_out(omission, || name.escape_ascii());
        return options
            .counts_left_out
            .then(|| Operand::Entry(Entry::new(Vec::new(), Place::LeftOut)));
    }
    if kind == FileKind::Directory && options.directories == Directories::Recurse {
        while name.ends_with(b"//") {
            name.pop();
        }
        return Some(Operand::Tree(name));
    }
    Some(Operand::Entry(Entry {
        is_special: kind == FileKind::Special,
        may_be_special,
        choice,
        ..Entry::new(name, Place::Operand)
    }))
}
