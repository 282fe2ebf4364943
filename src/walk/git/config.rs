//! Gathers git's configuration from all its levels, with their includes, and parses its files.

use super::ignore_file::PathGlob;
use crate::platform;
use bstr::ByteSlice;
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Git's own bound, which ends a circle of includes.
const DEEPEST_INCLUDE: usize = 10;

/// Where a repository keeps its files. The two differ in a linked worktree.
#[derive(Debug)]
pub struct GitFolders {
    pub own: PathBuf,
    pub common: PathBuf,
}

/// Settings from the weakest to the strongest.
#[derive(Default)]
pub struct Config(Vec<Setting>);

impl Config {
    pub fn load(folders: Option<&GitFolders>) -> Self {
        let first = Loader {
            folders,
            known: &Self::default(),
            config: Self::default(),
        }
        .load();
        // An include can depend on a remote that is set after it.
        if first
            .0
            .iter()
            .any(|(name, _)| name.starts_with(b"includeif.hasconfig:"))
        {
            return Loader {
                folders,
                known: &first,
                config: Self::default(),
            }
            .load();
        }
        first
    }

    fn get(&self, name: &str) -> Option<Option<&[u8]>> {
        self.0
            .iter()
            .rfind(|setting| setting.0 == name.as_bytes())
            .map(|setting| setting.1.as_deref())
    }

    pub fn is(&self, name: &str, value: &str) -> bool {
        self.get(name) == Some(Some(value.as_bytes()))
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.get(name)
            .is_some_and(|value| value.is_none_or(is_true))
    }

    pub fn excludes_file(&self) -> Option<PathBuf> {
        self.get("core.excludesfile")
            .map_or_else(|| user_file("ignore"), |value| expand_home(value?))
    }
}

fn is_true(value: &[u8]) -> bool {
    let value = value.to_str_lossy().to_ascii_lowercase();
    matches!(&*value, "true" | "yes" | "on") || value.parse::<i64>().is_ok_and(|number| number != 0)
}

fn variable(name: &str) -> Option<Vec<u8>> {
    env::var_os(name).map(|value| value.into_encoded_bytes())
}

pub fn path_from(bytes: &[u8]) -> PathBuf {
    platform::os_string(bytes.to_vec()).into()
}

/// The contents of a regular file. A FIFO or a device in its place could keep us reading for ever.
pub fn read_regular(path: &Path) -> Option<Vec<u8>> {
    if path.is_file() {
        fs::read(path).ok()
    } else {
        None
    }
}

/// `None` if the path starts at a home that is not known.
fn expand_home(path: &[u8]) -> Option<PathBuf> {
    let Some(rest) = path.strip_prefix(b"~") else {
        return Some(path_from(path));
    };
    let (user, rest) = rest.split_once_str("/").unwrap_or((rest, b""));
    Some(platform::home_of(user)?.join(path_from(rest)))
}

fn user_file(name: &str) -> Option<PathBuf> {
    let chosen = variable("XDG_CONFIG_HOME").filter(|folder| !folder.is_empty());
    Some(
        chosen
            .map_or_else(
                || expand_home(b"~/.config"),
                |folder| Some(path_from(&folder)),
            )?
            .join("git")
            .join(name),
    )
}

struct Loader<'a> {
    folders: Option<&'a GitFolders>,
    /// The result of an earlier pass.
    known: &'a Config,
    config: Config,
}

