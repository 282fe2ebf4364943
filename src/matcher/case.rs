//! Unicode simple case folding, and what a filter must know of the ways to spell a folded pattern.
//!
//! A letter folds to the lowest character that is equal to it, which is also its shortest in UTF-8.

use super::unicode::{MAX_CHAR, char_indices};
use super::unicode_data::FOLD_RUNS;

/// The Kelvin sign takes three bytes to `k`'s one, and no letter's variants differ more.
pub const MOST_GROWTH: usize = 3;

/// The most bytes of text that one byte of a pattern can match.
pub fn growth(ignore_case: bool) -> usize {
    if ignore_case { MOST_GROWTH } else { 1 }
}

/// No character from here on has case.
const CASED_END: usize = 0x2_0000;
/// Alphabets lie in blocks of about this size, so most pages have no letter with case and can share
/// one entry.
const PAGE: usize = 128;
/// So many pages may have a letter with case. The build fails if there are more.
const PAGES: usize = 48;

/// For each character, how far it is to two of its equals. They are in its plane, so 16 bits can
/// tell.
struct CaseTable {
    page_index: [u8; CASED_END / PAGE],
    /// The distances down to the folded character, and up to the next higher variant.
    pages: [[[u16; 2]; PAGE]; PAGES],
}

static TABLE: CaseTable = CaseTable::new();

impl CaseTable {
    const fn new() -> Self {
        let mut table = Self {
            page_index: [0; CASED_END / PAGE],
            pages: [[[0; 2]; PAGE]; PAGES],
        };
        let mut run = 0;
        let mut used_pages = 0;
        while run < FOLD_RUNS.len() {
            let (mut code, last, step, distance) = FOLD_RUNS[run];
            while code <= last {
                table.entry(code, &mut used_pages)[0] = distance;
                let mut lower = code - distance as usize;
                while table.entry(lower, &mut used_pages)[1] != 0 {
                    lower += table.entry(lower, &mut used_pages)[1] as usize;
                }
                table.entry(lower, &mut used_pages)[1] = (code - lower) as u16;
                code += step;
            }
            run += 1;
        }
        table
    }

    const fn entry(&mut self, code: usize, used_pages: &mut u8) -> &mut [u16; 2] {
        if self.page_index[code / PAGE] == 0 {
            *used_pages += 1;
            self.page_index[code / PAGE] = *used_pages;
        }
        &mut self.pages[self.page_index[code / PAGE] as usize][code % PAGE]
    }

    #[inline]
    fn distances(&self, letter: char) -> [u16; 2] {
        let page = self.page_index.get(letter as usize / PAGE);
        page.map_or([0; 2], |&page| {
            self.pages[usize::from(page)][letter as usize % PAGE]
        })
    }
}

#[inline]
pub fn fold(letter: char) -> char {
    char::from_u32(u32::from(letter) - u32::from(TABLE.distances(letter)[0])).unwrap_or(letter)
}

/// The other characters that fold to `folded`.
pub fn variants(folded: char) -> impl Iterator<Item = char> {
    let next = |&letter: &char| match TABLE.distances(letter) {
        [_, 0] => None,
        [_, up] => char::from_u32(u32::from(letter) + u32::from(up)),
    };
    std::iter::successors(next(&folded), next)
}

/// `bytes` with each letter folded, and invalid UTF-8 as it is.
pub fn fold_letters(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_ascii() {
        return bytes.to_ascii_uppercase();
    }
    let mut folded = Vec::with_capacity(bytes.len());
    for piece in bytes.utf8_chunks() {
        folded.extend(piece.valid().chars().map(fold).collect::<String>().bytes());
        folded.extend(piece.invalid());
    }
    folded
}

fn utf8(letter: char) -> [u8; MAX_CHAR] {
    let mut bytes = [0; MAX_CHAR];
    letter.encode_utf8(&mut bytes);
    bytes
}

/// For each character of `folded`, its index and how each variant of equal length differs from it,
/// as bytes.
fn same_length_differences(
    folded: &[u8],
) -> impl Iterator<Item = (usize, impl Iterator<Item = u32>)> {
    char_indices(folded).map(|(index, letter)| {
        let same_length =
            variants(letter).filter(move |other| other.len_utf8() == letter.len_utf8());
        (
            index,
            same_length.map(move |other| {
                u32::from_le_bytes(utf8(other)) ^ u32::from_le_bytes(utf8(letter))
            }),
        )
    })
}

/// For each byte of `folded`, the bits in which variants of equal length differ from it.
pub fn free_bits(folded: &[u8]) -> Vec<u8> {
    let mut free = vec![0; folded.len()];
    for (index, differences) in same_length_differences(folded) {
        let differing = differences.fold(0, |bits, difference| bits | difference);
        for (free, bits) in free[index..].iter_mut().zip(differing.to_le_bytes()) {
            *free = bits;
        }
    }
    free
}

/// The first `width` bytes, at most eight, of each spelling of `folded` that keeps its letters'
/// lengths. ASCII letters are left in one case.
pub fn case_openings(folded: &[u8], width: usize) -> Vec<u64> {
    let mut opening = [0; 8];
    opening[..width].copy_from_slice(&folded[..width]);
    let mut openings = vec![u64::from_le_bytes(opening)];
    for (index, differences) in
        same_length_differences(folded).take_while(|&(index, _)| index < width)
    {
        if folded[index].is_ascii() {
            continue;
        }
        let known = openings.len();
        for difference in differences {
            openings.extend_from_within(..known);
            for gram in openings.iter_mut().rev().take(known) {
                *gram ^= u64::from(difference) << (8 * index);
            }
        }
    }
    openings
}

/// The first two bytes of each variant of the letters in `folded_patterns` that is longer than the
/// letter.
pub fn long_variant_openings<'a>(folded_patterns: impl Iterator<Item = &'a [u8]>) -> Vec<[u8; 2]> {
    let mut openings = Vec::new();
    for (_, letter) in folded_patterns.flat_map(char_indices) {
        for longer in variants(letter).filter(|other| other.len_utf8() > letter.len_utf8()) {
            let [first, second, ..] = utf8(longer);
            if !openings.contains(&[first, second]) {
                openings.push([first, second]);
            }
        }
    }
    openings
}
