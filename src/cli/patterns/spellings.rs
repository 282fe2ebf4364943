//! Gives each pattern the spellings that the options call for.

use crate::cli::args::Args;
use crate::cli::hex::from_hex;
use crate::matcher::{Matcher, PatternList, Skipped, Variant};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// Hashed, patterns take up to four times their size, and in a trie about ten times.
const LIMIT: usize = 1 << 30;

/// Patterns of which any may match.
pub struct Spellings {
    /// Every spelling of every pattern, and how they are compared with the text.
    pub searched: Arc<PatternList>,
    pub variant: Variant,
    /// If patterns are printed: each as it was written, and for each spelling which of them it stands for.
    /// Without the latter, the two lists are one.
    pub written: Arc<PatternList>,
    written_as: Vec<u32>,
}

impl Spellings {
    /// Each of the matcher's numbers with each written pattern that it stands for, sorted.
    pub fn sorted_numbers(&self, matcher: &Matcher) -> Vec<(u32, u32)> {
        let numbered = self.searched.iter().enumerate().filter_map(|(index, pattern)| {
            Some((
                matcher.number_at(pattern, index)?,
                self.written_as.get(index).copied().unwrap_or(index as u32),
            ))
        });
        let mut pairs = Vec::from_iter(numbered);
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// How often each written pattern occurred, given the `tally` by the matcher's numbers.
    pub fn counts<'s>(
        &'s self,
        matcher: &'s Matcher,
        tally: &'s [u64],
    ) -> Box<dyn Iterator<Item = u64> + 's> {
        if self.written_as.is_empty() {
            let numbers =
                self.searched.iter().enumerate().map(|(index, pattern)| matcher.number_at(pattern, index));
            return Box::new(numbers.map(|number| number.map_or(0, |number| tally[number as usize])));
        }
        let mut counts = vec![0; self.written.len()];
        for (number, written) in self.sorted_numbers(matcher) {
            counts[written as usize] += tally[number as usize];
        }
        Box::new(counts.into_iter())
    }
}

pub struct Speller<'a> {
    args: &'a Args,
    /// How many more bytes of patterns may come, in all lists together.
    pub allowance: usize,
    pub has_capital: bool,
    searched: PatternList,
    free_bits: PatternList,
    written: PatternList,
    written_as: Vec<u32>,
}

impl<'a> Speller<'a> {
    pub fn new(args: &'a Args) -> Self {
        let (searched, free_bits, written, written_as) = Default::default();
        Self { args, allowance: LIMIT, has_capital: false, searched, free_bits, written, written_as }
    }

    /// Whether each pattern is searched just as it is written.
    fn is_verbatim(&self) -> bool {
        !(self.args.hex
            || self.args.wide
            || self.args.ignore_space
            || self.args.multiline
            || self.args.normalize)
    }

    /// Adds the lines of a file. A list of millions is taken over whole, if it needs no spelling.
    pub fn add_lines(&mut self, lines: PatternList) -> Result<()> {
        if self.is_verbatim() {
            self.has_capital = self.has_capital || self.args.smart_case && lines.iter().any(has_capital);
            self.searched.append(lines);
            return Ok(());
        }
        for (line, number) in
            lines.iter().zip(1..).filter(|(line, _)| !(self.args.hex && line.trim_ascii().is_empty()))
        {
            self.add(line, false).map_err(|error| anyhow!("line {number}: {error}"))?;
        }
        Ok(())
    }

    /// With `may_be_crlf`, a pattern whose lines all end in CRLF also matches with LF.
    pub fn add(&mut self, written: &[u8], may_be_crlf: bool) -> Result<()> {
        self.has_capital = self.has_capital || self.args.smart_case && has_capital(written);
        if self.args.hex {
            let (bytes, free_bits) = from_hex(written)?;
            self.searched.push(&bytes);
            self.free_bits.push(&free_bits);
        } else if self.args.wide && str::from_utf8(written).is_err() {
            bail!("--wide: a pattern is not UTF-8, so it has no spelling in UTF-16");
        } else if self.args.ignore_space {
            self.add_normal_forms(&Vec::from_iter(
                written.iter().copied().filter(|&byte| !Skipped::is_space(byte)),
            ))?;
        } else {
            self.add_normal_forms(written)?;
            let crlfs = if may_be_crlf { written.find_iter("\r\n").count() } else { 0 };
            if crlfs > 0 && crlfs == written.find_iter("\n").count() && str::from_utf8(written).is_ok() {
                self.charge(written.len())?;
                self.add_normal_forms(&written.replace("\r\n", "\n"))?;
            }
        }
        if self.args.wide {
            // The spelling in UTF-16 takes up to twice the room.
            self.charge(written.len())?;
        }
        if (self.args.tally || self.args.show_pattern) && !self.is_verbatim() {
            self.written_as.resize(self.searched.len(), self.written.len() as u32);
            self.written.push(written);
        }
        Ok(())
    }

