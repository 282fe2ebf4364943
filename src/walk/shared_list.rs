//! A list that shares its beginning with the list that it was made from.
//!
//! Every directory of a walk needs its path, and the ignore files of the directories above it, on
//! whichever thread lists it. Copies would take memory that grows with the square of the depth. A
//! link for each level would be slow to follow. So a list is a chain of *stretches*, and only the
//! last is copied.

use std::sync::Arc;

/// A stretch of so many bytes is not added to. Nearly every path is shorter.
const FULL_STRETCH: usize = 512;

#[derive(Clone, Debug)]
pub struct SharedList<T> {
    before: Option<Arc<Self>>,
    last_stretch: Vec<T>,
    length: usize,
}

impl<T> Default for SharedList<T> {
    fn default() -> Self {
        Self {
            before: None,
            last_stretch: Vec::new(),
            length: 0,
        }
    }
}

impl<T: Clone> SharedList<T> {
    /// This list, followed by `more`.
    pub fn with(&self, more: &[T]) -> Self {
        let length = self.length + more.len();
        if size_of_val(&self.last_stretch[..]) < FULL_STRETCH {
            Self {
                before: self.before.clone(),
                last_stretch: [&self.last_stretch, more].concat(),
                length,
            }
        } else {
            Self {
                before: Some(self.clone().into()),
                last_stretch: more.to_vec(),
                length,
            }
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// The items, the last first.
    pub fn backwards(&self) -> impl Iterator<Item = &T> {
        self.stretches_backwards()
            .flat_map(|stretch| stretch.iter().rev())
    }

    /// A copy with room for so many `more` items.
    pub fn to_vec_with_room(&self, more: usize) -> Vec<T> {
        let mut items = Vec::with_capacity(self.length + more);
        if let Some(before) = &self.before {
            let stretches = Vec::from_iter(before.stretches_backwards());
            for stretch in stretches.into_iter().rev() {
                items.extend_from_slice(stretch);
            }
        }
        items.extend_from_slice(&self.last_stretch);
        items
    }

    fn stretches_backwards(&self) -> impl Iterator<Item = &[T]> {
        std::iter::successors(Some(self), |list| list.before.as_deref())
            .map(|list| &list.last_stretch[..])
    }
}

/// Dropping a long chain by recursion could overflow the stack.
impl<T> Drop for SharedList<T> {
    fn drop(&mut self) {
        let mut next = self.before.take();
        while let Some(mut list) = next.and_then(Arc::into_inner) {
            next = list.before.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_list_keeps_its_own_items_however_it_branches() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut lists = vec![(SharedList::<u32>::default(), Vec::new())];
        for _ in 0..300 {
            let (list, model) = &lists[rng.usize(lists.len().saturating_sub(3)..lists.len())];
            let more = Vec::from_iter((0..rng.usize(..60)).map(|_| rng.u32(..)));
            lists.push((list.with(&more), [&model[..], &more].concat()));
        }
        for (list, model) in lists {
            assert_eq!(list.len(), model.len());
            assert_eq!(list.to_vec_with_room(0), model);
            assert!(list.backwards().eq(model.iter().rev()));
        }
    }

    #[test]
    fn a_long_chain_is_dropped_without_recursion() {
        let mut list = SharedList::default();
        for _ in 0..100_000 {
            list = list.with(&[0u8; FULL_STRETCH]);
        }
        assert_eq!(list.stretches_backwards().count(), 100_000);
    }
}
