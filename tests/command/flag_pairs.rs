//! Every pair of output flags either works, with both taking effect, or is refused.

use crate::support::*;

/// A value for each option that takes one. `1111` is a pattern both as text and as hex.
const VALUES: &str = "\
    regexp=1111 file=list and=11111 and-from=longer not=none not-from=list record-start=x \
    record-end=none record-lines=2 field=1 delimiter=x max-count=1 around=1 \
    max-columns=5 label=L color=always after-context=1 before-context=1 context=1 \
    group-separator=S directories=skip devices=skip include=f exclude=g exclude-from=list \
    exclude-dir=d max-depth=1 max-filesize=9 files-from=empty binary-files=text encoding=latin1 \
    preprocess=g=cat max-window=1M range=24:58 max-line-size=1M threads=2 word-chars=␣";
/// These search nothing, whatever comes with them.
const ANSWERS: [&str; 3] = ["--help", "--version", "--generate"];
/// Among grep's own options one may outrank another, and scripts rely on that.
const GREPS: &str = "\
    regexp file fixed-strings ignore-case no-ignore-case word-regexp line-regexp invert-match \
    max-count count only-matching files-with-matches files-without-match quiet line-number \
    byte-offset with-filename no-filename label color initial-tab null after-context \
    before-context context group-separator no-group-separator recursive dereference-recursive \
    directories devices include exclude exclude-from exclude-dir binary-files text null-data \
    binary line-buffered no-messages";

/// Every option of the parser, by its help, with a value if it takes one.
fn all_options() -> Vec<String> {
    let mut options = Vec::new();
    for line in stdout(Sandbox::new().run("--help")).lines() {
        let Some(rest) = line
            .get(6..)
            .filter(|rest| line.starts_with("  ") && rest.starts_with("--"))
        else {
            continue;
        };
        let name = rest.split([' ', '[']).next().unwrap();
        if ANSWERS.contains(&name) {
            continue;
        }
        let takes_value =
            rest[name.len()..].starts_with(" <") || rest[name.len()..].starts_with("[=");
        let sample = VALUES
            .split_whitespace()
            .find(|sample| name_of(sample) == name_of(name));
        assert_eq!(
            sample.is_some(),
            takes_value,
            "{name} needs a value here just if it takes one"
        );
        options.push(sample.map_or(name.to_owned(), |sample| format!("--{sample}")));
    }
    assert!(options.len() > 85);
    options
}

fn name_of(option: &str) -> &str {
    option.trim_start_matches('-').split('=').next().unwrap()
}

fn is_among(option: &str, names: &str) -> bool {
    names.split_whitespace().any(|name| name == name_of(option))
}

/// Whether `other` may have no effect beside `winner`: it says what that does anyway, or has
/// nothing left to act on.
fn is_redundant(winner: &str, other: &str) -> bool {
    let outranked = match name_of(winner) {
        "files-with-matches" | "files-without-match" | "quiet" => return true,
        "hex" | "wide" | "offsets" => "offsets byte-offset",
        "count" | "count-matches" => "only-matching line-number byte-offset pretty color",
        "tally" => "pretty color files-from",
        "around" => "only-matching",
        "word-chars" => "word-regexp",
        "and" | "and-from" => "and and-from",
        "json" | "vimgrep" | "column" => "line-number byte-offset column with-filename files-from",
        "pretty" => "line-number color",
        "explain" => "color",
        "files-from" | "with-filename" | "no-filename" => "files-from with-filename",
        // The lines that these select are short, and the header is among those without a match.
        "line-regexp" | "invert-match" => "around max-columns keep-header word-chars",
        // The text has no NUL, so it is one line, and holds no match in UTF-16.
        "null-data" => {
            "and and-from paragraph record-start record-end record-lines keep-header word-chars"
        }
        _ => "",
    };
    is_among(other, outranked)
        || is_among(winner, "offsets tally count-matches")
            && is_among(
                other,
                "wide null-data paragraph record-start record-end record-lines",
            )
}

#[derive(Debug, PartialEq)]
struct Output {
    status: Option<i32>,
    lines: Vec<String>,
    messages: String,
}

#[test]
fn no_flag_is_silently_ignored() {
    let text = "head\nnone\n\nx 1111 1111x \x11\x11\x11\nnone\n\n1111\nx 11111 \
         \x11\x11\x11\x11\x11\x11\nnone\n\nx 1111\n1111\n\x11\x11 1111 \x11\x11\nnone\n\n11111\n";
    let sandbox = Sandbox::with("f", text)
        .and("list", "2222\n")
        .and("longer", "11111\n")
        .and("empty", "");
    let run = |flags: &str| {
        let operand = if flags.contains("explain") { "" } else { "f" };
        let output = sandbox
            .command(&format!("{flags} -e 1111 {operand}"))
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        Output {
            status: output.status.code(),
            lines: printed
                .lines()
                .filter(|line| !line.contains("elapsed"))
                .map(str::to_owned)
                .collect(),
            messages: String::from_utf8(output.stderr).unwrap(),
        }
    };
    let options = all_options();
    let usual = run("");
    let alone = Vec::from_iter(options.iter().map(|option| run(option)));
    let mut refused = 0;
    let mut ignored = Vec::new();
    for (first, second) in
        (0..options.len()).flat_map(|first| (0..first).map(move |second| (first, second)))
    {
        let pair = [&options[first], &options[second]];
        if pair.iter().all(|option| is_among(option, GREPS)) {
            continue;
        }
        let both = run(&format!("{} {}", pair[0], pair[1]));
        if both.status == Some(2) {
            let names_one = pair
                .iter()
                .any(|option| both.messages.contains(&format!("--{}", name_of(option))));
            assert!(
                both.lines.is_empty() && both.messages.lines().count() == 1 && names_one,
                "{pair:?}: {both:?}"
            );
            assert_eq!(
                run(&format!("{} {}", pair[1], pair[0])).status,
                Some(2),
                "{pair:?}"
            );
            refused += 1;
            continue;
        }
        for (winner, other) in [(first, second), (second, first)] {
            let has_effect_alone =
                alone[other].status != Some(2) && alone[other].lines != usual.lines;
            if has_effect_alone
                && both == alone[winner]
                && !is_redundant(&options[winner], &options[other])
            {
                ignored.push(format!("{} beside {}", options[other], options[winner]));
            }
        }
    }
    assert_eq!(ignored, [""; 0]);
    assert!(refused > 300);
}

#[test]
fn the_refusal_names_both_flags() {
    Sandbox::new()
        .run("--offsets -v x")
        .code(2)
        .stderr("kmpgrep: --offsets cannot be used with --invert-match\n");
    Sandbox::new()
        .run("--range 0:9 -2 x")
        .code(2)
        .stderr("kmpgrep: --range cannot be used with --context\n");
    Sandbox::new()
        .run("--gitignore x")
        .code(2)
        .stderr("kmpgrep: --gitignore needs --recursive\n");
}