impl Loader<'_> {
    fn load(mut self) -> Config {
        let mut files = Vec::new();
        if !variable("GIT_CONFIG_NOSYSTEM").is_some_and(|value| is_true(&value)) {
            files.push(
                env::var_os("GIT_CONFIG_SYSTEM").map_or("/etc/gitconfig".into(), PathBuf::from),
            );
        }
        match env::var_os("GIT_CONFIG_GLOBAL") {
            Some(file) => files.push(file.into()),
            None => files.extend(
                user_file("config")
                    .into_iter()
                    .chain(expand_home(b"~/.gitconfig")),
            ),
        }
        files.extend(self.folders.map(|folders| folders.common.join("config")));
        for file in &files {
            self.add_file(file, 0);
        }
        if let Some(folders) = self.folders
            && self.config.is_true("extensions.worktreeconfig")
        {
            self.add_file(&folders.own.join("config.worktree"), 0);
        }
        self.add(environment_settings(), Path::new(""), 0);
        self.config
    }

    fn add_file(&mut self, file: &Path, depth: usize) {
        if depth <= DEEPEST_INCLUDE
            && let Some(text) = read_regular(file)
        {
            self.add(parse_config(&text), file.parent().unwrap_or(file), depth);
        }
    }

    fn add(&mut self, settings: Vec<Setting>, folder: &Path, depth: usize) {
        for (name, value) in settings {
            let condition = name
                .strip_prefix(b"includeif.")
                .and_then(|rest| rest.strip_suffix(b".path"));
            let includes = name == b"include.path"
                || condition.and_then(|text| self.holds(text, folder)) == Some(true);
            if includes && let Some(file) = value.as_deref().and_then(expand_home) {
                self.add_file(&folder.join(file), depth + 1);
            }
            self.config.0.push((name, value));
        }
    }

    fn holds(&self, condition: &[u8], folder: &Path) -> Option<bool> {
        let (kind, glob) = condition.split_once_str(":")?;
        let below: &[u8] = if glob.ends_with(b"/") { b"**" } else { b"" };
        match kind {
            b"gitdir" | b"gitdir/i" => {
                let glob = match glob {
                    [b'.', b'/', rest @ ..] => [&real_path(folder)?, &b"/"[..], rest].concat(),
                    [b'~', b'/', rest @ ..] => {
                        [&real_path(&expand_home(b"~")?)?, &b"/"[..], rest].concat()
                    }
                    _ if path_from(glob).has_root() => glob.to_vec(),
                    _ => [b"**/", glob].concat(),
                };
                let ignore_case = kind == b"gitdir/i";
                let mut path = real_path(&self.folders?.own)?;
                if ignore_case {
                    path.make_ascii_lowercase();
                }
                Some(PathGlob::new(&[&glob, below].concat(), ignore_case).matches(&path))
            }
            b"onbranch" => {
                let head = read_regular(&self.folders?.own.join("HEAD"))?;
                let branch = head.trim_ascii().strip_prefix(b"ref: refs/heads/")?;
                Some(PathGlob::new(&[glob, below].concat(), false).matches(branch))
            }
            b"hasconfig" => {
                let glob = PathGlob::new(glob.strip_prefix(b"remote.*.url:")?, false);
                let mut urls =
                    self.known.0.iter().filter(|(name, _)| {
                        name.starts_with(b"remote.") && name.ends_with(b".url")
                    });
                Some(urls.any(|(_, url)| url.as_ref().is_some_and(|url| glob.matches(url))))
            }
            _ => None,
        }
    }
}

