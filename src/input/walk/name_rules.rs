//! The `--include` and `--exclude` rules.

use super::bracket::Dialect;
use super::glob::Glob;
use super::rule_list::RuleList;

#[derive(Debug)]
pub struct NameRules(RuleList<(Glob, bool)>);

impl NameRules {
    /// Each glob in the order given, with whether it includes.
    pub fn new(rules: impl IntoIterator<Item = (impl AsRef<[u8]>, bool)>) -> Self {
        let rules =
            rules.into_iter().map(|(glob, includes)| (Glob::new(glob.as_ref(), Dialect::Fnmatch), includes));
        Self(RuleList::new(rules.collect(), |(glob, _)| glob.longest_literal()))
    }

    /// For an entry that was found in a directory.
    pub fn excludes_name(&self, name: &[u8]) -> bool {
        self.excludes(name, |glob| glob.matches(name))
    }

    /// For an operand, where a rule may match the whole path or whatever follows a slash.
    pub fn excludes_path(&self, path: &[u8]) -> bool {
        let is_separator = |at: usize| path.get(at).is_some_and(|&byte| std::path::is_separator(byte.into()));
        let starts_name = |&at: &usize| at == 0 || (is_separator(at - 1) && !is_separator(at));
        self.excludes(path, |glob| (0..=path.len()).filter(starts_name).any(|at| glob.matches(&path[at..])))
    }

    /// The last rule that matches decides. If none does, the opposite of the first rule holds.
    fn excludes(&self, name: &[u8], matches: impl Fn(&Glob) -> bool) -> bool {
        let Some(&(_, first_includes)) = self.0.first() else { return false };
        self.0.last_match(name, |(glob, _)| matches(glob)).map_or(first_includes, |(_, includes)| !includes)
    }
}
