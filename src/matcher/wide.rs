//! Patterns that also match as UTF-16LE, at any offset: one search for each spelling, merged.
//!
//! To ignore case, the text must be folded as UTF-16, and which bytes make a unit depends on where
//! a match starts. So there are then two wide searches, for even and for odd offsets.

use super::finder::Find;
use super::list::PatternId;
use super::projection::{ProjectedFinder, Projection};
use super::{
    AnyStart, Chunk, Finder, Isa, Literals, PatternList, Setup, SlidingBuffer, Span, Want, case,
};
use std::cmp::Reverse;
use std::sync::LazyLock;

#[derive(Debug)]
pub struct Wide {
    pub narrow: Literals,
    wide: Literals,
    ignore_case: bool,
}

impl Wide {
    pub fn new(patterns: &PatternList, narrow: Literals, ignore_case: bool, isa: Isa) -> Self {
        let widen = |pattern: &[u8]| {
            let text: String = String::from_utf8_lossy(pattern)
                .chars()
                .map(|letter| {
                    if ignore_case {
                        case::fold(letter)
                    } else {
                        letter
                    }
                })
                .collect();
            Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))
        };
        let spellings: PatternList = patterns.iter().map(widen).collect();
        // Two patterns are equal in one spelling just if they are in the other, so both searches
        // give the same ids.
        let wide = Literals::new(&spellings, false, Setup::plain(isa));
        Self {
            narrow,
            wide,
            ignore_case,
        }
    }

    pub fn finder(&self, want: Want) -> Finder<'_> {
        let search = |finder, parity| SpellingSearch {
            finder,
            parity,
            next: None,
        };
        let mut searches = vec![search(self.narrow.finder(want), None)];
        if self.ignore_case {
            let folded = |parity| {
                ProjectedFinder::boxed(
                    self.wide.finder(want),
                    FoldedUnits {
                        parity,
                        origin: 0,
                        previous: 0,
                    },
                )
            };
            searches.extend([0, 1].map(|parity| search(folded(parity), Some(parity))));
        } else {
            searches.push(search(self.wide.finder(want), None));
        }
        Finder::Other(Box::new(WideFinder {
            searches,
            want,
            from: 0,
            spellings_at_start: 0,
            given: Vec::new(),
            is_wide: false,
        }))
    }
}

#[derive(Debug)]
struct SpellingSearch<'m> {
    finder: Finder<'m>,
    /// What the offset of a match must be, modulo two.
    parity: Option<u64>,
    next: Option<Span>,
}

#[derive(Debug)]
struct WideFinder<'m> {
    /// The first search is for the narrow spelling.
    searches: Vec<SpellingSearch<'m>>,
    want: Want,
    from: u64,
    /// How many of the searches have a match at the last start.
    spellings_at_start: usize,
    /// The patterns whose wide spelling was found there. One is not given again if its narrow
    /// spelling is there too.
    given: Vec<PatternId>,
    is_wide: bool,
}

impl WideFinder<'_> {
    /// How many searches have a match at `start`. The narrow one is not counted if all it has is a
    /// letter of ASCII before a NUL, since the wide one has that letter too.
    fn spellings_at(&self, chunk: Chunk, start: u64) -> usize {
        let is_here =
            |search: &&SpellingSearch| search.next.is_some_and(|span| span.start == start);
        let count = self.searches.iter().filter(is_here).count();
        let is_one_letter = self.searches[0]
            .next
            .is_some_and(|span| span.start == start && span.end == start + 1);
        if is_one_letter && chunk.get(start + 1) == Some(0) {
            count - 1
        } else {
            count
        }
    }

    fn take_longest_at(&mut self, start: u64) -> Option<Span> {
        loop {
            let here = self
                .searches
                .iter_mut()
                .enumerate()
                .filter_map(|(index, search)| Some((index, search.next?, search)));
            let (index, span, search) = here
                .filter(|(_, span, _)| span.start == start)
                .min_by_key(|(_, span, _)| Reverse(span.end))?;
            search.next = search.finder.shorter(span);
            self.is_wide = index > 0;
            if self.is_wide {
                self.given.push(span.pattern);
                return Some(span);
            } else if !self.given.contains(&span.pattern) {
                return Some(span);
            }
        }
    }
}

