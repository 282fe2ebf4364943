//! `--trace`.

use crate::support::*;
use predicates::str::contains;

/// What follows the failure table and the legend.
fn drawing(arguments: &str) -> String {
    let printed = stdout(Sandbox::new().run(arguments).success().stderr(""));
    assert!(printed.starts_with("index "), "{printed}");
    let (_, drawing) = printed.split_once("without looking\n\n").unwrap();
    drawing.to_owned()
}

#[test]
fn it_draws_each_alignment_and_counts_the_comparisons() {
    assert_eq!(
        drawing("--trace aaaaaa aad"),
        "\
text    aaaaaa
at 0    aad       'a' is not 'd'
        ==^       from state 2 to 1, the border 'a'
at 1     aad      'a' is not 'd'
         .=^      from state 2 to 1, the border 'a'
at 2      aad     'a' is not 'd'
          .=^     from state 2 to 1, the border 'a'
at 3       aad    'a' is not 'd'
           .=^    from state 2 to 1, the border 'a'
at 4        aad   the text ends
            .=

matches: 0
comparisons: 10, where a naive search makes 12
"
    );
    assert_eq!(
        drawing("--trace ∅ a"),
        "matches: 0\ncomparisons: 0, where a naive search makes 0\n"
    );
}

#[test]
fn wide_and_invisible_characters_line_up() {
    assert_eq!(
        drawing("--trace 日\t日本 日本"),
        "\
text    日\\x09日本
at 0    日本         '\\x09' is not \\xe6 of '本'
        ==^^^^       from state 3 to 0, as there is no border
at 3      日本       '\\x09' is not \\xe6 of '日'
at 4          日本   match at offset 4
              ====   from state 6 to 0, as there is no border

matches: 1
comparisons: 11, where a naive search makes 13
"
    );
    assert!(
        drawing("--trace e\u{301}\u{200B} e").starts_with("text    e◌\u{301}\\xe2\\x80\\x8b\n")
    );
    assert!(drawing("--hex --trace é a9").starts_with("text    \\xc3\\xa9\n"));
}

#[test]
fn folded_text_keeps_its_own_offsets() {
    let drawing = drawing("-i --trace \u{212A}ab AB");
    assert!(drawing.starts_with("text    KAB\n") && drawing.contains("match at offset 3\n"));
}

#[test]
fn a_long_text_is_shown_in_stretches_that_fit_a_terminal() {
    let text = "abcab".repeat(200);
    let drawing = drawing(&format!("--trace {text} abca"));
    assert!(drawing.lines().all(|line| line.chars().count() <= 100));
    assert_eq!(drawing.matches("match at offset").count(), 200);
    // The first byte of the pattern stands under the byte of the text that its label names.
    let mut shown = Vec::new();
    for line in drawing.lines() {
        if line.starts_with("text") {
            shown = Vec::from_iter(line.chars());
        } else if let Some(label) = line.strip_prefix("at ") {
            let offset: usize = label.split(' ').next().unwrap().parse().unwrap();
            let column = line.find("abca").unwrap();
            assert_eq!(shown[column], char::from(text.as_bytes()[offset]), "{line}");
        }
    }
    let run = Sandbox::new().run(&format!("--trace {text}a abca"));
    run.code(2).stdout("").stderr(contains("1000 bytes"));
}

#[test]
fn colour_changes_nothing_else() {
    let plain = drawing("--trace abab aba");
    let colored = drawing("--color=always --trace abab aba");
    assert!(colored.contains("\x1b[32maba\x1b[0m"));
    let pieces = colored.split('\x1b').enumerate();
    let stripped = pieces.map(|(index, piece)| match index {
        0 => piece,
        _ => piece.split_once('m').unwrap().1,
    });
    assert_eq!(String::from_iter(stripped), plain);
}

#[test]
fn it_is_undone_with_explain_and_reads_no_file() {
    prints("a\n", "--trace b --no-explain a", "a\n");
    Sandbox::new()
        .run("--trace b a f")
        .code(2)
        .stderr(contains("--trace reads no FILE"));
}
