//! The kinds of work that the pool's threads take from the queue.

use super::block::Block;
use super::container::Container;
use super::split::SharedFile;
use crate::decode::archive::Item;

use crate::search::Part;

use crate::walk::Entry;
use std::collections::VecDeque;

use std::sync::Arc;

pub enum Job<'a> {
    /// Consecutive inputs.
    Inputs(VecDeque<Entry>),
    Part(Arc<SharedFile<'a>>, Part),
    Block(Box<Block<'a>>),
    /// Consecutive members, which make one part of the outermost archive.
    Members(Vec<(Container, Item)>),
}