    /// Ends one list, and starts the next.
    pub fn finish(&mut self) -> Result<Spellings> {
        if (self.args.ignore_case || self.args.smart_case) && self.searched.as_text().is_none() {
            // Without case, the trie spells each byte that is not UTF-8 as two.
            self.charge(self.searched.joined().len())?;
        }
        let free_bits = std::mem::take(&mut self.free_bits);
        let skips_carriage_returns = self.allow_crlf()?;
        let variant = match () {
            () if free_bits.joined().iter().any(|&free| free != 0) => Variant::Wildcards(free_bits),
            () if self.args.wide => Variant::Wide,
            () if self.args.ignore_space => Variant::Skipping(Skipped::Spaces),
            () if skips_carriage_returns => Variant::Skipping(Skipped::CarriageReturns),
            () => Variant::Plain,
        };
        let (written, written_as) = (std::mem::take(&mut self.written), std::mem::take(&mut self.written_as));
        let searched = Arc::new(std::mem::take(&mut self.searched));
        let written = if self.is_verbatim() { searched.clone() } else { written.into() };
        Ok(Spellings { searched, variant, written, written_as })
    }

    fn add_normal_forms(&mut self, pattern: &[u8]) -> Result<()> {
        self.searched.push(pattern);
        if self.args.normalize && !pattern.is_ascii() {
            let forms: [fn(&str) -> String; 2] = [|text| text.nfc().collect(), |text| text.nfd().collect()];
            for normalize in forms {
                let mut spelling = Vec::new();
                for piece in ByteSlice::utf8_chunks(pattern) {
                    spelling.extend(normalize(piece.valid()).bytes().chain(piece.invalid().iter().copied()));
                }
                if spelling != pattern {
                    self.charge(spelling.len())?;
                    self.searched.push(&spelling);
                }
            }
        }
        Ok(())
    }

    /// Lets the LFs inside text patterns match CRLF too. Returns whether that takes skipping the CRs in the text.
    fn allow_crlf(&mut self) -> Result<bool> {
        let is_text = |pattern: &[u8]| !pattern.contains(&0) && str::from_utf8(pattern).is_ok();
        let has_inner_lf =
            |pattern: &[u8]| pattern.windows(2).any(|pair| pair[0] != b'\r' && pair[1] == b'\n');
        let is_concerned = |pattern: &[u8]| has_inner_lf(pattern) && is_text(pattern);
        let (args, list) = (self.args, &self.searched);
        if !args.multiline || args.binary || args.hex || !list.iter().any(is_concerned) {
            return Ok(false);
        }
        let none_needs_them = list
            .iter()
            .all(|pattern| !pattern.contains(&b'\r') && (is_text(pattern) || !has_inner_lf(pattern)));
        if none_needs_them && !args.wide {
            return Ok(true);
        }
        // Some pattern must see every CR, so the others get a second spelling.
        for index in 0..list.len() {
            let pattern = self.searched.get(index);
            if is_concerned(pattern) {
                let spelling = with_crlf(pattern);
                self.charge(spelling.len())?;
                self.searched.push(&spelling);
                self.written_as.extend(self.written_as.get(index).copied());
            }
        }
        Ok(false)
    }

    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        let left = self.allowance.checked_sub(bytes);
        self.allowance =
            left.ok_or_else(|| anyhow!("the patterns are larger than the limit of {} MiB", LIMIT >> 20))?;
        Ok(())
    }
}

fn has_capital(pattern: &[u8]) -> bool {
    pattern.chars().any(char::is_uppercase)
}

/// An LF at the start is left alone: it matches in a CRLF as it is.
fn with_crlf(pattern: &[u8]) -> Vec<u8> {
    let mut spelling = Vec::with_capacity(pattern.len());
    for &byte in pattern {
        spelling
            .extend((byte == b'\n' && spelling.last().is_some_and(|&last| last != b'\r')).then_some(b'\r'));
        spelling.push(byte);
    }
    spelling
}
