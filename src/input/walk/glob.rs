//! The `--include` and `--exclude` rules, with the shell's wildcards as grep reads them.
//!
//! Glob crates differ from grep in just the places where scripts would notice: braces, `**`, `[[:digit:]]`,
//! and an unclosed bracket, which is an ordinary character.

use bstr::ByteSlice;

/// Rules in the order given.
#[derive(Clone, Debug, Default)]
pub struct NameRules(Vec<Rule>);

#[derive(Clone, Debug)]
struct Rule {
    glob: Vec<u32>,
    includes: bool,
}

impl NameRules {
    pub fn push(&mut self, glob: &[u8], includes: bool) {
        self.0.push(Rule { glob: characters(glob), includes });
    }

    /// For an entry that was found in a directory.
    pub fn excludes_name(&self, name: &[u8]) -> bool {
        self.excludes(name, matches)
    }

    /// For an operand, where a rule may match the whole path or whatever follows a slash.
    pub fn excludes_path(&self, path: &[u8]) -> bool {
        let slash = u32::from('/');
        self.excludes(path, |glob, path| {
            let starts_name =
                |&at: &usize| at == 0 || (path[at - 1] == slash && path.get(at) != Some(&slash));
            (0..=path.len()).filter(starts_name).any(|at| matches(glob, &path[at..]))
        })
    }

    /// The last rule that matches decides. If none does, the opposite of the first rule holds.
    fn excludes(&self, name: &[u8], matches: impl Fn(&[u32], &[u32]) -> bool) -> bool {
        let Some(first) = self.0.first() else { return false };
        let name = characters(name);
        self.0.iter().rfind(|rule| matches(&rule.glob, &name)).map_or(first.includes, |rule| !rule.includes)
    }
}

/// Code points, with each invalid byte above them all.
fn characters(bytes: &[u8]) -> Vec<u32> {
    let mut characters = Vec::with_capacity(bytes.len());
    for piece in ByteSlice::utf8_chunks(bytes) {
        characters.extend(piece.valid().chars().map(u32::from));
        characters.extend(piece.invalid().iter().map(|&byte| u32::from(char::MAX) + u32::from(byte)));
    }
    characters
}

fn is(character: Option<&u32>, expected: char) -> bool {
    character == Some(&expected.into())
}

fn matches(mut glob: &[u32], mut name: &[u32]) -> bool {
    // Only the last star ever needs to take more: the glob and the name after it.
    let mut after_star = None;
    loop {
        if is(glob.first(), '*') {
            glob = &glob[1..];
            after_star = Some((glob, name));
            continue;
        }
        let Some((&character, rest)) = name.split_first() else { return glob.is_empty() };
        (glob, name) = match (match_one(glob, character), after_star) {
            (Some(glob), _) => (glob, rest),
            (None, Some((glob, name))) => *after_star.insert((glob, &name[1..])),
            (None, None) => return false,
        };
    }
}

/// The rest of `glob`, if its first item takes `character`.
fn match_one(glob: &[u32], character: u32) -> Option<&[u32]> {
    let (taken, rest) = match glob.first() {
        first if is(first, '?') => (true, &glob[1..]),
        first if is(first, '[') => {
            match_bracket(&glob[1..], character).unwrap_or((is(Some(&character), '['), &glob[1..]))
        }
        _ => literal(glob).map(|(expected, rest)| (expected == character, rest))?,
    };
    taken.then_some(rest)
}

fn literal(glob: &[u32]) -> Option<(u32, &[u32])> {
    let escaped = is(glob.first(), '\\') && glob.len() > 1;
    glob[usize::from(escaped)..].split_first().map(|(&first, rest)| (first, rest))
}

/// Whether the bracket takes `character`, and what follows it. `None` if it is never closed.
fn match_bracket(mut glob: &[u32], character: u32) -> Option<(bool, &[u32])> {
    let negated = is(glob.first(), '!') || is(glob.first(), '^');
    glob = &glob[usize::from(negated)..];
    let mut taken = false;
    loop {
        if let Some((belongs, rest)) = named_class(glob) {
            taken |= char::from_u32(character).is_some_and(belongs);
            glob = rest;
        } else {
            let (low, mut rest) = literal(glob)?;
            let mut high = low;
            if is(rest.first(), '-') && !is(rest.get(1), ']') {
                (high, rest) = literal(&rest[1..])?;
            }
            taken |= (low..=high).contains(&character);
            glob = rest;
        }
        if is(glob.first(), ']') {
            return Some((taken != negated, &glob[1..]));
        }
    }
}

type Class = fn(char) -> bool;

fn named_class(glob: &[u32]) -> Option<(Class, &[u32])> {
    const CLASSES: [(&str, Class); 12] = [
        ("[:alnum:]", char::is_alphanumeric),
        ("[:alpha:]", char::is_alphabetic),
        ("[:blank:]", |c| c == ' ' || c == '\t'),
        ("[:cntrl:]", char::is_control),
        ("[:digit:]", |c| c.is_ascii_digit()),
        ("[:graph:]", |c| !c.is_control() && !c.is_whitespace()),
        ("[:lower:]", char::is_lowercase),
        ("[:print:]", |c| !c.is_control()),
        ("[:punct:]", |c| c.is_ascii_punctuation()),
        ("[:space:]", char::is_whitespace),
        ("[:upper:]", char::is_uppercase),
        ("[:xdigit:]", |c| c.is_ascii_hexdigit()),
    ];
    CLASSES.iter().find_map(|&(name, belongs)| {
        let (start, rest) = glob.split_at_checked(name.len())?;
        start.iter().copied().eq(name.bytes().map(u32::from)).then_some((belongs, rest))
    })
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
            ("[ab", "[ab", true),
            ("*.{c,h}", "a.c", false),
            ("\\*", "*", true),
            ("\\*", "a", false),
        ];
        for (glob, name, expected) in cases {
            assert_eq!(
                matches(&characters(glob.as_bytes()), &characters(name.as_bytes())),
                expected,
                "{glob} {name}"
            );
        }
    }
}
