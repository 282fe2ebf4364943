//! The names of one directory, in bounded memory.
//!
//! **Bound.** If the names do not all fit, only the lowest are kept, and the directory must be read
//! again for the next ones.

use crate::platform::FileKind;

/// Where a name is among those of its directory, and what is known of its entry.
#[derive(Clone, Copy)]
struct Slot<T> {
    start: u32,
    length: u16,
    value: T,
}

impl<T> Slot<T> {
    fn name<'n>(&self, names: &'n [u8]) -> &'n [u8] {
        &names[self.start as usize..][..self.length.into()]
    }
}

/// Gathers the lowest names from some name on, as the system gives them.
pub struct UnsortedNames {
    names: Vec<u8>,
    slots: Vec<Slot<FileKind>>,
    from: Vec<u8>,
    rest_from: Option<Vec<u8>>,
    memory: usize,
}

impl UnsortedNames {
    pub fn new(from: Vec<u8>, memory: usize) -> Self {
        Self {
            // Most directories fit in this much.
            names: Vec::with_capacity(1000),
            slots: Vec::with_capacity(64),
            from,
            rest_from: None,
            memory,
        }
    }

    pub fn add(&mut self, name: &[u8], kind: FileKind) {
        let is_too_low = !self.from.is_empty() && name < &self.from[..];
        let is_too_high = self.rest_from.as_deref().is_some_and(|rest| name >= rest);
        if is_too_low || is_too_high {
            return;
        }
        self.slots.push(Slot {
            start: self.names.len() as u32,
            length: name.len() as u16,
            value: kind,
        });
        self.names.extend_from_slice(name);
        if self.names.len() + size_of_val(&self.slots[..]) > self.memory && self.slots.len() > 1 {
            self.drop_highest_quarter();
        }
    }

    /// Keeps the names to which `choose` gives a value.
    pub fn sort<T>(self, mut choose: impl FnMut(&[u8], FileKind) -> Option<T>) -> SortedNames<T> {
        let Self {
            mut names,
            slots,
            rest_from,
            ..
        } = self;
        let chosen = slots.into_iter().filter_map(|slot| {
            Some(Slot {
                value: choose(slot.name(&names), slot.value)?,
                start: slot.start,
                length: slot.length,
            })
        });
        let mut slots = Vec::from_iter(chosen);
        slots.sort_unstable_by_key(|slot| slot.name(&names));
        // A deep walk holds a listing for each level.
        names.shrink_to_fit();
        slots.shrink_to_fit();
        SortedNames {
            names,
            slots,
            rest_from,
        }
    }

    fn drop_highest_quarter(&mut self) {
        let kept = self.slots.len() * 3 / 4;
        let (_, first_dropped, _) = self
            .slots
            .select_nth_unstable_by_key(kept, |slot| slot.name(&self.names));
        self.rest_from = Some(first_dropped.name(&self.names).to_vec());
        self.slots.truncate(kept);
        self.slots.sort_unstable_by_key(|slot| slot.start);
        let mut end = 0;
        for slot in &mut self.slots {
            let start = std::mem::replace(&mut slot.start, end as u32) as usize;
            self.names
                .copy_within(start..start + usize::from(slot.length), end);
            end += usize::from(slot.length);
        }
        self.names.truncate(end);
    }
}

/// Names in ascending order, each with a value.
pub struct SortedNames<T> {
    names: Vec<u8>,
    slots: Vec<Slot<T>>,
    /// The lowest name that did not fit, if any did not.
    pub rest_from: Option<Vec<u8>>,
}

impl<T: Copy> SortedNames<T> {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn get(&self, index: usize) -> (&[u8], T) {
        let slot = &self.slots[index];
        (slot.name(&self.names), slot.value)
    }

    pub fn memory(&self) -> usize {
        self.names.len() + size_of_val(&self.slots[..])
    }
}
