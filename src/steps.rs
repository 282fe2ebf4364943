//! Counts the steps of a search, so that tests can hold its time linear without a clock.
//!
//! A step is one look at a byte of text, or one visit to a match. Outside tests nothing is counted,
//! and the calls compile to nothing.

/// Counts `steps` more for the search that this thread belongs to.
#[inline(always)]
pub fn add(_steps: usize) {
    #[cfg(test)]
    counting::add(_steps);
}

/// `work` for a new thread, whose steps count for the same search as this one's.
#[cfg(feature = "cli")]
pub fn inherited(work: impl FnOnce()) -> impl FnOnce() {
    #[cfg(test)]
    let total = counting::total();
    move || {
        #[cfg(test)]
        counting::set_total(total);
        work();
    }
}

#[cfg(all(test, feature = "cli"))]
pub use counting::count;

#[cfg(test)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod counting {
    use std::cell::RefCell;
    use std::sync::Arc;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    type Total = Option<Arc<AtomicUsize>>;

    thread_local! {
        static TOTAL: RefCell<Total> = const { RefCell::new(None) };
    }

    pub fn add(steps: usize) {
        TOTAL.with_borrow(|total| {
            if let Some(total) = total {
                total.fetch_add(steps, Relaxed);
            }
        });
    }

    pub fn total() -> Total {
        TOTAL.with_borrow(Total::clone)
    }

    pub fn set_total(total: Total) {
        TOTAL.set(total);
    }

    /// Runs `search`, and returns its result and the steps that it took on all its threads.
    pub fn count<R>(search: impl FnOnce() -> R) -> (R, usize) {
        let total = Arc::new(AtomicUsize::new(0));
        set_total(Some(total.clone()));
        let result = search();
        set_total(None);
        (result, total.load(Relaxed))
    }
}
