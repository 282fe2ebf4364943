//! Follows the text down the trie from one alignment.

use super::trie::{NO_PATTERN, NodeShape, Prefix, ROOT, Trie, TriePlace};
use crate::matcher::list::PatternId;
use crate::matcher::{Chunk, Text, Want};

/// A way down the trie from one alignment.
#[derive(Clone, Copy, Debug)]
pub struct Walk {
    pub start: u64,
    place: TriePlace,
    /// The longest pattern so far, and the position of its end.
    pub longest: PatternId,
    pub end: u64,
}

impl Walk {
    /// A walk from `start`, where `text` stands, unless the prefix table rules that out.
    #[inline(always)]
    pub fn begin<T: Text>(trie: &Trie, text: &mut T, chunk: Chunk, start: u64) -> Option<Self> {
        let place = match T::eight_at(chunk, start)
            .map_or(Prefix::Unknown, |gram| trie.prefixes.find(gram))
        {
            Prefix::NoPattern => return None,
            Prefix::Unknown => ROOT,
            Prefix::To(place) => {
                text.seek(start + trie.prefixes.depth as u64);
                place
            }
        };
        Some(Self {
            start,
            place,
            longest: NO_PATTERN,
            end: start,
        })
    }

    /// Follows the text as far as the trie does. `None` if the chunk ends first.
    #[inline(always)]
    pub fn descend(
        &mut self,
        trie: &Trie,
        text: &mut impl Text,
        chunk: Chunk,
        want: Want,
    ) -> Option<()> {
        loop {
            match trie.shape(self.place) {
                NodeShape::Run(labels) => {
                    let agreed = text.agree(chunk, labels);
                    self.place += agreed as TriePlace;
                    if agreed < labels.len() {
                        return text.peek(chunk).map(drop);
                    }
                }
                NodeShape::Leaf(pattern) => {
                    self.longest = pattern;
                    self.end = text.position();
                    return Some(());
                }
                NodeShape::Fork(fork) => {
                    if fork.pattern != NO_PATTERN {
                        self.longest = fork.pattern;
                        self.end = text.position();
                        if want == Want::AnyPattern {
                            return Some(());
                        }
                    }
                    let Some(child) = fork.child(text.peek(chunk)?) else {
                        return Some(());
                    };
                    text.advance();
                    self.place = child;
                }
            }
        }
    }
}
