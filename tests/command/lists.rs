//! Lists as people keep them, whole words in them, and which entry matched.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;

const LOG: &str = "/a# hosts\nGET evil.com\nGET bad.org\nGET good.net\n";

#[test]
fn a_tidied_list_gives_what_the_clean_one_does_however_it_was_saved() {
    let untidy = "# hosts\n\n  evil.com \t\n \t\n\t# old\nbad.org";
    let lists = [
        untidy.as_bytes().to_vec(),
        untidy.replace('\n', "\r\n").into_bytes(),
        untidy.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{untidy}\n\n").into_bytes(),
        utf16le(&format!("\u{feff}{untidy}")),
    ];
    for list in lists {
        let sandbox = Sandbox::with("list", list);
        for (arguments, expected) in [
            ("-f list", "GET evil.com\nGET bad.org\n"),
            ("--normalize -f list", "GET evil.com\nGET bad.org\n"),
            ("--tally -f list", "1\tevil.com\n1\tbad.org\n"),
            ("bad --and-from list", "GET bad.org\n"),
            ("o --not-from list", "/a# hosts\nGET good.net\n"),
        ] {
            sandbox
                .pipe(LOG, &format!("--tidy-lists {arguments}"))
                .stdout(expected)
                .stderr("");
        }
    }
}

#[test]
fn a_tidied_list_keeps_its_line_numbers_and_may_be_empty() {
    Sandbox::with("list", "# magic\r\n\r\nffd8\r\nzz\r\n")
        .run("--tidy-lists --hex -f list")
        .code(2)
        .stderr(contains("list: line 4:"));
    Sandbox::with("list", "# nothing yet\n\n")
        .pipe(LOG, "--tidy-lists -f list")
        .code(1)
        .stdout("");
    prints(LOG, "--tidy-lists -e #␣hosts", "/a# hosts\n");
}

#[test]
fn an_untidy_list_gets_a_hint_that_names_the_option() {
    for (list, cause) in [
        ("absent\n\n", "blank line 2"),
        ("absent \n", "an end of line 1"),
        ("evil.com\n# hosts\n", "comment on line 2"),
        ("evil.com\rbad.org\r", "CR alone"),
    ] {
        Sandbox::with("list", list)
            .pipe(LOG, "-f list")
            .stderr(contains(cause).and(contains("--tidy-lists")));
    }
    Sandbox::with("list", "#include\n#ff0000\n")
        .pipe(LOG, "-f list")
        .stderr("");
}

#[test]
fn a_line_must_hold_an_entry_of_each_required_list() {
    let sandbox = Sandbox::with("one", "a\nb\n")
        .and("two", "c\nd\n")
        .and("none", "");
    let text = "x a\nx b d\nx c\nb d\n";
    sandbox
        .pipe(text, "x --and-from one")
        .stdout("x a\nx b d\n");
    sandbox
        .pipe(text, "x --and-from one --and-from two")
        .stdout("x b d\n");
    sandbox.pipe(text, "x --and-from none").code(1);
    sandbox
        .run("x --and-from - -")
        .code(2)
        .stderr(contains("both read standard input"));
}

#[test]
fn a_word_character_joins_only_if_a_word_goes_on_beyond_it() {
    let text =
        "10.0.0.7.5\n1.10.0.0.7\n10.0.0.7:80\nweb-old\nold-web\n-web-\nweb-é\nsee web.\nweb.-x\n";
    prints(
        text,
        "--word-chars .- -e 10.0.0.7 -e web",
        "10.0.0.7:80\n-web-\nsee web.\nweb.-x\n",
    );
    prints("a.b.c a.b\n", "-ob --word-chars . -e a.b -e a", "6:a.b\n");
    Sandbox::new()
        .run("--word-chars é x")
        .code(2)
        .stderr(contains("ASCII"));
}

#[test]
fn a_wide_match_is_a_word_and_has_surroundings_in_its_own_encoding() {
    let text = [
        &b"\x01to evil.com, evil.com.au\0\0"[..],
        &utf16le("évil.com xevil.com é𐐀 evil.com.\nx"),
        // A length before a string of .NET makes a Korean letter with the byte before it.
        b"\0\x11",
        &utf16le("evil.com"),
    ]
    .concat();
    prints(&text, "--wide -w evil.com", "4\n14\n73\n97\n");
    prints(
        &text,
        "--wide --word-chars . --around 3 evil.com",
        "4:to evil.com, e\n73:é𐐀 evil.com.\n97:x\u{1100}evil.com\n",
    );
}

#[test]
fn a_line_is_printed_once_for_each_pattern_in_it_in_the_order_of_the_list() {
    let text = "GET EVIL.com/x bad.org\nnone\nbad.org\n";
    let list = "--show-pattern -i -e bad.org -e absent -e evil.com -e Evil";
    prints(
        text,
        &format!("{list} -n -A1 -m1"),
        "1:bad.org:GET EVIL.com/x bad.org\n1:evil.com:GET EVIL.com/x bad.org\n\
         1:Evil:GET EVIL.com/x bad.org\n2-none\n",
    );
    prints(
        text,
        &format!("{list} -ob"),
        "4:evil.com:EVIL.com\n15:bad.org:bad.org\n28:bad.org:bad.org\n",
    );
    prints(
        "KEY\n",
        "--show-pattern -ih --vimgrep -e k -e ey",
        "1:1:k:KEY\n1:2:ey:KEY\n",
    );
    prints(
        "a\nb\n\nc\n",
        "--show-pattern --paragraph -e b -e a",
        "b:a\nb:b\n\na:a\na:b\n",
    );
    Sandbox::with("list", "a\n\n")
        .pipe("a\nb\n", "--show-pattern -f list")
        .stdout("a:a\n:a\n:b\n");
}

#[test]
fn each_printing_of_a_decoded_line_has_its_offset_in_the_file() {
    prints(
        utf16le("\u{feff}é\né a b\n"),
        "--show-pattern -b -e a -e b",
        "6:a:é a b\n6:b:é a b\n",
    );
}

#[test]
fn json_names_the_pattern_of_each_match() {
    let run = Sandbox::new().pipe("KEY and lock\n", "--json --show-pattern -i -e LOCK -e key");
    let matches = &json_lines(&stdout(run))[1]["data"]["submatches"];
    assert_eq!(matches[0]["pattern"]["text"], "key");
    assert_eq!(matches[1]["pattern"]["text"], "LOCK");
}

#[test]
fn a_tally_by_file_leaves_out_the_zeros() {
    let sandbox = Sandbox::with("a", "xy xy x\n")
        .and("b", "none\n")
        .and("c.gz", gzip("y\n"));
    sandbox
        .run("--tally -H --decompress -e y -e x -e xy -e z a b c.gz")
        .stdout("a:2\ty\na:3\tx\na:2\txy\nc.gz:1\ty\n");
    sandbox
        .pipe("x\n", "--tally -HZ --label in x")
        .stdout("in\x001\tx\n");
    for summary in ["-l", "-c"] {
        sandbox
            .run(&format!("--show-pattern {summary} x a"))
            .code(2)
            .stderr(contains("--tally -H"));
    }
}
