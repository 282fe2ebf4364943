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

#[derive(Debug)]
struct Rule {
    glob: PathGlob,
    /// Whether the rule has a slash, and so is for a path from the file's directory and not for a
    /// name at any depth.
    is_anchored: bool,
    only_directories: bool,
    ignores: bool,
}

#[derive(Debug)]
pub struct IgnoreFile(RuleList<Rule>);

impl IgnoreFile {
    pub fn new(text: &[u8], ignore_case: bool) -> Self {
        let lines = text
            .strip_prefix("\u{FEFF}".as_bytes())
            .unwrap_or(text)
            .split_str("\n");
        let rules =
            lines.filter_map(|line| rule(line.strip_suffix(b"\r").unwrap_or(line), ignore_case));
        Self(RuleList::new(rules.collect(), |rule| {
            rule.glob.last_part().longest_literal()
        }))
    }

    /// Whether the file ignores `path`, which ends in `name`. `None` if no rule is about that path.
    pub fn ignores(&self, path: &[u8], name: &[u8], is_directory: bool) -> Option<bool> {
        let matches = |rule: &Rule| {
            (is_directory || !rule.only_directories)
                && rule.glob.last_part().matches(name)
                && (!rule.is_anchored || rule.glob.matches(path))
        };
        self.0.last_match(name, matches).map(|rule| rule.ignores)
    }
}

fn rule(line: &[u8], ignore_case: bool) -> Option<Rule> {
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
    let ignores = line[0] != b'!';
    let text = &line[usize::from(!ignores)..length];
    let only_directories = text.ends_with(b"/");
    let text = &text[..text.len() - usize::from(only_directories)];
    let glob = PathGlob::new(text.strip_prefix(b"/").unwrap_or(text), ignore_case);
    Some(Rule {
        glob,
        is_anchored: text.contains(&b'/'),
        only_directories,
        ignores,
    })
}
