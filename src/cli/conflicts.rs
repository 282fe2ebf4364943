//! Refuses flags that make no sense together, so that none is silently ignored.
//!
//! Grep's own flags never conflict with each other: there one wins, and scripts rely on which.

use super::args::{Args, DirectoryAction};
use anyhow::{Result, bail};

const CONTEXT: &str = "after-context before-context context";
const GROUPS: &str = "group-separator no-group-separator";
const FILE_LISTS: &str = "files-with-matches files-without-match";
const FORMATS: &str = "json vimgrep column";

/// Each flag, and the flags that it cannot be combined with, by their long names.
const CONFLICTS: &[(&str, &[&str])] = &[
    ("offsets", &[CONTEXT, GROUPS, FORMATS, "invert-match only-matching around tally initial-tab"]),
    (
        "hex",
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            "invert-match only-matching initial-tab ignore-case word-regexp line-regexp null-data encoding normalize",
        ],
    ),
    (
        "tally",
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            FILE_LISTS,
            "invert-match only-matching around count count-matches max-count no-overlap line-number byte-offset with-filename null initial-tab label",
        ],
    ),
    ("around", &[CONTEXT, GROUPS, FILE_LISTS, "json vimgrep invert-match count count-matches"]),
    ("count-matches", &[CONTEXT, GROUPS, FORMATS, "count"]),
    ("json", &[GROUPS, FILE_LISTS, "vimgrep count only-matching pretty plain null initial-tab no-filename"]),
    ("vimgrep", &[FILE_LISTS, "count pretty"]),
    ("column", &[FILE_LISTS, "count"]),
    ("range", &[CONTEXT, "decompress"]),
    ("overlap", &["invert-match"]),
];

/// All that `--explain` takes.
const WITH_EXPLAIN: &str =
    "explain regexp file fixed-strings hex multiline ignore-case no-ignore-case binary encoding color plain";

pub fn check(args: &Args) -> Result<()> {
    let is_given = |flag: &str| match flag {
        // These may have been overridden by a later rival.
        "ignore-case" => args.ignore_case,
        "overlap" => args.overlap,
        "no-overlap" => args.no_overlap,
        "pretty" => args.pretty,
        "plain" => args.plain,
        "with-filename" => args.with_filename,
        "no-filename" => args.no_filename,
        _ => args.in_order.iter().any(|(name, _)| name == flag),
    };
    for (flag, rivals) in CONFLICTS.iter().filter(|(flag, _)| is_given(flag)) {
        if let Some(rival) = rivals.iter().flat_map(|names| names.split(' ')).find(|rival| is_given(rival)) {
            bail!("--{flag} cannot be used with --{rival}");
        }
    }
    if args.explain {
        if let Some((name, _)) =
            args.in_order.iter().find(|(name, _)| !WITH_EXPLAIN.split(' ').any(|flag| flag == name))
        {
            bail!("--explain searches nothing, so it cannot be used with --{name}");
        }
        if !args.operands.is_empty() {
            bail!("--explain searches nothing, so it takes no FILE");
        }
    }
    let lists_matches = args.only_matching && !args.count
        || args.around.is_some()
        || args.count_matches
        || args.is_by_occurrence();
    if (args.overlap || args.no_overlap) && !lists_matches {
        let flag = if args.overlap { "overlap" } else { "no-overlap" };
        bail!("--{flag} needs one of --offsets, --only-matching, --count-matches, --around and --hex");
    }
    if args.gitignore && args.directory_action() != DirectoryAction::Recurse {
        bail!("--gitignore needs --recursive");
    }
    if args.max_window.is_some() && !args.decompress {
        bail!("--max-window needs --decompress");
    }
    if args.json && args.color == Some(super::args::When::Always) {
        bail!("--json cannot be used with --color=always");
    }
    Ok(())
}
