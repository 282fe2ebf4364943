//! Bracket expressions in globs, such as `[!a-z[:digit:]]`, as `fnmatch` and as git read them.

/// Whose reading of a glob holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// The C library's, in a UTF-8 locale, as grep uses it.
    Fnmatch,
    /// Git's, which goes byte by byte. If it ignores case, names must be given in lower case.
    Git { ignore_case: bool },
}

impl Dialect {
    /// The first character of `bytes`, and the rest. A byte that starts none is numbered above them all.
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
    (b"punct", |c| !c.is_control() && !c.is_whitespace() && !c.is_alphanumeric()),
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
    /// Whether `members` stop at one that makes no sense. What they do not hold is then refused, negated or not.
    is_malformed: bool,
    members: Vec<BracketItem>,
}

impl Bracket {
    /// Reads what follows a `[`, and returns the rest of the glob. `None` if the bracket is never closed.
    pub fn parse(glob: &[u8], dialect: Dialect) -> Option<(Self, &[u8])> {
        let is_negated = matches!(glob.first(), Some(b'!' | b'^'));
        let (mut bracket, mut rest) =
            (Self { is_negated, ..Self::default() }, &glob[usize::from(is_negated)..]);
        loop {
            let member;
            (member, rest) = member_at(rest, dialect)?;
            bracket.is_malformed |= member.is_none();
            if bracket.is_malformed && dialect != Dialect::Fnmatch {
                bracket.members.clear();
            }
            bracket.members.extend(member.filter(|_| !bracket.is_malformed));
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
            BracketItem::Range(low, high) => {
                [character, upper].iter().any(|case| (low..=high).contains(case))
            }
            BracketItem::Class(holds) => [character, upper].into_iter().filter_map(char::from_u32).any(holds),
        });
        holds != self.is_negated && (holds || !self.is_malformed)
    }
}

/// The member at the start of `glob`, unless it is malformed, and the rest.
fn member_at(glob: &[u8], dialect: Dialect) -> Option<(Option<BracketItem>, &[u8])> {
    if let Some((name, rest)) = class_name(glob, dialect) {
        return Some((
            CLASSES.iter().find(|class| class.0 == name).map(|class| BracketItem::Class(class.1)),
            rest,
        ));
    }
    if let Some(inner) = glob.strip_prefix(b"[=").filter(|_| dialect == Dialect::Fnmatch)
        && let Some((only, [b'=', b']', rest @ ..])) = dialect.split_first(inner)
    {
        return Some((Some(BracketItem::One(only)), rest));
    }
    Some(match character_at(glob, dialect)? {
        (low, [b'-', rest @ ..]) if !rest.starts_with(b"]") => {
            // A range that the glob's end cuts short spoils all of it, where a bracket left open is only a `[`.
            let (high, rest) = character_at(rest, dialect).unwrap_or((None, b"]"));
            (low.zip(high).map(|(low, high)| BracketItem::Range(low, high)), rest)
        }
        (only, rest) => (only.map(BracketItem::One), rest),
    })
}

fn class_name(glob: &[u8], dialect: Dialect) -> Option<(&[u8], &[u8])> {
    let inner = glob.strip_prefix(b"[:")?;
    let length = match dialect {
        // glibc gives up at a `z`, which is in no class's name.
        Dialect::Fnmatch => inner.iter().take_while(|byte| (b'a'..=b'y').contains(byte)).count(),
        Dialect::Git { .. } => memchr::memchr(b']', inner)?.checked_sub(1)?,
    };
    Some((&inner[..length], inner[length..].strip_prefix(b":]")?))
}

/// A character that may be escaped or, for `fnmatch`, written as `[.c.]`.
fn character_at(glob: &[u8], dialect: Dialect) -> Option<(Option<u32>, &[u8])> {
    if let Some(inner) = glob.strip_prefix(b"[.").filter(|_| dialect == Dialect::Fnmatch) {
        let Some(length) = memchr::memmem::find(inner, b".]") else { return Some((None, b"]")) };
        let only = dialect.split_first(&inner[..length]).filter(|(_, rest)| rest.is_empty());
        return Some((only.map(|(only, _)| only), &inner[length + 2..]));
    }
    let (character, rest) = dialect.split_first(glob.strip_prefix(b"\\").unwrap_or(glob))?;
    Some((Some(character), rest))
}
