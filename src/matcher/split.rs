//! Makes a list of the lines of a text, in the memory that holds them, on all threads.
//!
//! The text is cut into *stretches* of whole lines. Each thread moves a stretch's lines together,
//! over their separators. Only closing the gaps between the stretches is left to one thread.

use super::list::ListBounds;
use super::vector::{BLOCK_WORDS, Probe, WORD, set_bits};
use super::{Isa, PatternList, Setup};
use std::sync::Mutex;

/// A stretch of this size takes many times as long as starting a thread.
const STRETCH: usize = 2 << 20;

/// A pattern up to this long is moved as a block of this size, which is faster than a copy of any
/// length.
const SHORT_PATTERN: usize = 32;

/// How the patterns in a text end.
#[derive(Clone, Copy)]
pub struct PatternEnd {
    /// The last pattern may lack it.
    pub separator: u8,
    /// This byte is dropped where it stands before the separator.
    pub optional_suffix: Option<u8>,
}

#[derive(Default)]
struct LineStretch<'t> {
    text: &'t mut [u8],
    count: usize,
    /// Where each pattern ends in the stretch.
    ends: &'t mut [u32],
    bounds: ListBounds,
}

/// The patterns in `text` from the index `start` on.
pub fn split_patterns(text: Vec<u8>, start: usize, end: PatternEnd, setup: Setup) -> PatternList {
    split_in_stretches(text, start, end, setup, STRETCH)
}

fn split_in_stretches(
    mut text: Vec<u8>,
    start: usize,
    end: PatternEnd,
    setup: Setup,
    size: usize,
) -> PatternList {
    let mut stretches = Vec::new();
    let mut rest = &mut text[start..];
    while !rest.is_empty() {
        let least = size.min(rest.len());
        let length = memchr::memchr(end.separator, &rest[least..])
            .map_or(rest.len(), |index| least + index + 1);
        stretches.push(LineStretch {
            text: rest.split_off_mut(..length).expect("the rest is that long"),
            ..LineStretch::default()
        });
    }
    on_all_threads(&mut stretches, setup, |stretch| {
        let is_unended = stretch.text.last() != Some(&end.separator);
        stretch.count =
            setup.isa.count(end.separator, stretch.text) as usize + usize::from(is_unended);
    });

    let mut ends = setup.zeros(stretches.iter().map(|stretch| stretch.count).sum());
    let mut unused_ends = &mut ends[..];
    for stretch in &mut stretches {
        stretch.ends = unused_ends
            .split_off_mut(..stretch.count)
            .expect("all were counted");
    }
    on_all_threads(&mut stretches, setup, |stretch| {
        stretch.find_separators(end.separator, setup.isa);
        stretch.move_together(end.optional_suffix);
    });

    let mut bounds = ListBounds::default();
    let mut moves = Vec::new();
    let mut from = start;
    let mut kept = 0;
    for stretch in stretches {
        let length = stretch.ends[stretch.count - 1] as usize;
        moves.push((from..from + length, kept));
        for end in stretch.ends {
            *end += kept as u32;
        }
        bounds.add(stretch.bounds);
        from += stretch.text.len();
        kept += length;
    }
    for (source, target) in moves {
        text.copy_within(source, target);
    }
    text.truncate(kept);
    PatternList::from_parts(text, ends, bounds)
}

fn on_all_threads<T: Send>(items: &mut [T], setup: Setup, work: impl Fn(&mut T) + Sync) {
    let count = items.len();
    let left = Mutex::new(items.iter_mut());
    (setup.run_jobs)(count, &|_| {
        let item = left.lock().expect("no job panics").next();
        work(item.expect("there is one for each job"));
    });
}

impl LineStretch<'_> {
    /// Sets `ends` to the places of the separators, and of the text's end if that lacks one.
    fn find_separators(&mut self, separator: u8, isa: Isa) {
        let mut found = 0;
        let mut add = |index: usize| {
            self.ends[found] = index as u32;
            found += 1;
        };
        let (blocks, tail) = self.text.as_chunks::<{ BLOCK_WORDS * WORD }>();
        for (block, first) in blocks.iter().zip((0..).step_by(BLOCK_WORDS * WORD)) {
            let mut masks = [0; BLOCK_WORDS];
            isa.probe(&[Probe::exact(0, separator)], block, &mut masks);
            for (mask, first) in masks.into_iter().zip((first..).step_by(WORD)) {
                for bit in set_bits(mask) {
                    add(first + bit);
                }
            }
        }
        for index in memchr::memchr_iter(separator, tail) {
            add(self.text.len() - tail.len() + index);
        }
        if self.text.last() != Some(&separator) {
            add(self.text.len());
        }
    }

    /// Moves each pattern down over the separators before it, and sets `ends` to where it then ends.
    fn move_together(&mut self, optional_suffix: Option<u8>) {
        let text = &mut *self.text;
        let length = text.len();
        let mut bounds = ListBounds::default();
        let mut from = 0;
        let mut kept = 0;
        for end in &mut *self.ends {
            let separator_at = *end as usize;
            let has_suffix = (from + 1..length).contains(&separator_at)
                && Some(text[separator_at - 1]) == optional_suffix;
            let count = separator_at - from - usize::from(has_suffix);
            // A block is longer than its pattern, so it is used only where it overwrites no pattern
            // that has yet to move.
            if count <= SHORT_PATTERN
                && kept + SHORT_PATTERN <= from
                && from + SHORT_PATTERN <= length
            {
                text.copy_within(from..from + SHORT_PATTERN, kept);
            } else {
                text.copy_within(from..from + count, kept);
            }
            from = separator_at + 1;
            kept += count;
            *end = kept as u32;
            bounds.add_length(count);
        }
        bounds.add_bytes(&text[..kept]);
        self.bounds = bounds;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_cut_out_in_place_whatever_the_stretches() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..400 {
            let letters = rng
                .choice(["ab\r\n", "abcdefghijklmnopqrstuvwxyzé\0\r\n"])
                .unwrap();
            let letters = Vec::from_iter(letters.chars());
            let text = String::from_iter(
                (0..rng.usize(..10 << (round % 12))).map(|_| rng.choice(&letters).unwrap()),
            );
            let drops_cr = rng.bool();
            let end = PatternEnd {
                separator: b'\n',
                optional_suffix: drops_cr.then_some(b'\r'),
            };
            let size = rng.choice([1, 7, 5000, STRETCH]).unwrap();
            let setup = Setup::plain(Isa::best());
            let list = split_in_stretches(["xy", &text].concat().into(), 2, end, setup, size);
            let expected: PatternList = if drops_cr {
                text.lines().collect()
            } else {
                text.split_terminator('\n').collect()
            };
            assert!(list.iter().eq(expected.iter()), "{text:?}");
            assert_eq!(list.bounds(), expected.bounds(), "{text:?}");
            for derived in [list.folded(), list.sorted_and_distinct()] {
                assert_eq!(
                    derived.bounds(),
                    PatternList::from_iter(derived.iter()).bounds()
                );
            }
        }
    }
}
