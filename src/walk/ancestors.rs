//! Tells whether a directory is one of those above it, which makes a loop.
//!
//! Going through all the ancestors of each directory would take time that grows with the square of
//! the depth. So the walk counts the ids of the directories that it is still in, on any branch, and
//! only one that is among those is looked for.

use crate::platform::FileId;
use crate::platform::lock::lock;
use std::collections::HashMap;
use std::collections::hash_map::Entry::Occupied;
use std::sync::{Arc, Mutex};

/// The ids of a directory and of those above it.
#[derive(Clone, Default)]
pub struct Ancestors {
    last: Option<Arc<Ancestor>>,
    counts: IdCounts,
}

/// How many of a tree's [`Ancestor`]s have each id.
type IdCounts = Arc<Mutex<HashMap<FileId, usize>>>;

struct Ancestor {
    id: FileId,
    above: Ancestors,
}

impl Ancestors {
    /// The ancestors of what lies in the directory with this `id`. `None` if that is one of these.
    pub fn with(&self, id: Option<FileId>) -> Option<Self> {
        let Some(id) = id else {
            return Some(self.clone());
        };
        let count = *lock(&self.counts)
            .entry(id)
            .and_modify(|count| *count += 1)
            .or_insert(1);
        let ancestor = Ancestor {
            id,
            above: self.clone(),
        };
        let mut upwards =
            std::iter::successors(self.last.as_ref(), |last| last.above.last.as_ref());
        if count > 1 && upwards.any(|other| other.id == id) {
            return None;
        }
        Some(Self {
            last: Some(ancestor.into()),
            counts: self.counts.clone(),
        })
    }
}

impl Drop for Ancestor {
    fn drop(&mut self) {
        if let Occupied(mut count) = lock(&self.above.counts).entry(self.id) {
            *count.get_mut() -= 1;
            if *count.get() == 0 {
                count.remove();
            }
        }
        // Dropping a long chain by recursion could overflow the stack.
        let mut next = self.above.last.take();
        while let Some(mut ancestor) = next.and_then(Arc::into_inner) {
            next = ancestor.above.last.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_directory_above_makes_a_loop_and_none_is_kept_once_it_is_left() {
        let id = |number: u128| Some((1, number));
        let top = Ancestors::default();
        let mut deep = top.with(id(0)).unwrap();
        let beside = deep.with(id(7)).unwrap();
        for number in 1..100_000 {
            deep = deep.with(id(number)).unwrap();
        }
        assert!(deep.with(id(0)).is_none() && deep.with(id(7)).is_none());
        assert!(beside.with(id(8)).is_some() && beside.with(None).is_some());
        drop((deep, beside));
        assert!(lock(&top.counts).is_empty());
    }
}
