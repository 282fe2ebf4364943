//! What compiling needs to know, beside the patterns and how they are compared.

use super::Isa;

/// Runs two jobs, the first on another thread if one is free, and returns when both are done.
pub type RunBoth<'r> = &'r dyn Fn(&mut (dyn FnMut() + Send), &mut dyn FnMut());

#[derive(Clone, Copy)]
pub struct Setup<'s> {
    pub isa: Isa,
    /// Whether a match can be followed by some bytes; when in doubt, it can.
    pub may_precede: &'s dyn Fn(&[u8], &[u8]) -> bool,
    pub run_both: Option<RunBoth<'s>>,
}

impl Setup<'_> {
    /// Any match counts, and no thread is started.
    pub fn plain(isa: Isa) -> Self {
        Self { isa, may_precede: &|_, _| true, run_both: None }
    }
}

/// The results of two jobs. Without `run_both` they run in turn.
pub fn both<A: Send, B>(
    run_both: Option<RunBoth>,
    first: impl Fn() -> A + Sync,
    second: impl Fn() -> B,
) -> (A, B) {
    let (mut of_first, mut of_second) = (None, None);
    if let Some(run_both) = run_both {
        run_both(&mut || of_first = Some(first()), &mut || of_second = Some(second()));
    }
    (of_first.unwrap_or_else(first), of_second.unwrap_or_else(second))
}
