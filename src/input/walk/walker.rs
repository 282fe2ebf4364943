//! Goes through the operands, and through the tree of each that is a directory.

use super::tree::Tree;
use super::{Devices, Directories, Entry, Place, WalkOptions};
use crate::platform::{self, Kind};
use std::path::{Path, PathBuf};

pub struct Walker<'o> {
    options: &'o WalkOptions,
    operands: std::slice::Iter<'o, PathBuf>,
    tree: Option<Tree<'o>>,
}

impl<'o> Walker<'o> {
    pub fn new(options: &'o WalkOptions) -> Self {
        let tree = options.operands.is_empty().then(|| Tree::new(options, &[]));
        Self { options, operands: options.operands.iter(), tree }
    }

    pub fn may_have_more(&self) -> bool {
        self.operands.len() > 0 || self.tree.is_some()
    }

    fn visit_operand(&mut self, path: &Path) -> Option<Entry> {
        let (options, name) = (self.options, path.as_os_str().as_encoded_bytes());
        let entry = |place: Place| Entry::new(path.into(), place);
        if name == b"-" {
            return Some(Entry { is_special: true, ..entry(Place::Stdin) });
        }
        let kind = match platform::kind_of(path) {
            Ok(kind) => kind,
            Err(error) => return Some(entry(Place::Unreachable(error))),
        };
        let may_be_special = options.devices != Devices::None;
        let skipped = match kind {
            Kind::Directory if options.directories == Directories::Skip => true,
            Kind::Directory => options.subdirectories.excludes_path(name),
            Kind::Special if !may_be_special => true,
            _ => options.files.excludes_path(name),
        };
        if !skipped && kind == Kind::Directory && options.directories == Directories::Recurse {
            let extra_slashes = name.iter().rev().take_while(|&&byte| byte == b'/').count().saturating_sub(1);
            self.tree = Some(Tree::new(options, &name[..name.len() - extra_slashes]));
            return None;
        }
        (!skipped).then(|| Entry {
            is_special: kind == Kind::Special,
            may_be_special,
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
            let operand = self.operands.next()?;
            if let Some(entry) = self.visit_operand(operand) {
                return Some(entry);
            }
        }
    }
}
