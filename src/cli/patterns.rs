//! Gathers the patterns from the arguments and from files, however those were saved.

use super::args::Args;
use super::hex::from_hex;
use crate::hints::{self, HintList};
use crate::input::StreamReader;
use crate::input::encoding::{Encoding, marked_encoding};
use crate::matcher::{Matcher, PatternList};
use crate::output::{Console, describe};
use crate::platform::{self, Nature, Opening};
use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::Read;
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// Compiled, patterns take about ten times their size.
const LIMIT: usize = 256 << 20;

#[derive(Default)]
pub struct GivenPatterns {
    /// Every spelling of every pattern.
    pub searched: Arc<PatternList>,
    /// For `--tally`: each pattern as it was written, and for each spelling which of them it stands for.
    pub written: PatternList,
    pub written_as: Vec<u32>,
    pub hints: HintList,
    /// Whether the CR of a CRLF is to be passed over in the text, which no spelling then has.
    pub skips_carriage_returns: bool,
}

impl GivenPatterns {
    /// Each of the matcher's numbers with each written pattern that it stands for, sorted.
    pub fn numbered(&self, matcher: &Matcher) -> Vec<(u32, u32)> {
        let numbers = self.searched.iter().map(|spelling| matcher.literals().number_of(spelling));
        let mut pairs: Vec<_> =
            numbers.zip(&self.written_as).filter_map(|(number, &written)| Some((number?, written))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

struct Gatherer<'a> {
    args: &'a Args,
    given: GivenPatterns,
    searched: PatternList,
    /// How many more bytes of patterns may come.
    allowance: usize,
}

pub fn gather(args: &Args, console: &mut Console) -> Result<GivenPatterns> {
    let mut gatherer = Gatherer {
        args,
        given: GivenPatterns::default(),
        searched: PatternList::default(),
        allowance: LIMIT,
    };
    let operand = args.pattern.iter().map(|pattern| ("regexp", pattern));
    for (option, value) in operand.chain(args.values_in_order(&["regexp", "file"])) {
        if option == "regexp" {
            gatherer.add_argument(value.as_encoded_bytes())?;
            continue;
        }
        let name = value.to_string_lossy();
        let blank_line = gatherer.add_file(value).map_err(|error| anyhow!("{name}: {error}"))?;
        let gives_hints = console.stderr_is_terminal && args.gives_hints();
        if let Some(line) = blank_line.filter(|_| gives_hints && !args.line_regexp && !args.tally) {
            console.hint(
                value.as_encoded_bytes(),
                &format!("has a blank line {line}, which matches everything"),
            );
        }
    }
    gatherer.allow_crlf()?;
    Ok(GivenPatterns { searched: gatherer.searched.into(), ..gatherer.given })
}

/// Reads a file, or standard input for `-`, but no more than `limit` bytes and one.
pub fn read_list(path: &OsStr, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = if path == "-" {
        platform::stdin()
    } else {
        platform::open_file(path.as_ref(), Opening { follows_link: true, may_wait: true })
    };
    let read = file.and_then(|file| {
        let status = platform::status(&file)?;
        if status.nature == Nature::Directory {
            return Err(platform::is_a_directory());
        }
        bytes.reserve_exact(status.size.min(limit as u64) as usize + 1);
        StreamReader::new(file.into(), false).take(limit as u64 + 1).read_to_end(&mut bytes)
    });
    read.map_err(|error| match error.kind() {
        std::io::ErrorKind::OutOfMemory => anyhow!("memory exhausted"),
        _ => anyhow!(describe(&error)),
    })?;
    Ok(bytes)
}

/// `bytes` without a byte-order mark, and in UTF-8 if they have one or are evidently in `encoding`.
pub fn decode<'b>(bytes: &'b [u8], args: &Args) -> Cow<'b, [u8]> {
    let marked = marked_encoding(bytes, args.encoding, true).filter(|_| !args.binary);
    // Patterns are often typed in UTF-8 for a file that is not, so the label holds only if they cannot be.
    let is_foreign = |encoding: &Encoding| match encoding.is_ascii_compatible() {
        true => str::from_utf8(bytes).is_err(),
        false => str::from_utf8(bytes).is_err() || bytes.contains(&0) || bytes.contains(&0x1B),
    };
    match marked.or(args.encoding.filter(is_foreign).map(|encoding| (encoding, 0))) {
        Some((encoding, bom)) if encoding != Encoding::UTF_8 => encoding.decode(&bytes[bom..]).into(),
        Some((_, bom)) => bytes[bom..].into(),
        None => bytes.into(),
    }
}

