//! Gathers the patterns from the arguments and from files, and reads the files that hold patterns,
//! globs or names, however those were saved.

use crate::decode;
use crate::decode::encoding::{Encoding, marked_encoding};
use crate::decode::{PeekReader, Reader, is_only_a_warning};
use crate::hints::{self, HintList};
use crate::matcher::PatternList;
use crate::output::{Console, describe, escaped};
use crate::plan::{Delivery, Demand, Flag, GivenPatterns, Options, Plan, Speller, Spellings};
use crate::platform::{self, Nature, Opening, buffer_in_huge_pages};
use crate::source::StreamReader;
use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

struct Gatherer<'a> {
    options: &'a Options,
    delivery: Delivery,
    console: &'a mut Console,
    speller: Speller,
    hints: HintList,
}

/// The patterns, and the hints about them that may be due once the search has ended.
pub fn gather(
    options: &Options,
    plan: &Plan,
    console: &mut Console,
) -> Result<(GivenPatterns, HintList)> {
    let delivery = plan.delivery();
    if options.has_conditions() && delivery.gives_hints {
        hint_at_misplaced_words(options, console);
    }
    let mut gatherer = Gatherer {
        options,
        delivery,
        console,
        speller: Speller::new(plan),
        hints: HintList::default(),
    };
    gatherer.hints.unpacks = options.decompress || options.archives;
    let operand = options
        .pattern
        .iter()
        .map(|pattern| (Flag::Regexp, pattern));
    let main =
        gatherer.gather(operand.chain(options.values_in_order(&[Flag::Regexp, Flag::File])))?;
    if !options.fixed_strings {
        warn_of_regular_expression(&main.searched, gatherer.console);
    }
    let mut conditions = Vec::new();
    for pattern in &options.and {
        conditions.push((
            gatherer.gather([(Flag::And, pattern)].into_iter())?,
            Demand::Required,
        ));
    }
    if !options.not.is_empty() || !options.not_from.is_empty() {
        conditions.push((
            gatherer.gather(options.values_in_order(&[Flag::Not, Flag::NotFrom]))?,
            Demand::Forbidden,
        ));
    }
    let ignores_case = gatherer.speller.ignores_case();
    Ok((
        GivenPatterns {
            main,
            conditions,
            ignores_case,
        },
        gatherer.hints,
    ))
}

/// A script that calls this program as `grep` expects regular expressions, and nobody may be
/// watching it.
fn warn_of_regular_expression(patterns: &PatternList, console: &mut Console) {
    if !matches!(&*console.program, "grep" | "egrep") {
        return;
    }
    if let Some(pattern) = patterns
        .iter()
        .find(|pattern| hints::is_regular_expression_to(&console.program, pattern))
    {
        let text = format!(
            "warning: '{}' is taken as a fixed string, since this is kmpgrep; -F says that you \
             mean that",
            escaped(pattern)
        );
        console.message(None, &text);
    }
}

/// These hints are given at once, since the mistake may leave the search waiting for standard
/// input.
fn hint_at_misplaced_words(options: &Options, console: &mut Console) {
    let quoted = |word: &OsStr| [b"'", word.as_encoded_bytes(), b"'"].concat();
    let is_option = |word: &&OsString| {
        ["--and", "--not", "--not-from", "--or", "-e"]
            .iter()
            .any(|option| word == option)
    };
    if let Some(word) = options.and.iter().chain(&options.not).find(is_option) {
        console.hint(
            &quoted(word),
            "was taken as a pattern; --and and --not are each followed by one, as in: a --and b \
             --not c",
        );
    } else if let Some(word) = options
        .pattern
        .as_ref()
        .filter(|word| Path::new(word).is_file())
    {
        console.hint(
            &quoted(word),
            "names a file, but was taken as PATTERN; --and and --not only add to a first pattern",
        );
    }
}

