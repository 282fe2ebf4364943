//! `--glob`: chooses among the entries of directories by their paths, as ripgrep does.
//!
//! Each glob is a rule of an ignore file in the current directory, with the opposite meaning. Git
//! has no braces, so those are multiplied out first, within a bound.

use super::git::{PathRule, RuleLine};
use super::glob::{Bracket, Dialect, LONGEST_GLOB};
use super::rules::RuleList;
use anyhow::{Result, bail};
use std::path::is_separator;

/// Multiplying out all braces may write this much. It is enough for thousands of alternatives, and
/// takes under a tenth of a second.
const MOST_EXPANDED: usize = 1 << 20;

/// Takes the globs one by one, so that its caller can tell which one is at fault.
#[derive(Default)]
pub struct PathGlobsBuilder {
    rules: Vec<PathRule>,
    /// How much has been written in multiplying out braces.
    expanded: usize,
}

impl PathGlobsBuilder {
    pub fn add(&mut self, glob: &[u8]) -> Result<()> {
        if glob.len() > LONGEST_GLOB {
            bail!("it is longer than {} KiB", LONGEST_GLOB >> 10);
        }
        let Some(line) = RuleLine::parse(glob) else {
            return Ok(());
        };
        let mut pending = vec![line.glob.to_vec()];
        while let Some(text) = pending.pop() {
            let Some(marks) = first_braces(&text)? else {
                self.rules.push(line.rule_for(&text, false));
                continue;
            };
            let before = &text[..marks[0]];
            let after = &text[marks[marks.len() - 1] + 1..];
            for pair in marks.windows(2) {
                let joined = [before, &text[pair[0] + 1..pair[1]], after].concat();
                self.expanded += joined.len() + 1;
                if self.expanded > MOST_EXPANDED {
                    bail!(
                        "the braces stand for more than {} MiB of globs; [ab] can take the place \
                         of {{a,b}}",
                        MOST_EXPANDED >> 20
                    );
                }
                pending.push(joined);
            }
        }
        Ok(())
    }

    /// `None` if there is no glob.
    pub fn finish(self) -> Option<PathGlobs> {
        if self.rules.is_empty() {
            return None;
        }
        // If the current directory is gone, no absolute path lies in it.
        let current = std::env::current_dir().unwrap_or_default();
        Some(PathGlobs {
            has_includes: self.rules.iter().any(|rule| !rule.is_negated),
            rules: RuleList::new(self.rules, PathRule::literal),
            current_directory: as_prefix(current.into_os_string().into_encoded_bytes()),
        })
    }
}

/// The places of the first `{` in `glob`, of its own commas, and of its `}`, if there is one. What
/// would only make a glob match nothing in git is an error.
fn first_braces(glob: &[u8]) -> Result<Option<Vec<usize>>> {
    let mut marks = Vec::new();
    let mut depth = 0;
    let mut at = 0;
    while at < glob.len() {
        match glob[at] {
            b'\\' if at + 1 == glob.len() => bail!("it ends in a \\ that escapes nothing"),
            b'\\' => at += 1,
            b'[' => match Bracket::parse(&glob[at + 1..], Dialect::Git { ignore_case: false }) {
                Some((_, rest)) => at = glob.len() - rest.len() - 1,
                None => bail!("a [ is never closed; \\[ stands for the character itself"),
            },
            b'{' => {
                if depth == 0 {
                    marks.push(at);
                }
                depth += 1;
            }
            b',' if depth == 1 => marks.push(at),
            b'}' if depth == 0 => {
                bail!("a }} closes nothing; \\}} stands for the character itself")
            }
            b'}' if depth == 1 => {
                marks.push(at);
                return Ok(Some(marks));
            }
            b'}' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    if depth > 0 {
        bail!("a {{ is never closed; \\{{ stands for the character itself");
    }
    Ok(None)
}

/// The `path` of a directory as it starts those of its entries, with slashes on every system.
fn as_prefix(mut path: Vec<u8>) -> Vec<u8> {
    for byte in &mut path {
        if is_separator(char::from(*byte)) {
            *byte = b'/';
        }
    }
    if path.last().is_some_and(|&last| last != b'/') {
        path.push(b'/');
    }
    path
}

/// The globs of a run, of which the last that matches decides.
pub struct PathGlobs {
    rules: RuleList<PathRule>,
    /// Whether any glob includes, so that a file is left out unless one matches it.
    has_includes: bool,
    current_directory: Vec<u8>,
}

impl PathGlobs {
    /// The means to test the entries of the directory at `path`.
    pub fn test(&self, path: Vec<u8>) -> PathGlobTest<'_> {
        let path = as_prefix(path);
        let mut relative = path
            .strip_prefix(&self.current_directory[..])
            .unwrap_or(&path);
        while let Some(rest) = relative.strip_prefix(b"./") {
            relative = rest;
        }
        PathGlobTest {
            globs: self,
            path: relative.to_vec(),
            name_start: relative.len(),
        }
    }
}

/// Tests the entries of one directory.
pub struct PathGlobTest<'g> {
    globs: &'g PathGlobs,
    /// The directory's path from the current one, and the name that was tested last.
    path: Vec<u8>,
    name_start: usize,
}

impl PathGlobTest<'_> {
    /// Whether the entry called `name` is left out. A directory that no glob is about is entered.
    pub fn skips(&mut self, name: &[u8], is_directory: bool) -> bool {
        self.path.truncate(self.name_start);
        self.path.extend_from_slice(name);
        let matches = |rule: &PathRule| rule.matches(&self.path, name, is_directory);
        match self.globs.rules.last_match(name, matches) {
            Some(rule) => rule.is_negated,
            None => self.globs.has_includes && !is_directory,
        }
    }
}
