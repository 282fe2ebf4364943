//! `--multiline`.

use crate::support::*;

#[test]
fn multiline_selects_the_lines_that_a_match_touches() {
    prints("0\nxa\nby\na\nc\n", "--multiline -n a\nb", "2:xa\n3:by\n");
    prints_and_exits("0\nxa\nby\n", "--multiline -v a\nb", "0\n", 0);
    prints("a\nb\n", "--multiline a\n", "a\n");
    Sandbox::with("pattern", "a\r\nb")
        .pipe("a\nb\n-\na\r\nb\r\n", "--multiline -cf pattern")
        .stdout("4\n");
}

#[test]
fn a_line_feed_matches_crlf_too() {
    prints("a\r\nb\nc\r\n", "--multiline -c a\nb\nc", "3\n");
    prints("x\r\na\r\nb\r\n", "--multiline -ob a\nb", "3:a\r\nb\n");
    prints(
        "a\r\nb\r\n",
        "--multiline --tally -e a\nb -e b\r",
        "1\ta\nb\n1\tb\r\n",
    );
    prints("a\r\nb\r\n", "--multiline -Uc a\nb", "0\n");
    prints("a\rb\na\r\r\nb", "--multiline -c a\nb", "0\n");
    prints("a\r\nb", "--hex -c 610a62", "0\n");
}

#[test]
fn a_limit_takes_its_last_match_whole() {
    prints("a\nb\na\nb\n", "--multiline -m1 a\nb", "a\nb\n");
    prints("a\nb\na\nb\n", "--multiline -m2 -o a\nb", "a\nb\n");
    prints(
        "a\nb\na\nb\nc\nd\n",
        "--multiline -m3 -nA1 a\nb",
        "1:a\n2:b\n3:a\n4:b\n5-c\n",
    );
    prints(
        "a\na\na\nx\na\na\n",
        "--multiline -m3 --count-matches a\na",
        "1\n",
    );
    prints("x x\nx\n", "--multiline -m1 -o x", "x\nx\n");
    // The longest match at the second `x` goes beyond the line, however matches are reported.
    let arguments = "--multiline --overlap -m1 -e x -e xa\nb";
    prints("x xa\nb\n", &format!("-o {arguments}"), "x\n");
    prints("x xa\nb\n", &format!("--count-matches {arguments}"), "1\n");
}

#[test]
fn json_cuts_no_match_at_the_edge_of_a_range() {
    let sandbox = Sandbox::with("f", "x\na\nb a\nb\ny\na\nb\n");
    let matches = |range: &str| {
        let messages = json_lines(&stdout(
            sandbox.run(&format!("--json --multiline --range {range} a\nb f")),
        ));
        messages
            .into_iter()
            .filter(|message| message["type"] == "match")
            .collect::<Vec<_>>()
    };
    assert_eq!(matches(":").len(), 2);
    for cut in 0..18 {
        assert_eq!(
            [matches(&format!(":{cut}")), matches(&format!("{cut}:"))].concat(),
            matches(":"),
            "{cut}"
        );
    }
}

#[test]
fn a_pattern_with_a_carriage_return_is_marked_beside_a_condition_without_one() {
    prints(
        "a\r\nb\r\nc\r\nd\r\ne\r\n",
        "--multiline --paragraph -n -e a\r\nb --and c\nd",
        "1:a\r\n2:b\r\n3:c\r\n4:d\r\n5-e\r\n",
    );
}
