//! Refuses flags that make no sense together, so that none is silently ignored.
//!
//! Grep's own flags never conflict with each other: there one wins, and scripts rely on which.

use super::args::{Args, DirectoryAction};
use anyhow::{Result, bail};
use std::ffi::OsString;

const CONTEXT: &str = "after-context before-context context";
const GROUPS: &str = "group-separator no-group-separator";
const FILE_LISTS: &str = "files-with-matches files-without-match";
const COUNTS: &str = "count count-matches tally";
const MATCH_LISTS: &str = "only-matching around offsets hex wide";
const NEED_LINES: &str = "range tally per-file overlap vimgrep";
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
    (
        "wide",
        &[
            CONTEXT,
            GROUPS,
            FORMATS,
            "invert-match only-matching around initial-tab word-regexp line-regexp null-data encoding hex",
        ],
    ),
    ("hex", &["smart-case"]),
    ("ignore-space", &["hex wide"]),
    ("show-pattern", &[COUNTS, FILE_LISTS]),
    ("heading", &[COUNTS, FILE_LISTS, "json vimgrep no-filename"]),
    ("max-columns", &[COUNTS, FILE_LISTS, MATCH_LISTS, "json"]),
    ("keep-header", &[COUNTS, FILE_LISTS, MATCH_LISTS, "vimgrep range"]),
    ("range", &[CONTEXT, "decompress archives preprocess"]),
    ("overlap", &["invert-match"]),
    ("paragraph", &[CONTEXT, GROUPS, MATCH_LISTS, NEED_LINES, "record-start"]),
    ("record-start", &[CONTEXT, GROUPS, MATCH_LISTS, NEED_LINES]),
];

/// All that `--explain` takes.
const WITH_EXPLAIN: &str = "explain regexp file fixed-strings hex multiline ignore-case no-ignore-case smart-case binary encoding color plain";

pub fn check(args: &Args) -> Result<()> {
    let is_given = |flag: &str| match flag {
        // These may have been overridden by a later rival.
        "ignore-case" => args.ignore_case,
        "smart-case" => args.smart_case,
        "max-columns" => args.max_columns.is_some_and(|width| width > 0),
        "overlap" => args.overlap,
        "no-overlap" => args.no_overlap,
        "heading" => args.heading,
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
    if !args.null_data && args.record_start.iter().any(|text| text.as_encoded_bytes().contains(&b'\n')) {
        bail!("--record-start is the start of one line, so it cannot hold a line break");
    }
    if args.gitignore && args.directory_action() != DirectoryAction::Recurse {
        bail!("--gitignore needs --recursive");
    }
    if args.max_window.is_some() && !args.decompress && !args.archives {
        bail!("--max-window needs --decompress or --archives");
    }
    if args.show_pattern && !args.is_by_occurrence() {
        bail!("--show-pattern needs one of --offsets, --hex and --wide");
    }
    if args.per_file && !(args.files_with_matches || args.files_without_match || args.quiet && !args.json) {
        bail!("--per-file needs one of --files-with-matches, --files-without-match and --quiet");
    }
    if let Some(condition) = ["and", "not", "not-from"].into_iter().find(|flag| is_given(flag))
        && args.reads_raw_bytes()
        && !args.per_file
    {
        bail!(
            "--{condition} cannot be used with --{}, which has no lines, except with --per-file",
            if args.hex { "hex" } else { "wide" }
        );
    }
    let is_stdin = |name: &OsString| name == "-";
    let stdin_lists = args
        .values_in_order(&["files-from", "not-from", "file", "exclude-from"])
        .filter(|(_, name)| is_stdin(name));
    let mut readers: Vec<String> = stdin_lists.map(|(flag, _)| format!("--{flag} -")).collect();
    readers.extend(args.operands.iter().any(is_stdin).then(|| "the operand -".to_owned()));
    if readers.len() > 1 && args.files_from.iter().chain(&args.not_from).any(is_stdin) {
        bail!("{} cannot be used with {}: both read standard input", readers[0], readers[1]);
    }
    if args.json && args.color == Some(super::args::When::Always) {
        bail!("--json cannot be used with --color=always");
    }
    Ok(())
}
