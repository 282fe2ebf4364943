//! The shell's wildcards, as grep and as git read them.
//!
//! Glob crates differ from both in just the places where scripts would notice: braces, `[[:digit:]]`, and a bracket
//! that is never closed.

use super::bracket::{Bracket, Dialect};

/// No system has paths this long. The bound keeps a line of unclosed brackets from taking quadratic time.
const LONGEST_GLOB: usize = 32 << 10;

#[derive(Clone, Debug)]
enum GlobItem {
    Literal(Vec<u8>),
    AnyCharacter,
    Bracket(Box<Bracket>),
    Star,
}

#[derive(Clone, Debug)]
pub struct Glob {
    items: Vec<GlobItem>,
    dialect: Dialect,
}

impl Glob {
    pub fn new(mut text: &[u8], dialect: Dialect) -> Self {
        let mut glob = Self { items: Vec::new(), dialect };
        if text.len() > LONGEST_GLOB {
            return Self::hopeless(dialect);
        }
        let mut has_wildcard = false;
        while let Some((&byte, rest)) = text.split_first() {
            text = rest;
            has_wildcard |= matches!(byte, b'*' | b'?' | b'[');
            let item = match (byte, rest) {
                (b'*', _) => GlobItem::Star,
                (b'?', _) => GlobItem::AnyCharacter,
                (b'[', _) => match Bracket::parse(rest, dialect) {
                    Some((bracket, rest)) => {
                        text = rest;
                        GlobItem::Bracket(bracket.into())
                    }
                    None if dialect == Dialect::Fnmatch => GlobItem::Literal(vec![byte]),
                    None => return Self::hopeless(dialect),
                },
                (b'\\', [escaped, rest @ ..]) => {
                    text = rest;
                    GlobItem::Literal(vec![*escaped])
                }
                // Grep compares a glob without wildcards by itself, and lets a last backslash stand.
                (b'\\', []) if dialect != Dialect::Fnmatch || has_wildcard => {
                    return Self::hopeless(dialect);
                }
                _ if dialect == (Dialect::Git { ignore_case: true }) => {
                    GlobItem::Literal(vec![byte.to_ascii_lowercase()])
                }
                _ => GlobItem::Literal(vec![byte]),
            };
            match (glob.items.last_mut(), item) {
                (Some(GlobItem::Literal(run)), GlobItem::Literal(more)) => run.extend(more),
                (_, item) => glob.items.push(item),
            }
        }
        glob
    }

    /// A glob that matches nothing.
    fn hopeless(dialect: Dialect) -> Self {
        Self { items: vec![GlobItem::Bracket(Box::default())], dialect }
    }

    /// The globs between its slashes.
    pub fn split_at_slashes(self) -> Vec<Self> {
        let (mut parts, mut items) = (Vec::new(), Vec::new());
        for item in self.items {
            let GlobItem::Literal(run) = item else {
                items.push(item);
                continue;
            };
            for (index, piece) in run.split(|&byte| byte == b'/').enumerate() {
                if index > 0 {
                    parts.push(Self { items: std::mem::take(&mut items), dialect: self.dialect });
                }
                items.extend((!piece.is_empty()).then(|| GlobItem::Literal(piece.to_vec())));
            }
        }
        parts.push(Self { items, dialect: self.dialect });
        parts
    }

    /// Whether the glob is `**`, or more stars.
    pub fn is_double_star(&self) -> bool {
        self.items.len() > 1 && self.items.iter().all(|item| matches!(item, GlobItem::Star))
    }

    /// The longest string that every name it matches must hold.
    pub fn longest_literal(&self) -> &[u8] {
        let runs = self
            .items
            .iter()
            .filter_map(|item| if let GlobItem::Literal(run) = item { Some(&run[..]) } else { None });
        runs.max_by_key(|run| run.len()).unwrap_or_default()
    }

    pub fn matches(&self, name: &[u8]) -> bool {
        // Most globs name an extension, and most names lack it. A star would find that out one character at a time.
        if matches!(self.items.last(), Some(GlobItem::Literal(ending)) if !name.ends_with(ending)) {
            return false;
        }
        let take = |item: &GlobItem, name| match item {
            GlobItem::Literal(run) => <[u8]>::strip_prefix(name, &run[..]),
            GlobItem::Bracket(bracket) => self
                .dialect
                .split_first(name)
                .filter(|first| bracket.takes(first.0, self.dialect))
                .map(|first| first.1),
            GlobItem::AnyCharacter | GlobItem::Star => self.dialect.split_first(name).map(|first| first.1),
        };
        matches_with_stars(&self.items, name, |item| matches!(item, GlobItem::Star), take)
    }
}

/// Whether `items` take all of `text`. `take` gives what is left after one item, or after one step of a star.
pub fn matches_with_stars<'t, I>(
    mut items: &[I],
    mut text: &'t [u8],
    is_star: impl Fn(&I) -> bool,
    take: impl Fn(&I, &'t [u8]) -> Option<&'t [u8]>,
) -> bool {
    // Only the last star ever needs to take more. These are the items from it on, and the text after it.
    let mut last_star = None;
    loop {
        let rest = match items.first() {
            None if text.is_empty() => return true,
            None => None,
            Some(item) if is_star(item) => Some(last_star.insert((items, text)).1),
            Some(item) => take(item, text),
        };
        (items, text) = match (rest, last_star) {
            (Some(rest), _) => (&items[1..], rest),
            (None, Some((from_star, after))) => match take(&from_star[0], after) {
                Some(rest) => (from_star, rest),
                None => return false,
            },
            (None, None) => return false,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_are_the_shells() {
        let cases = [
            ("*.c", "a.c", true),
            ("*.c", ".c", true),
            ("*.c", "a.cc", false),
            ("a*b*c", "abxbcxc", true),
            ("?.c", "ż.c", true),
            ("[!a-c]x", "bx", false),
            ("[^a-c]x", "dx", true),
            ("[]a]", "]", true),
            ("[a-]", "-", true),
            ("[[:digit:]x]y", "7y", true),
            ("[[.a.]-c]", "b", true),
            ("[[=a=]]", "a", true),
            ("[![:nothing:]]", "a", false),
            ("[ab", "[ab", true),
            ("*.{c,h}", "a.c", false),
            ("\\*", "*", true),
            ("\\*", "a", false),
        ];
        for (glob, name, expected) in cases {
            assert_eq!(
                Glob::new(glob.as_bytes(), Dialect::Fnmatch).matches(name.as_bytes()),
                expected,
                "{glob} {name}"
            );
        }
    }
}
