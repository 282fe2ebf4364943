//! Runs the `console` examples of the README and the docs. A page's examples share one folder.
//!
//! A line that starts with `$ ` is a command, and those after it are its output, errors included.
//! In output, `...` at a line's end stands for whatever differs between machines.

use crate::support::*;
use std::fs;
use std::path::Path;

fn check_page(path: &Path) -> usize {
    let page = fs::read_to_string(path).unwrap();
    let sandbox = Sandbox::new();
    let blocks = page
        .split("```console")
        .skip(1)
        .map(|block| block.split("```").next().unwrap());
    let examples: Vec<&str> = blocks
        .flat_map(|block| block.split("\n$ ").skip(1))
        .collect();
    for example in &examples {
        let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
        let needs = |program: &&str| command.contains(&format!("{program} "));
        if !["parallel", "brotli", "bsdtar", "pdftotext", "zip"]
            .into_iter()
            .filter(needs)
            .all(is_on_path)
        {
            break;
        }
        let printed = stdout(sandbox.shell(&format!("exec 2>&1 </dev/null; {command}")));
        let agrees = |(line, expected): (&str, &str)| {
            expected
                .strip_suffix("...")
                .map_or(line == expected, |start| line.starts_with(start))
        };
        let is_right = printed.lines().count() == expected.lines().count()
            && printed.lines().zip(expected.lines()).all(agrees);
        assert!(
            is_right,
            "{}: $ {command}\n{printed}\nand not\n{expected}",
            path.display()
        );
    }
    examples.len()
}

#[test]
fn the_examples_print_what_the_pages_say() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = docs
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")]);
    assert!(pages.map(|page| check_page(&page)).sum::<usize>() > 30);
}

#[test]
fn every_flag_in_the_help_is_in_the_docs() {
    let docs = [
        "usage",
        "defaults",
        "patterns",
        "lists-and-tables",
        "files",
        "output",
        "from-grep",
        "encodings",
        "editors",
    ]
    .map(|page| {
        fs::read_to_string(format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR"))).unwrap()
    })
    .concat();
    let help = stdout(Sandbox::new().run("--help"));
    let flags = help
        .lines()
        .map(str::trim_start)
        .filter(|line| line.starts_with('-'));
    for line in flags.filter(|line| line.starts_with("--") || line.contains(", --")) {
        let mut names = line
            .split("  ")
            .next()
            .unwrap()
            .split([' ', ',', '['])
            .filter(|word| word.starts_with('-'));
        assert!(
            names.any(|name| docs.contains(&format!("`{name}"))),
            "{line}"
        );
    }
}
