//! Every pair of options works with both taking effect, or has one with nothing to act on, or is
//! refused with advice.

use crate::support::*;
use predicates::str::contains;

/// A value for each option that takes one. `1111` is a pattern both as text and as hex.
const VALUES: &str = "\
    regexp=1111 file=list and=11111 and-from=longer not=none not-from=list record-start=x \
    record-end=none record-lines=2 field=1 delimiter=x max-count=1 around=1 \
    max-columns=5 label=L color=always after-context=1 before-context=1 context=1 \
    group-separator=S directories=skip devices=skip glob=f include=f exclude=g exclude-from=list \
    exclude-dir=d max-depth=1 max-filesize=9 files-from=empty binary-files=text encoding=latin1 \
    preprocess=g=cat max-window=1M range=24:58 max-line-size=1M threads=2 trace=111 word-chars=␣";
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

/// A count has no use for these.
const SHAPE_LINES: &str = "\
    only-matching around vimgrep line-number byte-offset column pretty color max-columns \
    keep-header after-context before-context context";
const BESIDE_TALLY: &str = "offsets show-pattern files-from wide null-data";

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
        "files-with-matches" | "files-without-match" | "quiet" | "explain" | "trace" => {
            return true;
        }
        "hex" | "wide" | "offsets" => {
            "offsets byte-offset column initial-tab max-columns keep-header"
        }
        "count" | "count-matches" => SHAPE_LINES,
        "tally" => return is_among(other, SHAPE_LINES) || is_among(other, BESIDE_TALLY),
        "only-matching" => "max-columns keep-header",
        "around" => "only-matching max-columns keep-header",
        "range" => "keep-header",
        "word-chars" => "word-regexp",
        "and" | "and-from" => "and and-from",
        "json" => {
            "line-number byte-offset column with-filename files-from only-matching max-columns \
             pretty color"
        }
        "vimgrep" => "line-number column with-filename files-from keep-header pretty",
        "column" => "line-number",
        "pretty" => "line-number color",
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
        let operand = if flags.contains("explain") || flags.contains("trace") {
            ""
        } else {
            "f"
        };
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
            assert!(
                !both.messages.contains("cannot be used") || both.messages.contains("; "),
                "no advice: {both:?}"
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
    assert!(refused > 100);
}

#[test]
fn the_refusal_names_both_flags_and_what_to_use() {
    Sandbox::new().run("--offsets -v x").code(2).stderr(
        "kmpgrep: --offsets cannot be used with --invert-match; -vb gives the offsets of the lines \
         without a match\n",
    );
    for (arguments, words) in [
        ("--range 0:9 -2", "--range cannot be used with --context; "),
        ("--hex -w", "--hex cannot be used with --word-regexp; "),
        ("--json --overlap", "--overlap cannot be used with --json; "),
        ("--per-file", "needs -l, -L or -q"),
        ("--explain -w", "cannot be used with --word-regexp; "),
    ] {
        Sandbox::new()
            .run(&format!("{arguments} 61"))
            .code(2)
            .stderr(contains(words));
    }
}

#[test]
fn an_option_with_nothing_to_act_on_changes_nothing() {
    const ANYWHERE: &str = "--gitignore --hidden --max-window=1G";
    const OF_SUMMARIES: &str =
        "-nbT -M2 --heading --column --keep-header -C1 --group-separator=S -o --around=1 --vimgrep";
    const OF_OFFSETS: &str = "-bT -M2 --heading --column --keep-header --no-group-separator";
    let sandbox = Sandbox::with("f", "head\n1111 a\n\n\x11 111\n");
    let printed = |arguments: String| {
        let operand = if arguments.contains("explain") {
            ""
        } else {
            "f"
        };
        let run = sandbox.run(&format!("{arguments} 11 {operand}"));
        let output = stdout(run.stderr(""));
        Vec::from_iter(
            output
                .lines()
                .map(|line| line.split("\"elapsed").next().unwrap().to_owned()),
        )
    };
    for (mode, ignored) in [
        ("", "--overlap"),
        ("-v", "--overlap"),
        ("-hn", "--heading"),
        ("--multiline", "--tidy-lists"),
        ("-l", OF_SUMMARIES),
        ("-Hc", OF_SUMMARIES),
        ("-c --paragraph", OF_SUMMARIES),
        ("-c --range=3:", OF_SUMMARIES),
        ("-c --offsets", OF_SUMMARIES),
        ("--count-matches", OF_SUMMARIES),
        ("--tally", OF_SUMMARIES),
        ("--tally -H", "--show-pattern --offsets"),
        ("--tally", "-Z --label=L"),
        ("-l", "--tally"),
        ("--offsets", OF_OFFSETS),
        ("--wide", OF_OFFSETS),
        ("--hex", OF_OFFSETS),
        ("--hex", "-S"),
        ("-o", "-M1 --keep-header"),
        ("-ov -C1", "--keep-header"),
        ("--around=1", "-M1 --keep-header --group-separator=S"),
        ("--range=3:", "--keep-header"),
        ("--paragraph", "--group-separator=S"),
        ("--vimgrep", "--heading --pretty --keep-header"),
        (
            "--json",
            "-nbThZo -M2 --heading --column --pretty --color=always",
        ),
        ("--json", "--plain --no-group-separator"),
        (
            "--explain",
            "-rnbT -M2 -C1 -m1 --heading --column --keep-header",
        ),
    ] {
        let alone = printed(mode.to_owned());
        assert!(!alone.is_empty(), "{mode}");
        assert_eq!(
            printed(format!("{ANYWHERE} {ignored} {mode}")),
            alone,
            "{mode}"
        );
    }
}

#[test]
fn a_kept_header_is_not_selected_whatever_is_printed() {
    let table = "id,n\n7,id\nid,8\n";
    prints(table, "--keep-header --field 1 id", "id,n\nid,8\n");
    prints(table, "--keep-header --field 1 -c id", "1\n");
    prints(table, "--keep-header --field 1 -no id", "3:id\n");
    prints(table, "--keep-header --field 1 --offsets id", "10\n");
    prints(table, "--keep-header --field 1 --tally id", "1\tid\n");
}

#[test]
fn vimgrep_takes_excerpts() {
    Sandbox::with("f", "\nabKEYcd\n")
        .run("--vimgrep --around 1 KEY f")
        .stdout("f:2:3:bKEYc\n");
}
