//! Goes through the operands, and through the tree of each that is a directory.

use super::name_list::Listed;
use super::tree::Tree;
use super::{Choice, Devices, Directories, Entry, NameList, Place, WalkOptions};
use crate::platform::lock::lock;
use crate::platform::{self, FileKind};
use std::path::{Path, PathBuf};

/// Lists all inputs of a run, in order.
pub struct Walker<'o> {
    options: &'o WalkOptions,
    operands: std::slice::Iter<'o, PathBuf>,
    /// The lists that are left, the next one last.
    lists: Vec<NameList>,
    tree: Option<Tree<'o>>,
}

impl<'o> Walker<'o> {
    pub fn new(options: &'o WalkOptions) -> Self {
        let lists: Vec<NameList> = lock(&options.lists).drain(..).rev().collect();
        let tree =
            (options.operands.is_empty() && lists.is_empty()).then(|| Tree::new(options, &[]));
        Self {
            options,
            operands: options.operands.iter(),
            lists,
            tree,
        }
    }

    pub fn may_have_more(&self) -> bool {
        self.operands.len() > 0 || self.tree.is_some() || !self.lists.is_empty()
    }

    fn visit_operand(&mut self, path: &Path) -> Option<Entry> {
        let options = self.options;
        let name = path.as_os_str().as_encoded_bytes();
        let entry = |place: Place| Entry::new(path.into(), place);

        let kind = match platform::kind_of(path) {
            Ok(kind) => kind,
            Err(error) => return Some(entry(Place::Unreachable(error))),
        };
        let may_be_special = options.devices != Devices::None;
        let choice = if kind == FileKind::Directory {
            Choice::Included
        } else {
            options.files.choice_for_path(name)
        };
        let reason = match kind {
            FileKind::Directory if options.directories == Directories::Skip => {
                Some("as a directory")
            }
            FileKind::Directory => (options.subdirectories.choice_for_path(name)
                != Choice::Included)
                .then_some("by --exclude-dir"),
            FileKind::Special if !may_be_special => Some("as a device"),
            _ => (!options.opens(choice)).then_some("by --include or --exclude"),
        };
        if let Some(reason) = reason {
            return options.left_out(name, reason);
        }
        if kind == FileKind::Directory && options.directories == Directories::Recurse {
            let extra_slashes = name
                .iter()
                .rev()
                .take_while(|&&byte| byte == b'/')
                .count()
                .saturating_sub(1);
            self.tree = Some(Tree::new(options, &name[..name.len() - extra_slashes]));
            return None;
        }
        Some(Entry {
            is_special: kind == FileKind::Special,
            may_be_special,
            choice,
            ..entry(Place::Operand)
        })
    }
}

impl Iterator for Walker<'_> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        loop {
            let entry = self.tree.as_mut().and_then(Tree::next);
            if entry.is_some() {
                return entry;
            }
            self.tree = None;
            let entry = match self.operands.next() {
                Some(operand) if operand.as_os_str() == "-" => Some(Entry {
                    is_special: true,
                    ..Entry::new(operand.clone(), Place::Stdin)
                }),
                Some(operand) => self.visit_operand(operand),
                None => match self.lists.last_mut()?.next() {
                    Listed::Name(name) => self.visit_operand(&name),
                    Listed::NotYet => Some(Entry {
                        is_special: true,
                        ..Entry::new(PathBuf::new(), Place::Pause)
                    }),
                    Listed::End(result) => self
                        .lists
                        .pop()
                        .zip(result.err())
                        .map(|(list, error)| Entry::new(list.path, Place::Unreachable(error))),
                },
            };
            if entry.is_some() {
                return entry;
            }
        }
    }
}