impl Find for WideFinder<'_> {
    fn restart(&mut self, offset: u64) {
        self.from = offset;
        for search in &mut self.searches {
            search.finder.restart(offset);
            search.next = None;
        }
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        for SpellingSearch {
            finder,
            parity,
            next,
        } in &mut self.searches
        {
            let mut found = std::iter::from_fn(|| finder.next(chunk, self.from, &AnyStart));
            *next = next.filter(|span| span.start >= self.from).or_else(|| {
                found.find(|span| parity.is_none_or(|parity| span.start % 2 == parity))
            });
        }
        let start = self
            .searches
            .iter()
            .filter_map(|search| search.next)
            .map(|span| span.start)
            .min()?;
        let decided_to = start + u64::from(self.want == Want::Longest);
        if !chunk.last
            && self
                .searches
                .iter()
                .any(|search| search.next.is_none() && search.finder.frontier() < decided_to)
        {
            return None;
        }
        self.from = start + 1;
        self.spellings_at_start = self.spellings_at(chunk, start);
        self.given.clear();
        self.take_longest_at(start)
    }

    fn shorter(&mut self, span: Span) -> Option<Span> {
        self.take_longest_at(span.start)
    }

    fn has_only_prefixes(&self) -> bool {
        self.spellings_at_start == 1
    }

    fn is_wide(&self) -> bool {
        self.is_wide
    }

    fn frontier(&self) -> u64 {
        let frontiers = self.searches.iter().map(|search| {
            search
                .next
                .map_or(search.finder.frontier(), |span| span.start)
        });
        frontiers.min().unwrap_or(0).max(self.from)
    }
}

/// The projection that folds the case of UTF-16LE. No letter changes its length by that, nor its
/// first surrogate.
#[derive(Debug)]
struct FoldedUnits {
    parity: u64,
    origin: u64,
    previous: u16,
}

static FOLDED_UNITS: LazyLock<Vec<u16>> = LazyLock::new(|| {
    (0..=u16::MAX)
        .map(|unit| char::from_u32(unit.into()).map_or(unit, |letter| case::fold(letter) as u16))
        .collect()
});

impl Projection for FoldedUnits {
    fn restart(&mut self, offset: u64) {
        self.origin = offset;
        self.previous = 0;
    }

    fn project(&mut self, piece: Chunk, copy: &mut SlidingBuffer) -> usize {
        let stray = piece
            .bytes
            .len()
            .min(usize::from(piece.base % 2 != self.parity));
        let length = if piece.last {
            piece.bytes.len()
        } else {
            piece.bytes.len() - (piece.bytes.len() - stray) % 2
        };
        let output = copy.room(length);
        output.copy_from_slice(&piece.bytes[..length]);
        let table = &FOLDED_UNITS[..=u16::MAX.into()];
        let mut previous = self.previous;
        for bytes in output[stray..].as_chunks_mut().0 {
            let unit = u16::from_le_bytes(*bytes);
            *bytes = table[usize::from(unit)].to_le_bytes();
            if previous & 0xFC00 == 0xD800
                && let Some(Ok(letter)) = char::decode_utf16([previous, unit]).next()
            {
                *bytes = case::fold(letter).encode_utf16(&mut [0; 2])[1].to_le_bytes();
            }
            previous = unit;
        }
        self.previous = previous;
        copy.grow(length);
        length
    }

    fn offset_of(&self, position: u64) -> u64 {
        self.origin + position
    }

    fn position_of(&self, offset: u64) -> u64 {
        offset.saturating_sub(self.origin)
    }
}