/// The path without links, and with slashes, as git writes it.
fn real_path(path: &Path) -> Option<Vec<u8>> {
    let bytes = fs::canonicalize(path)
        .ok()?
        .into_os_string()
        .into_encoded_bytes();
    Some(
        bytes
            .strip_prefix(br"\\?\")
            .unwrap_or(&bytes)
            .replace(std::path::MAIN_SEPARATOR_STR, "/"),
    )
}

/// The settings that are numbered in the environment, and those that `git -c` hands to an alias or
/// a hook.
fn environment_settings() -> Vec<Setting> {
    let count: usize = env::var("GIT_CONFIG_COUNT")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(0);
    let numbered = |index| {
        Some((
            variable(&format!("GIT_CONFIG_KEY_{index}"))?,
            variable(&format!("GIT_CONFIG_VALUE_{index}")),
        ))
    };
    let mut settings: Vec<Setting> = (0..count).map_while(numbered).collect();
    // This variable holds words such as `'name'='value'`, quoted as for a shell.
    let quoted = variable("GIT_CONFIG_PARAMETERS").unwrap_or_default();
    for word in quoted.split_str("' '") {
        let word = word
            .split_str(r"'\''")
            .map(|piece| piece.replace("'", ""))
            .collect::<Vec<_>>()
            .join(&b'\'');
        let (name, value) = word
            .split_once_str("=")
            .map_or((&word[..], None), |(name, value)| (name, Some(value)));
        settings.push((name.to_vec(), value.map(<[u8]>::to_vec)));
    }
    for (name, _) in &mut settings {
        name.make_ascii_lowercase();
    }
    settings
}

/// A full name, such as `core.excludesfile`, and its value. Only a subsection keeps its capitals.
pub type Setting = (Vec<u8>, Option<Vec<u8>>);

/// The settings of a file in order, up to its first error.
pub fn parse_config(text: &[u8]) -> Vec<Setting> {
    let text = text
        .strip_prefix("\u{FEFF}".as_bytes())
        .unwrap_or(text)
        .replace("\r\n", "\n");
    let mut settings = Vec::new();
    read_settings(&mut text.into_iter().peekable(), &mut settings);
    settings
}

type ConfigBytes = Peekable<std::vec::IntoIter<u8>>;

fn read_settings(bytes: &mut ConfigBytes, settings: &mut Vec<Setting>) -> Option<()> {
    let mut section = Vec::new();
    loop {
        match bytes.next()? {
            b'#' | b';' => skip_to_line_end(bytes),
            b'[' => section = read_section(bytes)?,
            first if first.is_ascii_alphabetic() => {
                let mut name = [&section[..], &[b'.', first.to_ascii_lowercase()]].concat();
                name.extend(read_name(bytes));
                let value = match bytes.find(|byte| !matches!(byte, b' ' | b'\t')) {
                    Some(b'=') => Some(read_value(bytes)?),
                    Some(b'\n') | None => None,
                    Some(_) => return None,
                };
                settings.push((name, value));
            }
            other if other.is_ascii_whitespace() => {}
            _ => return None,
        }
    }
}

fn skip_to_line_end(bytes: &mut ConfigBytes) {
    while bytes.next_if(|&byte| byte != b'\n').is_some() {}
}

fn read_name(bytes: &mut ConfigBytes) -> impl Iterator<Item = u8> {
    let next = || bytes.next_if(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.'));
    std::iter::from_fn(next).map(|byte| byte.to_ascii_lowercase())
}

fn read_section(bytes: &mut ConfigBytes) -> Option<Vec<u8>> {
    let mut section: Vec<u8> = read_name(bytes).collect();
    match bytes.find(|byte| !byte.is_ascii_whitespace())? {
        b']' => return Some(section),
        b'"' => section.push(b'.'),
        _ => return None,
    }
    loop {
        match bytes.next()? {
            b'"' => return (bytes.next()? == b']').then_some(section),
            b'\\' => section.push(bytes.next()?),
            byte => section.push(byte),
        }
    }
}

fn read_value(bytes: &mut ConfigBytes) -> Option<Vec<u8>> {
    // `kept` leaves out the unquoted spaces at the end.
    let mut value = Vec::new();
    let mut kept = 0;
    let mut is_quoted = false;
    while let Some(byte) = bytes.next().filter(|&byte| byte != b'\n') {
        match byte {
            b'#' | b';' if !is_quoted => {
                skip_to_line_end(bytes);
                continue;
            }
            b' ' | b'\t' | b'\r' if !is_quoted => {
                if kept > 0 {
                    value.push(byte);
                }
                continue;
            }
            b'"' => is_quoted = !is_quoted,
            b'\\' => match bytes.next().unwrap_or(b'\n') {
                b'\n' => {}
                b'n' => value.push(b'\n'),
                b't' => value.push(b'\t'),
                b'b' => value.push(0x08),
                escaped @ (b'\\' | b'"') => value.push(escaped),
                _ => return None,
            },
            _ => value.push(byte),
        }
        kept = value.len();
    }
    value.truncate(kept);
    (!is_quoted).then_some(value)
}
