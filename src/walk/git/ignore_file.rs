//! The rules of one ignore file, and git's globs for paths.

use crate::walk::glob::{Dialect, Glob, matches_with_stars};
use crate::walk::rules::RuleList;
use bstr::ByteSlice;

/// A glob in which only `**` crosses a slash. If case is ignored, paths must be given in lower
/// case.
#[derive(Debug)]
pub struct PathGlob(Vec<Glob>);

impl PathGlob {
    pub fn new(text: &[u8], ignore_case: bool) -> Self {
        let dialect = Dialect::Git { ignore_case };
        let mut parts = Glob::new(text, dialect).split_at_slashes();
        // At the end, `**` stands for at least one name.
        if parts.last().is_some_and(Glob::is_double_star) {
            parts.push(Glob::new(b"*", dialect));
        }
        Self(parts)
    }

    pub fn matches(&self, path: &[u8]) -> bool {
        fn take<'t>(part: &Glob, path: &'t [u8]) -> Option<&'t [u8]> {
            let (name, rest) = path.split_once_str("/").unwrap_or((path, b""));
            (!path.is_empty() && part.matches(name)).then_some(rest)
        }
        matches_with_stars(&self.0, path, Glob::is_double_star, take)
    }

    fn last_part(&self) -> &Glob {
        &self.0[self.0.len() - 1]
    }
}

/// A line that holds a rule, taken apart.
pub struct RuleLine<'l> {
    pub glob: &'l [u8],
    is_anchored: bool,
    only_directories: bool,
    is_negated: bool,
}

impl<'l> RuleLine<'l> {
    /// `None` for a blank line or a comment.
    pub fn parse(line: &'l [u8]) -> Option<Self> {
        let mut length = line.len() - line.iter().rev().take_while(|&&byte| byte == b' ').count();
        let backslashes = line[..length]
            .iter()
            .rev()
            .take_while(|&&byte| byte == b'\\')
            .count();
        length = line.len().min(length + backslashes % 2);
        if length == 0 || line[0] == b'#' {
            return None;
        }
        let is_negated = line[0] == b'!';
        let text = &line[usize::from(is_negated)..length];
        let only_directories = text.ends_with(b"/");
        let text = &text[..text.len() - usize::from(only_directories)];
        Some(Self {
            glob: text.strip_prefix(b"/").unwrap_or(text),
            is_anchored: text.contains(&b'/'),
            only_directories,
            is_negated,
        })
    }

    /// The line's rule, for its own `glob` or for one that it stands for.
    pub fn rule_for(&self, glob: &[u8], ignore_case: bool) -> PathRule {
        PathRule {
            glob: PathGlob::new(glob, ignore_case),
            is_anchored: self.is_anchored,
            only_directories: self.only_directories,
            is_negated: self.is_negated,
        }
    }
}

#[derive(Debug)]
pub struct PathRule {
    glob: PathGlob,
    /// Whether the rule has a slash, and so is for a path from the file's directory and not for a
    /// name at any depth.
    is_anchored: bool,
    only_directories: bool,
    /// Whether the rule starts with `!`.
    pub is_negated: bool,
}

impl PathRule {
    /// A string that every name which the rule matches must hold.
    pub fn literal(&self) -> &[u8] {
        self.glob.last_part().longest_literal()
    }

    /// Whether the rule is about `path`, which ends in `name`.
    pub fn matches(&self, path: &[u8], name: &[u8], is_directory: bool) -> bool {
        (is_directory || !self.only_directories)
            && self.glob.last_part().matches(name)
            && (!self.is_anchored || self.glob.matches(path))
    }
}

#[derive(Debug)]
pub struct IgnoreFile(RuleList<PathRule>);

impl IgnoreFile {
    pub fn new(text: &[u8], ignore_case: bool) -> Self {
        let rules = text
            .strip_prefix("\u{FEFF}".as_bytes())
            .unwrap_or(text)
            .split_str("\n")
            .filter_map(|line| RuleLine::parse(line.strip_suffix(b"\r").unwrap_or(line)))
            .map(|line| line.rule_for(line.glob, ignore_case));
        Self(RuleList::new(rules.collect(), PathRule::literal))
    }

    /// Whether the file ignores `path`, which ends in `name`. `None` if no rule is about that path.
    pub fn ignores(&self, path: &[u8], name: &[u8], is_directory: bool) -> Option<bool> {
        self.0
            .last_match(name, |rule| rule.matches(path, name, is_directory))
            .map(|rule| !rule.is_negated)
    }
}