impl Gatherer<'_> {
    /// Each of `values` comes with its option.
    fn gather<'v>(
        &mut self,
        values: impl Iterator<Item = (Flag, &'v OsString)>,
    ) -> Result<Spellings> {
        for (option, value) in values {
            let bytes = value.as_encoded_bytes();
            if !matches!(option, Flag::File | Flag::NotFrom) {
                if self.delivery.is_watched
                    && option != Flag::Not
                    && let Some(hint) = hints::for_pattern(bytes)
                {
                    self.hints.add(&[b"'", bytes, b"'"].concat(), hint, false);
                }
                self.add_argument(bytes)?;
                continue;
            }
            let blank_line = self
                .add_file(value)
                .map_err(|error| anyhow!("{}: {error}", value.display()))?;
            if let Some(line) = blank_line
                && self.delivery.gives_hints
                && !self.options.line_regexp
                && !self.options.tally
            {
                self.console.hint(
                    bytes,
                    &format!("has a blank line {line}, which matches everything"),
                );
            }
        }
        self.speller.finish()
    }

    fn add_argument(&mut self, argument: &[u8]) -> Result<()> {
        self.speller.charge(argument.len())?;
        let text = self.options.decode_argument(argument);
        if self.options.multiline {
            return self.speller.add(&text, false);
        }
        let skips_blank = self.options.hex && !text.trim_ascii().is_empty();
        let mut patterns = text
            .split_str("\n")
            .filter(|pattern| !(skips_blank && pattern.trim_ascii().is_empty()));
        patterns.try_for_each(|pattern| self.speller.add(pattern, false))
    }

    /// Returns the number of the file's first blank line.
    fn add_file(&mut self, path: &OsStr) -> Result<Option<usize>> {
        let bytes = read_list(path, self.speller.allowance, self.options)?;
        self.speller.charge(bytes.len())?;
        let text = decode(&bytes, self.options);
        self.speller
            .charge(text.len().saturating_sub(bytes.len()))?;
        let has_conventions = !self.options.binary;
        if self.options.multiline && !text.is_empty() {
            return self.speller.add(&text, has_conventions).map(|()| None);
        }
        let mut hint = hints::for_pattern_file(&text);
        let (text, start) = match text {
            Cow::Owned(decoded) => (decoded, 0),
            Cow::Borrowed(text) => {
                let bom = bytes.len() - text.len();
                (bytes, bom)
            }
        };
        let lines = PatternList::split(
            text,
            start,
            b'\n',
            has_conventions.then_some(b'\r'),
            buffer_in_huge_pages,
        );
        let minds_spaces = !self.options.hex && !self.options.ignore_space;
        if hint.is_none() && minds_spaces {
            hint = hints::for_pattern_lines(&lines);
        }
        if let Some(hint) = hint
            && self.delivery.gives_hints
        {
            self.hints.add(path.as_encoded_bytes(), hint, false);
        }
        let blank_line = if self.options.hex {
            None
        } else {
            lines.lengths().position(|length| length == 0)
        };
        self.speller.add_lines(lines)?;
        Ok(blank_line.map(|index| index + 1))
    }
}

/// Opens a list, or standard input for `-`, and returns its size too if that is known.
pub fn open_list(path: &OsStr) -> io::Result<(File, u64)> {
    let opening = Opening {
        follows_link: true,
        may_wait: true,
    };
    let file = if path == "-" {
        platform::stdin()
    } else {
        platform::open_file(path.as_ref(), opening)
    }?;
    let status = platform::status(&file)?;
    if status.nature == Nature::Directory {
        Err(platform::is_a_directory())
    } else {
        Ok((file, status.size))
    }
}

/// Reads a file, or standard input for `-`, but no more than `limit` bytes and one. The file may be
/// compressed if the inputs may be.
pub fn read_list(path: &OsStr, limit: usize, options: &Options) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = open_list(path).and_then(|(file, size)| {
        bytes = platform::buffer_in_huge_pages(size.min(limit as u64) as usize + 1);
        let mut reader: Reader = Box::new(StreamReader::new(file.into(), false));
        if options.decompress || options.archives {
            reader = Box::new(decode::open_list(
                PeekReader::new(reader, None),
                &options.decoding(),
            ));
        }
        reader
            .take(limit as u64 + 1)
            .read_to_end(&mut bytes)
            .map(drop)
            .or_else(|error| {
                if is_only_a_warning(&error) {
                    Ok(())
                } else {
                    Err(error)
                }
            })
    });
    read.map_err(|error| match error.kind() {
        std::io::ErrorKind::OutOfMemory => anyhow!("memory exhausted"),
        _ => anyhow!(describe(&error)),
    })?;
    Ok(bytes)
}

/// `bytes` without a byte-order mark, and in UTF-8 if they have one or are evidently in `encoding`.
pub fn decode<'b>(bytes: &'b [u8], options: &Options) -> Cow<'b, [u8]> {
    let chosen = options
        .encoding
        .as_ref()
        .map(|choice| choice.for_patterns(bytes));
    let marked = if options.binary {
        None
    } else {
        marked_encoding(bytes, chosen, true)
    };
    // Patterns are often typed in UTF-8 for a file that is not, so the label holds only if they
    // cannot be.
    let is_foreign = |encoding: &Encoding| {
        if encoding.is_ascii_compatible() {
            str::from_utf8(bytes).is_err()
        } else {
            str::from_utf8(bytes).is_err() || bytes.contains(&0) || bytes.contains(&0x1B)
        }
    };
    match marked.or(chosen.filter(is_foreign).map(|encoding| (encoding, 0))) {
        Some((encoding, bom)) if encoding != Encoding::UTF_8 => {
            encoding.decode(&bytes[bom..]).into()
        }
        Some((_, bom)) => bytes[bom..].into(),
        None => bytes.into(),
    }
}
