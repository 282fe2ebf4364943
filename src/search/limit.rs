//! What is left of `-m`.
//!
//! **Invariant.** Nothing is taken from the limit before the earlier parts' share has been subtracted. Learning that
//! share means waiting for them, so it is put off until this part selects something.

use super::Coordinator;
use std::io;

pub struct Limit {
    total: u64,
    remaining: u64,
    is_claimed: bool,
}

impl Limit {
    pub fn new(total: Option<u64>, has_earlier_parts: bool) -> Self {
        // An earlier part that reaches a limit of one ends the search, and this part's results are dropped.
        let is_claimed = !has_earlier_parts || total.is_none_or(|total| total == 1);
        let total = total.unwrap_or(u64::MAX);
        Self { total, remaining: total, is_claimed }
    }

    /// Subtracts the earlier parts' share.
    #[inline]
    pub fn claim(&mut self, coordinator: &dyn Coordinator) -> io::Result<()> {
        if !std::mem::replace(&mut self.is_claimed, true) {
            self.remaining -= coordinator.limit_used_before()?;
        }
        Ok(())
    }

    #[inline]
    pub fn remaining(&self) -> u64 {
        self.remaining
    }

    /// Returns whether that was the last.
    #[inline]
    pub fn take(&mut self, count: u64) -> bool {
        debug_assert!(self.is_claimed);
        self.remaining -= count;
        self.remaining == 0
    }

    pub fn extend(&mut self, count: u64) {
        self.total += count;
        self.remaining += count;
    }

    pub fn used(&self) -> u64 {
        self.total - self.remaining
    }
}
