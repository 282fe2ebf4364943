//! The `--include` and `--exclude` rules.

use super::bracket::Dialect;
use super::glob::Glob;
use super::rule_list::RuleList;

/// What the `--include` and `--exclude` rules say of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Included,
    Excluded,
    /// No rule matches, and the first is one that includes.
    Unlisted,
}

/// Globs that include or exclude names.
#[derive(Debug)]
pub struct NameRules(RuleList<(Glob, Choice)>);

impl NameRules {
    /// Each glob in the order given, with whether it includes or excludes.
    pub fn new(rules: impl IntoIterator<Item = (impl AsRef<[u8]>, Choice)>) -> Self {
        let rules =
            rules.into_iter().map(|(glob, choice)| (Glob::new(glob.as_ref(), Dialect::Fnmatch), choice));
        Self(RuleList::new(rules.collect(), |(glob, _)| glob.longest_literal()))
    }

    /// The choice for an entry that was found in a directory.
    pub fn choice_for_name(&self, name: &[u8]) -> Choice {
        self.choice(name, |glob| glob.matches(name))
    }

    pub fn has_includes(&self) -> bool {
        self.0.iter().any(|(_, choice)| *choice == Choice::Included)
    }

    pub fn excludes_name(&self, name: &[u8]) -> bool {
        self.choice_for_name(name) != Choice::Included
    }

    /// The choice for an operand, where a rule may match the whole path or whatever follows a slash.
    pub fn choice_for_path(&self, path: &[u8]) -> Choice {
        let is_separator = |at: usize| path.get(at).is_some_and(|&byte| std::path::is_separator(byte.into()));
        let starts_name = |&at: &usize| at == 0 || (is_separator(at - 1) && !is_separator(at));
        self.choice(path, |glob| (0..=path.len()).filter(starts_name).any(|at| glob.matches(&path[at..])))
    }

    /// The last rule that matches decides. If none does, the opposite of the first rule holds.
    fn choice(&self, name: &[u8], matches: impl Fn(&Glob) -> bool) -> Choice {
        match (self.0.last_match(name, |(glob, _)| matches(glob)), self.0.iter().next()) {
            (Some(&(_, choice)), _) => choice,
            (None, Some((_, Choice::Included))) => Choice::Unlisted,
            _ => Choice::Included,
        }
    }
}
