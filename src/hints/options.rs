//! Hints at options that have not done what their user is likely to have meant.

use crate::walk::Omission;

/// The words that follow "every file", if the `omissions` have left a walk with nothing to search.
/// The `includes` are the values of `--include`.
pub fn for_empty_walk<'g>(
    omissions: &[Omission],
    mut includes: impl Iterator<Item = &'g [u8]>,
) -> Option<String> {
    let causes = Vec::from_iter(omissions.iter().map(Omission::to_string));
    if causes.is_empty() {
        return None;
    }
    let needs_glob = |include: &[u8]| include.contains(&b'{') || include.contains(&b'/');
    let advice = if includes.any(needs_glob) {
        "--include knows no braces and sees only a file's name, so use -g"
    } else if omissions.contains(&Omission::Glob) {
        "a glob with a slash is a path from the current directory, and DIR/** is all in DIR"
    } else {
        "--debug names each"
    };
    Some(format!("was left out {}; {advice}", causes.join(", or ")))
}

/// The words that follow `--no-ignore`, where it is given with `--gitignore`.
pub const NO_IGNORE: &str =
    "is short for grep's --no-ignore-case; --no-gitignore searches ignored files";
