//! Makes patterns and texts out of arbitrary bytes.

use crate::matcher::Isa;

/// Small alphabets make matches, near misses and periodic patterns common.
const ALPHABETS: [&[&[u8]]; 8] = [
    &[b"a", b"b"],
    &[b"a", b"a", b"a", b"b", b" "],
    &[b"a", b"A", b"b", b"_", b"-", b" ", b"\r"],
    &[
        b"k",
        b"K",
        "\u{212A}".as_bytes(),
        b"s",
        "ſ".as_bytes(),
        b" ",
    ],
    &[
        "ж".as_bytes(),
        "Ж".as_bytes(),
        "σ".as_bytes(),
        "ς".as_bytes(),
        "Σ".as_bytes(),
        b"a",
        b" ",
    ],
    &[
        "ß".as_bytes(),
        "ẞ".as_bytes(),
        "文".as_bytes(),
        "𐐀".as_bytes(),
        "𐐨".as_bytes(),
        "—".as_bytes(),
    ],
    &[
        b"a",
        b"\xD0",
        b"\xB6",
        b"\x96",
        b"\xFF",
        "ж".as_bytes(),
        b"\xE2\x84",
    ],
    &[
        b"a", b"b", b"c", b"d", b"e", b"f", b"g", b"h", b"i", b"j", b"k", b"l",
    ],
];

pub struct Choices<'a> {
    bytes: std::slice::Iter<'a, u8>,
    alphabet: &'static [&'static [u8]],
}

impl<'a> Choices<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut choices = Self {
            bytes: bytes.iter(),
            alphabet: &[],
        };
        choices.alphabet = choices.pick(&ALPHABETS);
        choices
    }

    /// Zero once the bytes run out.
    pub fn below(&mut self, bound: usize) -> usize {
        let mut next = || usize::from(*self.bytes.next().unwrap_or(&0));
        (if bound > 256 {
            next() << 8 | next()
        } else {
            next()
        }) % bound
    }

    pub fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == chances - 1
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub fn isa(&mut self) -> Isa {
        self.pick(&Isa::available().collect::<Vec<_>>())
    }

    fn letters(&mut self, count: usize) -> Vec<u8> {
        (0..count)
            .flat_map(|_| self.pick(self.alphabet))
            .copied()
            .collect()
    }

    /// Non-empty patterns, often periodic, and often made of each other.
    pub fn patterns(&mut self) -> Vec<Vec<u8>> {
        let least = self.pick(&[1, 1, 1, 2, 3, 6, 9, 14]);
        let mut patterns: Vec<Vec<u8>> = Vec::new();
        for _ in 0..self.pick(&[1, 1, 1, 2, 3, 6, 40]) {
            let length = least + self.below(3);
            let mut pattern = self.letters(length);
            match self.below(8) {
                5 => {
                    pattern = [
                        pattern.repeat(self.pick(&[2, 3, 30])),
                        self.letters(length % 2),
                    ]
                    .concat();
                }
                6 if !patterns.is_empty() => pattern.extend(&patterns[self.below(patterns.len())]),
                7 if !patterns.is_empty() => {
                    pattern = [&patterns[self.below(patterns.len())][..], &pattern].concat();
                }
                _ => {}
            }
            patterns.push(pattern);
        }
        patterns
    }

    /// Text made of `patterns`, their beginnings, letters, `line_ends`, and repeats of itself.
    pub fn text(&mut self, patterns: &[Vec<u8>], line_ends: &[&[u8]], longest: usize) -> Vec<u8> {
        let mut text = Vec::new();
        for _ in 0..self.pick(&[0, 3, 12, 40, 90]) {
            let pattern = &patterns[self.below(patterns.len())];
            match self.below(12) {
                0..3 => text.extend(self.letters(2)),
                3..6 => text.extend(self.pick(line_ends)),
                6 | 7 => text.extend(pattern),
                8 => text.extend(String::from_utf8_lossy(pattern).to_lowercase().bytes()),
                9 => text.extend(&pattern[..self.below(pattern.len() + 1)]),
                10 => text.resize(text.len() + self.pick(&[1, 5, 70, longest / 8]), b'.'),
                _ => {
                    let repeated =
                        text[text.len().saturating_sub(self.pick(&[1, 2, 7, 60]))..].to_vec();
                    text.extend(repeated.repeat(self.pick(&[1, 3, 20])));
                }
            }
        }
        text.truncate(longest);
        text
    }

    /// Ends of `text`, in crowds and far apart: enough for the filters to mark many blocks at once.
    pub fn widened(&mut self, text: &[u8]) -> Vec<u8> {
        let mut wide = Vec::new();
        for _ in 0..8 {
            let end = &text[text.len() - self.below(text.len().min(300) + 1)..];
            wide.extend(end.repeat(self.pick(&[1, 1, 2, 100])));
            wide.resize(wide.len() + self.pick(&[0, 1, 12]) * self.below(2000), b'.');
        }
        wide
    }
}
