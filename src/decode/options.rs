//! Which layers are taken off an input, and how.

use super::WindowBudget;
use super::encoding::{EncodingChoice, LineFilter, PatternEvidence};
use crate::matcher::Isa;
use crate::threads::ThreadBudget;
use std::sync::Arc;

/// A question about an input's own bytes, from someone who knows the patterns.
pub trait ByteTest: Send + Sync {
    /// The test for one thread's blocks, one after another.
    fn start(&self) -> RunningTest<'_>;

    /// False if all that the test looks for is several bytes without a NUL.
    fn may_find_nul(&self) -> bool;
}

pub type RunningTest<'t> = Box<dyn FnMut(&[u8]) -> bool + 't>;

/// Which formats are opened. Each choice includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unpacking {
    Nothing,
    Compressions,
    Archives,
}

/// The settings of all decoders.
#[derive(Clone)]
pub struct DecodeOptions {
    pub unpacking: Unpacking,
    /// The most earlier output that a decompressor may keep.
    pub max_window: u64,
    pub windows: Arc<WindowBudget>,
    pub text: TextOptions,
    pub read_size: usize,
    pub isa: Isa,
    pub threads: Arc<ThreadBudget>,
}

/// How the bytes inside all other layers are taken as text.
#[derive(Clone, Default)]
pub struct TextOptions {
    pub terminator: u8,
    /// Whether byte-order marks and CRLF are recognised.
    pub has_conventions: bool,
    /// Whether a NUL in an input's head makes the input binary.
    pub detects_binary: bool,
    pub encoding: Option<EncodingChoice>,
    pub patterns: Option<Arc<dyn PatternEvidence>>,
    /// Tells which lines of encoded text are worth decoding, if not all are.
    pub line_filter: Option<Arc<LineFilter>>,
    /// Tells whether bytes that are read as UTF-16 hold a match as they are.
    pub holds_plain_match: Option<Arc<dyn ByteTest>>,
    /// Whether anyone will ask where decoded text stands in its file.
    pub maps_offsets: bool,
}
