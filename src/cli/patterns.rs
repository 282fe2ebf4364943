//! Gathers the patterns from the arguments and from files, and hints at those that look like
//! mistakes.

use super::lists::{list_text, read_list, tidied};
use crate::hints::{self, HintList};
use crate::matcher::{Isa, PatternEnd, PatternList, Setup, split_patterns};
use crate::output::{Console, escaped};
use crate::plan::{Delivery, Demand, Flag, GivenPatterns, Options, Plan, Speller, Spellings};
use crate::platform::ask_for_huge_pages;
use crate::threads::run_jobs;
use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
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
    for path in &options.and_from {
        conditions.push((
            gatherer.gather([(Flag::AndFrom, path)].into_iter())?,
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
        ["--and", "--and-from", "--not", "--not-from", "--or", "-e"]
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
            if !matches!(option, Flag::File | Flag::AndFrom | Flag::NotFrom) {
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
                && (!self.options.line_regexp || !self.options.field.is_empty())
                && !self.options.tally
            {
                let matched = if self.options.line_regexp {
                    "every empty field"
                } else {
                    "everything"
                };
                self.console.hint(
                    bytes,
                    &format!(
                        "has a blank line {line}, which matches {matched}; --tidy-lists skips it"
                    ),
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
        for pattern in text.split_str("\n") {
            if !(skips_blank && pattern.trim_ascii().is_empty()) {
                self.speller.add(pattern, false)?;
            }
        }
        Ok(())
    }

    /// Returns the number of the file's first blank line.
    fn add_file(&mut self, path: &OsStr) -> Result<Option<usize>> {
        let bytes = read_list(path, self.speller.allowance, self.options)?;
        self.speller.charge(bytes.len())?;
        let mut text = list_text(&bytes, self.options);
        self.speller
            .charge(text.len().saturating_sub(bytes.len()))?;
        let has_conventions = !self.options.binary;
        if self.options.multiline && !text.is_empty() {
            self.speller.add(&text, has_conventions)?;
            return Ok(None);
        }
        let tidies = self.options.tidy_lists;
        let mut hint = hints::for_pattern_file(&text, tidies);
        if tidies {
            // A pattern that has to be spelt can be refused, and the message gives its line.
            text = tidied(&text, !self.speller.is_verbatim()).into();
        }
        let (text, start) = match text {
            Cow::Owned(decoded) => (decoded, 0),
            Cow::Borrowed(text) => {
                let bom = bytes.len() - text.len();
                (bytes, bom)
            }
        };
        let end = PatternEnd {
            separator: b'\n',
            optional_suffix: has_conventions.then_some(b'\r'),
        };
        let threads = self.options.decoding().threads;
        let setup = Setup {
            ask_for_huge_pages,
            run_jobs: &|count, job| run_jobs(&threads, count, job),
            ..Setup::plain(Isa::best())
        };
        let lines = split_patterns(text, start, end, setup);
        if hint.is_none() {
            hint = hints::for_comments(&lines);
        }
        let minds_spaces = !self.options.hex && !self.options.ignore_space;
        if hint.is_none() && minds_spaces {
            hint = hints::for_spaces(&lines);
        }
        if let Some(hint) = hint
            && self.delivery.gives_hints
        {
            self.hints.add(path.as_encoded_bytes(), hint, false);
        }
        let blank_line = if tidies || self.options.hex || !lines.bounds().has_empty() {
            None
        } else {
            lines.lengths().position(|length| length == 0)
        };
        self.speller.add_lines(lines, tidies)?;
        Ok(blank_line.map(|index| index + 1))
    }
}
