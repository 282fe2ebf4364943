//! The shell's wildcards, as grep and as git read them, with bracket expressions such as
//! `[!a-z[:digit:]]`.
//!
//! Glob crates differ from both in just the places where scripts would notice: braces,
//! `[[:digit:]]`, and a bracket that is never closed.

/// No system has paths this long. The bound keeps a line of unclosed brackets from taking quadratic
/// time.
pub const LONGEST_GLOB: usize = 32 << 10;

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
        let mut glob = Self {
            items: Vec::new(),
            dialect,
        };
        if text.len() > LONGEST_GLOB {
            return Self::matching_nothing(dialect);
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
                    None => return Self::matching_nothing(dialect),
                },
                (b'\\', [escaped, rest @ ..]) => {
                    text = rest;
                    GlobItem::Literal(vec![*escaped])
                }
                // Grep compares a glob without wildcards by itself, and lets a last backslash
                // stand.
                (b'\\', []) if dialect != Dialect::Fnmatch || has_wildcard => {
                    return Self::matching_nothing(dialect);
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
    fn matching_nothing(dialect: Dialect) -> Self {
        Self {
            items: vec![GlobItem::Bracket(Box::default())],
            dialect,
        }
    }

    /// The globs between its slashes.
    pub fn split_at_slashes(self) -> Vec<Self> {
        let mut parts = Vec::new();
        let mut items = Vec::new();
        for item in self.items {
            let GlobItem::Literal(run) = item else {
                items.push(item);
                continue;
            };
            for (index, piece) in run.split(|&byte| byte == b'/').enumerate() {
                if index > 0 {
                    parts.push(Self {
                        items: std::mem::take(&mut items),
                        dialect: self.dialect,
                    });
                }
                if !piece.is_empty() {
                    items.push(GlobItem::Literal(piece.to_vec()));
                }
            }
        }
        parts.push(Self {
            items,
            dialect: self.dialect,
        });
        parts
    }

    /// Whether the glob is `**`, or more stars.
    pub fn is_double_star(&self) -> bool {
        self.items.len() > 1 && self.items.iter().all(|item| matches!(item, GlobItem::Star))
    }

    /// The longest string that every name it matches must hold.
    pub fn longest_literal(&self) -> &[u8] {
        let runs = self.items.iter().filter_map(|item| {
            if let GlobItem::Literal(run) = item {
                Some(&run[..])
            } else {
                None
            }
        });
        runs.max_by_key(|run| run.len()).unwrap_or_default()
    }

    pub fn matches(&self, name: &[u8]) -> bool {
        // Most globs name an extension, and most names lack it. A star would find that out one
        // character at a time.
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
            GlobItem::AnyCharacter | GlobItem::Star => {
                self.dialect.split_first(name).map(|first| first.1)
            }
        };
        matches_with_stars(
            &self.items,
            name,
            |item| matches!(item, GlobItem::Star),
            take,
        )
    }
}

/// Whether `items` take all of `text`. `take` gives what is left after one item, or after one step
/// of a star.
pub fn matches_with_stars<'t, I>(
    mut items: &[I],
    mut text: &'t [u8],
    is_star: impl Fn(&I) -> bool,
    take: impl Fn(&I, &'t [u8]) -> Option<&'t [u8]>,
) -> bool {
    // Only the last star ever needs to take more. These are the items from it on, and the text
    // after it.
    let mut last_star = None;
    loop {
        let rest = match items.first() {
            None if text.is_empty() => return true,
            None => None,
            Some(item) if is_star(item) => Some(last_star.insert((items, text)).1),
            Some(item) => take(item, text),
        };
        if let Some(rest) = rest {
            items = &items[1..];
            text = rest;
            continue;
        }
        let Some((from_star, after)) = last_star else {
            return false;
        };
        let Some(rest) = take(&from_star[0], after) else {
            return false;
        };
        items = from_star;
        text = rest;
    }
}

/// Whose reading of a glob holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// The C library's, in a UTF-8 locale, as grep uses it.
    Fnmatch,
    /// Git's, which goes byte by byte. If it ignores case, names must be given in lower case.
    Git { ignore_case: bool },
}

impl Dialect {
    /// The first character of `bytes`, and the rest. A byte that starts none is numbered above them
    /// all.
    pub fn split_first(self, bytes: &[u8]) -> Option<(u32, &[u8])> {
        let (&byte, rest) = bytes.split_first()?;
        Some(match bstr::decode_utf8(bytes) {
            (Some(letter), length) if self == Self::Fnmatch || letter.is_ascii() => {
                (letter.into(), &bytes[length..])
            }
            _ => (u32::from(char::MAX) + u32::from(byte), rest),
        })
    }
}

type Class = fn(char) -> bool;

const CLASSES: [(&[u8], Class); 12] = [
    (b"alnum", char::is_alphanumeric),
    (b"alpha", char::is_alphabetic),
    (b"blank", |c| c == ' ' || c == '\t'),
    (b"cntrl", char::is_control),
    (b"digit", |c| c.is_ascii_digit()),
    (b"graph", |c| !c.is_control() && !c.is_whitespace()),
    (b"lower", char::is_lowercase),
    (b"print", |c| !c.is_control()),
    (b"punct", |c| {
        !c.is_control() && !c.is_whitespace() && !c.is_alphanumeric()
    }),
    (b"space", char::is_whitespace),
    (b"upper", char::is_uppercase),
    (b"xdigit", |c| c.is_ascii_hexdigit()),
];

