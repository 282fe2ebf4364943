//! A directory's entries in sorted order, in bounded memory.
//!
//! If the names do not all fit, only the lowest are kept, and the directory is read again for the next ones.

use crate::platform::{Directory, FileKind};
use std::io;

/// So much memory holds about a million usual names, and with two threads' mapped pages stays under 64 MiB.
const USUAL_MEMORY: usize = 24 << 20;
/// From this reading on, each reading may take twice the memory of the one before. That keeps the time near linear.
const READINGS_BEFORE_GROWTH: u32 = 6;

/// Where a name is in `SortedEntries::names`.
#[derive(Clone, Copy)]
struct Slot {
    start: u32,
    length: u16,
    kind: FileKind,
}

impl Slot {
    fn name(self, names: &[u8]) -> &[u8] {
        &names[self.start as usize..][..self.length.into()]
    }
}

#[derive(Default)]
pub struct SortedEntries {
    names: Vec<u8>,
    /// The names that are left, the lowest last.
    slots: Vec<Slot>,
    /// The lowest name that was left out, if any was.
    rest_from: Option<Vec<u8>>,
    readings: u32,
}

impl SortedEntries {
    pub fn new(directory: &Directory) -> io::Result<Self> {
        let mut listing = Self::default();
        listing.read(directory, &[], USUAL_MEMORY).map(|()| listing)
    }

    pub fn is_finished(&self) -> bool {
        self.slots.is_empty() && self.rest_from.is_none()
    }

    pub fn next(&mut self, directory: &Directory) -> io::Result<Option<(&[u8], FileKind)>> {
        if let Some(from) = self.rest_from.take_if(|_| self.slots.is_empty()) {
            let doublings = self.readings.saturating_sub(READINGS_BEFORE_GROWTH).min(6);
            self.read(directory, &from, USUAL_MEMORY << doublings)?;
        }
        Ok(self.slots.pop().map(|slot| (slot.name(&self.names), slot.kind)))
    }

    fn read(&mut self, directory: &Directory, from: &[u8], memory: usize) -> io::Result<()> {
        self.names.clear();
        self.readings += 1;
        directory.for_each_entry(self.readings > 1, |name, kind| {
            if name >= from && self.rest_from.as_deref().is_none_or(|rest_from| name < rest_from) {
                self.slots.push(Slot { start: self.names.len() as u32, length: name.len() as u16, kind });
                self.names.extend_from_slice(name);
                if self.names.len() + size_of_val(&self.slots[..]) > memory {
                    self.drop_highest_quarter();
                }
            }
        })?;
        self.slots.sort_unstable_by(|a, b| b.name(&self.names).cmp(a.name(&self.names)));
        Ok(())
    }

    fn drop_highest_quarter(&mut self) {
        let kept = self.slots.len() * 3 / 4;
        let (_, first_dropped, _) =
            self.slots.select_nth_unstable_by_key(kept, |slot| slot.name(&self.names));
        self.rest_from = Some(first_dropped.name(&self.names).to_vec());
        self.slots.truncate(kept);
        self.slots.sort_unstable_by_key(|slot| slot.start);
        let mut end = 0;
        for slot in &mut self.slots {
            let start = std::mem::replace(&mut slot.start, end as u32) as usize;
            self.names.copy_within(start..start + usize::from(slot.length), end);
            end += usize::from(slot.length);
        }
        self.names.truncate(end);
    }
}
