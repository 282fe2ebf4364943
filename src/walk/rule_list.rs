//! A list of rules in which the last one that matches decides. It can be long: a name is tried only against the
//! rules whose literal text it holds, and our own matcher finds those.

use crate::matcher::{AnyStart, Chunk, Isa, Literals, PatternList, Setup, Want};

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
            let id = literals.as_ref().and_then(|literals| literals.id_of(literal(rule)));
            groups[id.map_or(count, |id| id as usize)].push(index);
        }
        Self { rules, literals, groups }
    }

    pub fn iter(&self) -> impl Iterator<Item = &R> {
        self.rules.iter()
    }

    pub fn last_match(&self, name: &[u8], matches: impl Fn(&R) -> bool) -> Option<&R> {
        let last_in = |group: &Vec<usize>| group.iter().copied().rfind(|&index| matches(&self.rules[index]));
        let mut last = self.groups.last().and_then(last_in);
        if let Some(literals) = &self.literals {
            let (mut finder, mut from) = (literals.finder(Want::Longest), 0);
            while let Some(span) = finder.next(Chunk { bytes: name, base: 0, last: true }, from, &AnyStart) {
                for id in std::iter::successors(Some(span.pattern), |&id| literals.shorter(id)) {
                    last = last.max(last_in(&self.groups[id as usize]));
                }
                from = span.start + 1;
            }
        }
        last.map(|index| &self.rules[index])
    }
}