#[derive(Clone, Debug)]
enum BracketItem {
    One(u32),
    Range(u32, u32),
    Class(Class),
}

#[derive(Clone, Debug, Default)]
pub struct Bracket {
    is_negated: bool,
    /// Whether `members` stop at one that makes no sense. What they do not hold is then refused,
    /// negated or not.
    is_malformed: bool,
    members: Vec<BracketItem>,
}

impl Bracket {
    /// Reads what follows a `[`, and returns the rest of the glob. `None` if the bracket is never
    /// closed, except that `fnmatch` gets an empty bracket if the glob ends in a malformed member.
    pub fn parse(glob: &[u8], dialect: Dialect) -> Option<(Self, &[u8])> {
        let is_negated = matches!(glob.first(), Some(b'!' | b'^'));
        let mut bracket = Self {
            is_negated,
            ..Self::default()
        };
        let mut rest = &glob[usize::from(is_negated)..];
        loop {
            let (member, after) = member_at(rest, dialect)?;
            rest = after;
            // To `fnmatch`, `[ab` starts with a literal `[`, but `[ab-` matches no name at all. A
            // bracket without members takes no character, and so has that effect.
            if dialect == Dialect::Fnmatch && member.is_none() && rest.is_empty() {
                return Some((Self::default(), rest));
            }
            bracket.is_malformed |= member.is_none();
            if bracket.is_malformed && dialect != Dialect::Fnmatch {
                bracket.members.clear();
            }
            if !bracket.is_malformed {
                bracket.members.extend(member);
            }
            if let Some(rest) = rest.strip_prefix(b"]") {
                return Some((bracket, rest));
            }
        }
    }

    pub fn takes(&self, character: u32, dialect: Dialect) -> bool {
        let upper = match (dialect, u8::try_from(character)) {
            (Dialect::Git { ignore_case: true }, Ok(byte)) => byte.to_ascii_uppercase().into(),
            _ => character,
        };
        let holds = self.members.iter().any(|member| match *member {
            BracketItem::One(one) => one == character,
            // Git tries a range's first character by itself too, before it sees the dash.
            BracketItem::Range(low, _) if low == character && dialect != Dialect::Fnmatch => true,
            BracketItem::Range(low, high) => [character, upper]
                .iter()
                .any(|case| (low..=high).contains(case)),
            BracketItem::Class(holds) => [character, upper]
                .into_iter()
                .filter_map(char::from_u32)
                .any(holds),
        });
        holds != self.is_negated && (holds || !self.is_malformed)
    }
}

/// The member at the start of `glob`, unless it is malformed, and the rest.
fn member_at(glob: &[u8], dialect: Dialect) -> Option<(Option<BracketItem>, &[u8])> {
    if let Some((name, rest)) = class_name(glob, dialect) {
        return Some((
            CLASSES
                .iter()
                .find(|class| class.0 == name)
                .map(|class| BracketItem::Class(class.1)),
            rest,
        ));
    }
    if dialect == Dialect::Fnmatch
        && let Some(inner) = glob.strip_prefix(b"[=")
        && let Some((only, [b'=', b']', rest @ ..])) = dialect.split_first(inner)
    {
        return Some((Some(BracketItem::One(only)), rest));
    }
    Some(match character_at(glob, dialect)? {
        (low, [b'-', rest @ ..]) if !rest.starts_with(b"]") => {
            let (high, rest) = character_at(rest, dialect).unwrap_or((None, b""));
            (
                low.zip(high)
                    .map(|(low, high)| BracketItem::Range(low, high)),
                rest,
            )
        }
        (only, rest) => (only.map(BracketItem::One), rest),
    })
}

fn class_name(glob: &[u8], dialect: Dialect) -> Option<(&[u8], &[u8])> {
    let inner = glob.strip_prefix(b"[:")?;
    let length = match dialect {
        // glibc gives up at a `z`, which is in no class's name.
        Dialect::Fnmatch => inner
            .iter()
            .take_while(|byte| (b'a'..=b'y').contains(byte))
            .count(),
        Dialect::Git { .. } => memchr::memchr(b']', inner)?.checked_sub(1)?,
    };
    Some((&inner[..length], inner[length..].strip_prefix(b":]")?))
}

/// A character that may be escaped or, for `fnmatch`, written as `[.c.]`.
fn character_at(glob: &[u8], dialect: Dialect) -> Option<(Option<u32>, &[u8])> {
    if dialect == Dialect::Fnmatch
        && let Some(inner) = glob.strip_prefix(b"[.")
    {
        let Some(length) = memchr::memmem::find(inner, b".]") else {
            return Some((None, b""));
        };
        let only = dialect
            .split_first(&inner[..length])
            .filter(|(_, rest)| rest.is_empty());
        return Some((only.map(|(only, _)| only), &inner[length + 2..]));
    }
    let (character, rest) = dialect.split_first(glob.strip_prefix(b"\\").unwrap_or(glob))?;
    Some((Some(character), rest))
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
            ("[ab-", "a", false),
            ("[ab-", "[ab-", false),
            ("[a[.", "a", false),
            ("[[:nothing:]", "[n", false),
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
