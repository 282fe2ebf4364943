//! Lists of rules for names, in which the last rule that matches decides: those of `--include` and
//! `--exclude`, and the [`RuleList`] under those and under git's ignore files.
//!
//! A list can be long. So a name is tried only against the rules whose literal text it holds, and
//! our own matcher finds those.

use super::glob::{Dialect, Glob};
use crate::matcher::{AnyStart, Chunk, Isa, Literals, PatternList, Setup, Want};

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
        let rules = rules
            .into_iter()
            .map(|(glob, choice)| (Glob::new(glob.as_ref(), Dialect::Fnmatch), choice));
        Self(RuleList::new(rules.collect(), |(glob, _)| {
            glob.longest_literal()
        }))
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

    /// The choice for an operand, where a rule may match the whole path or whatever follows a
    /// slash.
    pub fn choice_for_path(&self, path: &[u8]) -> Choice {
        let is_separator = |at: usize| {
            path.get(at)
                .is_some_and(|&byte| std::path::is_separator(byte.into()))
        };
        let starts_name = |&at: &usize| at == 0 || (is_separator(at - 1) && !is_separator(at));
        self.choice(path, |glob| {
            (0..=path.len())
                .filter(starts_name)
                .any(|at| glob.matches(&path[at..]))
        })
    }

    /// The last rule that matches decides. If none does, the opposite of the first rule holds.
    fn choice(&self, name: &[u8], matches: impl Fn(&Glob) -> bool) -> Choice {
        match (
            self.0.last_match(name, |(glob, _)| matches(glob)),
            self.0.iter().next(),
        ) {
            (Some(&(_, choice)), _) => choice,
            (None, Some((_, Choice::Included))) => Choice::Unlisted,
            _ => Choice::Included,
        }
    }
}

/// Up to this many rules, trying each is faster than setting up a search.
const FEW: usize = 16;

#[derive(Debug)]
pub struct RuleList<R> {
    rules: Vec<R>,
    literals: Option<Box<Literals>>,
    /// The rules that need each literal, by its id, and then those without one.
    groups: Vec<Vec<usize>>,
}

impl<R> RuleList<R> {
    /// `literal` gives a string that a name must hold for a rule to match. It may be empty.
    pub fn new(rules: Vec<R>, literal: impl Fn(&R) -> &[u8]) -> Self {
        let compile = || {
            Literals::new(
                &PatternList::from_iter(rules.iter().map(&literal)),
                false,
                Setup::plain(Isa::best()),
            )
        };
        let literals = (rules.len() > FEW).then(|| Box::new(compile()));
        let count = if literals.is_some() { rules.len() } else { 0 };
        let mut groups = vec![Vec::new(); count + 1];
        for (index, rule) in rules.iter().enumerate() {
            let id = literals
                .as_ref()
                .and_then(|literals| literals.id_of(literal(rule)));
            groups[id.map_or(count, |id| id as usize)].push(index);
        }
        Self {
            rules,
            literals,
            groups,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &R> {
        self.rules.iter()
    }

    pub fn last_match(&self, name: &[u8], matches: impl Fn(&R) -> bool) -> Option<&R> {
        let last_in = |group: &Vec<usize>| {
            group
                .iter()
                .copied()
                .rfind(|&index| matches(&self.rules[index]))
        };
        let mut last = self.groups.last().and_then(last_in);
        if let Some(literals) = &self.literals {
            let mut finder = literals.finder(Want::Longest);
            let mut from = 0;
            while let Some(span) = finder.next(Chunk::whole(name), from, &AnyStart) {
                for id in std::iter::successors(Some(span.pattern), |&id| literals.shorter(id)) {
                    last = last.max(last_in(&self.groups[id as usize]));
                }
                from = span.start + 1;
            }
        }
        last.map(|index| &self.rules[index])
    }
}