impl Gatherer<'_> {
    fn add_argument(&mut self, argument: &[u8]) -> Result<()> {
        self.charge(argument.len())?;
        let text = match self
            .args
            .encoding
            .filter(|encoding| encoding.is_ascii_compatible() && *encoding != Encoding::UTF_8)
        {
            Some(encoding) if str::from_utf8(argument).is_err() => encoding.decode(argument).into(),
            _ => Cow::Borrowed(argument),
        };
        if self.args.multiline {
            return self.add(&text, false);
        }
        let skips_blank = self.args.hex && !text.trim_ascii().is_empty();
        let mut patterns =
            text.split_str("\n").filter(|pattern| !(skips_blank && pattern.trim_ascii().is_empty()));
        patterns.try_for_each(|pattern| self.add(pattern, false))
    }

    /// Returns the number of its first blank line.
    fn add_file(&mut self, path: &OsStr) -> Result<Option<usize>> {
        let bytes = read_list(path, self.allowance)?;
        self.charge(bytes.len())?;
        let text = decode(&bytes, self.args);
        self.charge(text.len().saturating_sub(bytes.len()))?;
        let has_conventions = !self.args.binary;
        if self.args.multiline && !text.is_empty() {
            return self.add(&text, has_conventions).map(|()| None);
        }
        if let Some(hint) =
            hints::for_pattern_file(&text).filter(|_| self.args.gives_hints() && !self.args.hex)
        {
            self.given.hints.add(path.as_encoded_bytes(), hint, false);
        }
        let mut blank_line = None;
        for (line, number) in text.lines_with_terminator().zip(1..) {
            let without_crlf = line.strip_suffix(b"\r\n").filter(|_| has_conventions);
            let pattern = without_crlf.or(line.strip_suffix(b"\n")).unwrap_or(line);
            if self.args.hex && pattern.trim_ascii().is_empty() {
                continue;
            }
            blank_line = blank_line.or(pattern.is_empty().then_some(number));
            self.add(pattern, false).map_err(|error| anyhow!("line {number}: {error}"))?;
        }
        Ok(blank_line)
    }

    /// With `may_be_crlf`, a pattern whose lines all end in CRLF also matches with LF.
    fn add(&mut self, written: &[u8], may_be_crlf: bool) -> Result<()> {
        let pattern = if self.args.hex { from_hex(written)?.into() } else { Cow::Borrowed(written) };
        self.add_normal_forms(&pattern)?;
        if may_be_crlf && !self.args.hex {
            let crlfs = pattern.find_iter("\r\n").count();
            if crlfs > 0 && crlfs == pattern.find_iter("\n").count() && str::from_utf8(&pattern).is_ok() {
                self.charge(pattern.len())?;
                self.add_normal_forms(&pattern.replace("\r\n", "\n"))?;
            }
        }
        if self.args.tally {
            self.given.written_as.resize(self.searched.len(), self.given.written.len() as u32);
            self.given.written.push(written);
        }
        Ok(())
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

    /// Lets the LFs inside text patterns match CRLF too.
    fn allow_crlf(&mut self) -> Result<()> {
        let is_text = |pattern: &[u8]| !pattern.contains(&0) && str::from_utf8(pattern).is_ok();
        let has_inner_lf =
            |pattern: &[u8]| pattern.windows(2).any(|pair| pair[0] != b'\r' && pair[1] == b'\n');
        let is_concerned = |pattern: &[u8]| has_inner_lf(pattern) && is_text(pattern);
        let (args, list) = (self.args, &self.searched);
        if !args.multiline || args.binary || args.hex || !list.iter().any(is_concerned) {
            return Ok(());
        }
        self.given.skips_carriage_returns = list
            .iter()
            .all(|pattern| !pattern.contains(&b'\r') && (is_text(pattern) || !has_inner_lf(pattern)));
        if self.given.skips_carriage_returns {
            return Ok(());
        }
        // Some pattern must see every CR, so the others get a second spelling.
        for index in 0..list.len() {
            let pattern = self.searched.get(index);
            if is_concerned(pattern) {
                let spelling = with_crlf(pattern);
                self.charge(spelling.len())?;
                self.searched.push(&spelling);
                self.given.written_as.extend(self.given.written_as.get(index).copied());
            }
        }
        Ok(())
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        let left = self.allowance.checked_sub(bytes);
        self.allowance =
            left.ok_or_else(|| anyhow!("the patterns are larger than the limit of {} MiB", LIMIT >> 20))?;
        Ok(())
    }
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
