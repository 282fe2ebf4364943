//! Searches a *projection* of a stream: a copy that is changed so that a plain search finds what is
//! wanted. The copy is made a piece at a time, and the matches are mapped back.

use super::finder::Find;
use super::unicode::MAX_CHAR;
use super::{AnyStart, Chunk, Finder, SlidingBuffer, Span};
use crate::steps;
use std::fmt::Debug;

/// So much of the stream is copied at once, and is still in the cache when it is searched.
const PIECE: u64 = 32 << 10;
/// So much is copied at first after text has been passed over. Each further piece is twice as long.
const FIRST_PIECE: u64 = 256;

/// Bytes of the stream have *offsets*, and those of the copy have *positions*.
pub trait Projection: Debug + Send + Sync {
    /// Starts a new copy, with position zero at `offset`.
    fn restart(&mut self, offset: u64);

    /// Appends to `copy` what the start of `piece` gives. Returns how many bytes
    /// that took. It may leave the last few, unless the stream ends there.
    fn project(&mut self, piece: Chunk, copy: &mut SlidingBuffer) -> usize;

    /// Where the byte at `position` came from.
    fn offset_of(&self, position: u64) -> u64;

    /// Where the bytes end that the one at `position` came from.
    fn offset_after(&self, position: u64) -> u64 {
        self.offset_of(position) + 1
    }

    /// If the text can be judged without a copy: an offset before which no match starts, of those
    /// from `from` on, and the offset of the evidence for one that does.
    fn next_start(&mut self, _chunk: Chunk, _from: u64) -> Option<(u64, u64)> {
        None
    }

    /// The first position that came from `offset` or later.
    fn position_of(&self, offset: u64) -> u64;

    /// Promises that nothing before `position` will be asked about.
    fn forget(&mut self, _position: u64) {}
}

#[derive(Debug)]
pub struct ProjectedFinder<'m, P> {
    finder: Finder<'m>,
    projection: P,
    /// The end of the copy, by position.
    copy: SlidingBuffer,
    /// The offset up to which the stream has been copied, once that has begun.
    copied_to: Option<u64>,
    /// No match may start before this offset.
    from: u64,
    /// The length of the next piece, and the offset that the copy must pass before any more text is
    /// passed over.
    piece: u64,
    candidate: u64,
}

impl<'m, P: Projection + 'm> ProjectedFinder<'m, P> {
    pub fn boxed(finder: Finder<'m>, projection: P) -> Finder<'m> {
        Finder::Other(Box::new(Self {
            finder,
            projection,
            copy: SlidingBuffer::default(),
            copied_to: None,
            from: 0,
            piece: FIRST_PIECE,
            candidate: 0,
        }))
    }

    fn in_stream(&self, span: Span) -> Span {
        Span {
            start: self.projection.offset_of(span.start),
            end: self.projection.offset_after(span.end - 1),
            ..span
        }
    }

    /// Starts a new copy one character before `from`, so that the finder can tell whether `from` is
    /// inside a character.
    fn begin_copy(&mut self, chunk: Chunk) -> u64 {
        let start = self.from.saturating_sub(MAX_CHAR as u64).max(chunk.base);
        self.projection.restart(start);
        self.finder.restart(0);
        self.copy.restart(0);
        *self.copied_to.insert(start)
    }

    /// Starts a new copy further on, if no match starts before there. Returns the offset that the
    /// copy then ends at.
    fn pass_over_text(&mut self, chunk: Chunk, copied_to: u64) -> u64 {
        let frontier = self.frontier();
        // A match that has begun long ago must not have its text filtered again for every piece.
        let is_idle = copied_to > self.candidate
            && frontier >= chunk.base.max(copied_to.saturating_sub(4 * FIRST_PIECE));
        if !is_idle {
            return copied_to;
        }
        let Some((start, candidate)) = self.projection.next_start(chunk, frontier) else {
            return copied_to;
        };
        self.candidate = candidate;
        if start < copied_to + self.piece.min(4 * FIRST_PIECE) {
            return copied_to;
        }
        self.from = start;
        self.piece = FIRST_PIECE;
        self.begin_copy(chunk)
    }

    fn drop_before(&mut self, position: u64) {
        self.copy.drop_before(
            position
                .min(self.copy.end())
                .saturating_sub(MAX_CHAR as u64),
        );
        self.projection.forget(self.copy.chunk(false).base);
    }
}

impl<'m, P: Projection + 'm> Find for ProjectedFinder<'m, P> {
    fn restart(&mut self, offset: u64) {
        self.copied_to = None;
        self.from = offset;
        self.piece = FIRST_PIECE;
        self.candidate = 0;
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        let adjoining = self
            .copied_to
            .filter(|&end| end + MAX_CHAR as u64 >= self.from && end >= chunk.base);
        let mut copied_to = adjoining.unwrap_or_else(|| self.begin_copy(chunk));
        loop {
            if self.from <= copied_to {
                let copy = self.copy.chunk(chunk.last && copied_to == chunk.end());
                let from = self.projection.position_of(self.from);
                if let Some(span) = self.finder.next(copy, from, &AnyStart) {
                    return Some(self.in_stream(span));
                }
                self.drop_before(self.finder.frontier().max(from));
                copied_to = self.pass_over_text(chunk, copied_to);
            }
            let piece = Chunk {
                bytes: chunk.from(copied_to),
                base: copied_to,
                last: chunk.last,
            };
            let taken = self
                .projection
                .project(piece.until(copied_to + self.piece), &mut self.copy);
            steps::add(taken);
            self.piece = PIECE.min(2 * self.piece);
            if taken == 0 {
                return None;
            }
            copied_to += taken as u64;
            self.copied_to = Some(copied_to);
        }
    }

    fn shorter(&mut self, span: Span) -> Option<Span> {
        let [start, end] = [span.start, span.end].map(|offset| self.projection.position_of(offset));
        let shorter = self.finder.shorter(Span { start, end, ..span })?;
        Some(self.in_stream(shorter))
    }

    fn needs_from(&self) -> u64 {
        self.copied_to.unwrap_or(0).max(self.from)
    }

    fn has_only_prefixes(&self) -> bool {
        self.finder.has_only_prefixes()
    }

    fn frontier(&self) -> u64 {
        let position = self.finder.frontier().max(self.copy.chunk(false).base);
        let frontier = self.copied_to.map(|end| {
            if position < self.copy.end() {
                self.projection.offset_of(position)
            } else {
                end
            }
        });
        frontier.unwrap_or(0).max(self.from)
    }
}
