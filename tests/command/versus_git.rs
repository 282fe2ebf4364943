//! Seeded random working trees through git and `--gitignore`: the same files.

use crate::support::*;
use fastrand::Rng;
use std::collections::BTreeSet;
use std::fs;

const NAMES: [&str; 12] = [
    "a", "b", "ab", "A", "a.c", "b.C", "{a,b}", "[a]", "a b", "#a", "!a", "é",
];
const PIECES: [&str; 24] = [
    "a",
    "a",
    "b",
    "b",
    "A",
    "*",
    "*",
    "?",
    "/",
    "/",
    "/**/",
    ".c",
    "[ab]",
    "[!a]",
    "[A-Z]",
    "[[:upper:]]",
    "{a,b}",
    "\\[a]",
    "[",
    " ",
    "\\ ",
    "\\#",
    "\\!",
    "é",
];

fn rules(rng: &mut Rng) -> String {
    let count = rng.choice([1, 2, 4, 20]).unwrap();
    let mut rule = || {
        let start = rng
            .choice(["", "", "", "!", "/", "**/", "!/", "#"])
            .unwrap();
        let body: String = (0..rng.usize(1..4))
            .map(|_| rng.choice(PIECES).unwrap())
            .collect();
        // Git takes a `**` that follows a rule's plain beginning as if it followed a slash, against
        // its manual.
        format!(
            "{start}{}{}",
            body.replace("**", "*").replace("/*/", "/**/"),
            rng.choice(["\n", "\n", "\n", "/\n", "/**\n", "  \n", "\r\n"])
                .unwrap()
        )
    };
    (0..count).map(|_| rule()).collect()
}

fn git(sandbox: &Sandbox, folder: &str, arguments: &[&str]) -> String {
    let settings = [
        "-C",
        folder,
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "protocol.file.allow=always",
    ];
    let output = sandbox
        .program("git")
        .args(settings)
        .args(arguments)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{arguments:?}: {}",
        output.stderr.escape_ascii()
    );
    String::from_utf8(output.stdout).unwrap()
}

fn fill(sandbox: &Sandbox, rng: &mut Rng, folder: &str, depth: usize) {
    match rng.usize(..8) {
        0..4 => sandbox.write(&format!("{folder}/.gitignore"), rules(rng)),
        4 => std::os::unix::fs::symlink(
            sandbox.path("everything"),
            sandbox.path(&format!("{folder}/.gitignore")),
        )
        .unwrap(),
        _ => {}
    }
    for name in rng.choose_multiple(NAMES, 5) {
        let path = format!("{folder}/{name}");
        if depth > 0 && rng.bool() {
            fs::create_dir(sandbox.path(&path)).unwrap();
            fill(sandbox, rng, &path, depth - 1);
        } else {
            sandbox.write(&path, "x\n");
        }
    }
}

/// Adds settings to the file `config`, spelt in one of the ways that git reads.
fn configure(sandbox: &Sandbox, rng: &mut Rng, config: &str) {
    let list = format!("list {}", rng.u32(..));
    sandbox.write(&list, rules(rng));
    let choices = [
        format!("[core]\n\texcludesFile = ~/{list}\n"),
        format!(
            "[Core] EXCLUDESFILE=\"{}\" ; a comment\n",
            sandbox.path(&list).display()
        ),
        "[core]\nignoreCase\n".to_owned(),
        "[core]\nignorecase = off # true\n[other]\nignorecase = true\n".to_owned(),
        String::new(),
    ];
    let mut settings = rng.choice(choices).unwrap();
    if let Some(section) = rng
        .choice([
            None,
            None,
            Some("include"),
            Some("includeIf \"gitdir:top/\""),
            Some("includeIf \"onbranch:none\""),
        ])
        .unwrap()
    {
        sandbox.write(&format!("{list}.inc"), settings);
        settings = format!("[{section}]\npath = ~/{list}.inc\n");
    }
    sandbox.write(
        config,
        fs::read_to_string(sandbox.path(config)).unwrap_or_default() + &settings,
    );
}

/// The files in `folder`, without the hidden ones and those that git lists as ignored.
fn not_ignored(sandbox: &Sandbox, folder: &str, ignored: &str) -> BTreeSet<String> {
    let own_list = sandbox.path(folder).join(".git").exists().then(|| {
        let listed = git(
            sandbox,
            folder,
            &[
                "ls-files",
                "-z",
                "--others",
                "--ignored",
                "--exclude-standard",
            ],
        );
        listed
            .split_terminator('\0')
            .map(|path| format!("{folder}/{path}\n"))
            .collect::<String>()
    });
    let ignored = own_list.as_deref().unwrap_or(ignored);
    let paths = fs::read_dir(sandbox.path(folder))
        .unwrap()
        .map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display()));
    let kept =
        paths.filter(|path| !path.contains("/.") && !ignored.lines().any(|line| line == path));
    kept.flat_map(|path| {
        if sandbox.path(&path).is_dir() {
            not_ignored(sandbox, &path, ignored)
        } else {
            [path].into()
        }
    })
    .collect()
}

fn compare(seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let sandbox = Sandbox::with("everything", "*\n");
    git(&sandbox, ".", &["init", "-q", "top"]);
    git(
        &sandbox,
        "top",
        &["commit", "-q", "--allow-empty", "-m", "start"],
    );
    let folder = rng.choice(["top", "top", "linked"]).unwrap();
    if folder == "linked" {
        git(&sandbox, "top", &["worktree", "add", "-q", "../linked"]);
    } else if rng.bool() {
        git(
            &sandbox,
            "top",
            &[
                "submodule",
                "add",
                "-q",
                sandbox.path("top").to_str().unwrap(),
                "module",
            ],
        );
        fill(&sandbox, rng, "top/module", 1);
        sandbox.write("top/.git/modules/module/info/exclude", rules(rng));
    }
    fill(&sandbox, rng, folder, 2);
    if rng.bool() {
        git(&sandbox, folder, &["add", "-f", "."]);
        git(
            &sandbox,
            folder,
            &[
                "update-index",
                rng.choice(["--index-version=2", "--index-version=4", "--split-index"])
                    .unwrap(),
            ],
        );
        git(
            &sandbox,
            folder,
            &["rm", "-qrf", "--cached", "--ignore-unmatch", "*a*"],
        );
    }
    for list in ["top/.git/info/exclude", ".config/git/ignore"] {
        sandbox.write(list, rules(rng));
    }
    for config in [".config/git/config", ".gitconfig", "top/.git/config"] {
        configure(&sandbox, rng, config);
    }
    let ours: BTreeSet<String> = stdout(
        sandbox
            .run(&format!("-rls --gitignore x {folder}"))
            .stderr(""),
    )
    .lines()
    .map(str::to_owned)
    .collect();
    let differences: Vec<_> = ours
        .symmetric_difference(&not_ignored(&sandbox, folder, ""))
        .cloned()
        .collect();
    assert!(differences.is_empty(), "seed {seed}: {differences:?}");
}

#[test]
fn random_trees_agree_with_git() {
    if is_installed("git", "git version") {
        for seed in 0..cases(100) {
            compare(seed);
        }
    }
}
