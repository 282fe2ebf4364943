//! Wildcards, `--show-pattern`, `--wide`, `--ignore-space`, `--smart-case` and long lists.

use crate::support::*;
use predicates::str::contains;

#[test]
fn a_question_mark_is_any_hex_digit() {
    prints("AxBA\nBA", "--hex 41␣??␣42", "0\n3\n");
    prints("AxBA\nBA", "--hex ??41??", "2\n");
    prints("AQAB", "--hex -e 414? -e 41?1", "0\n2\n");
    prints("xAyBz", "--hex --around 1 41??42", "1:784179427a\n");
}

#[test]
fn a_match_at_the_end_of_a_part_is_found_although_other_wildcards_are_undecided() {
    let patterns = format!(
        "--hex -e 41 -e {}42 -e {}",
        "??".repeat(30),
        "43".repeat(31)
    );
    let sandbox = Sandbox::with("f", format!("A{}", "C".repeat(100)));
    sandbox
        .run(&format!("{patterns} --range 0:1 f"))
        .code(0)
        .stdout("0\n");
}

#[test]
fn wildcards_have_limits() {
    let sandbox = Sandbox::new();
    sandbox
        .run("--hex 4???")
        .code(2)
        .stderr(contains("one whole byte"));
    sandbox
        .run(&format!("--hex {}", "41??".repeat(65)))
        .code(2)
        .stderr(contains("64 runs"));
    sandbox
        .pipe("A".repeat(130), &format!("--hex -c {}", "414?".repeat(64)))
        .stdout("3\n");
    sandbox.run("--explain --hex 41??").code(2);
}

#[test]
fn each_pattern_at_an_offset_is_shown_as_it_was_written() {
    prints(
        "abc",
        "--offsets --show-pattern -i -e b -e A -e abc -e a",
        "0:A\n0:abc\n0:a\n1:b\n",
    );
    prints(
        "AB",
        "--hex --show-pattern -n -e 0x41␣?? -e 41",
        "1:0:0x41 ??\n1:0:41\n",
    );
    Sandbox::new()
        .run("--show-pattern -v a")
        .code(2)
        .stderr(contains("--invert-match"));
}

#[test]
fn wide_finds_utf16_at_any_offset() {
    let bytes = [
        &b"\xFF\xFE\x01"[..],
        &utf16le("Żół"),
        "żół".as_bytes(),
        b"-",
        &utf16le("żół"),
    ]
    .concat();
    prints(&bytes, "--wide żół", "9\n16\n");
    prints(&bytes, "--wide -i żÓł", "3\n9\n16\n");
    prints("a\0", "--wide --tally a", "1\ta\n");
}

#[test]
fn spaces_are_skipped_in_the_text_and_in_the_pattern() {
    prints(
        "x\nthe quick\r\n\t brown fox\nend\n",
        "--ignore-space -n quick␣brown",
        "2:the quick\r\n3:\t brown fox\n",
    );
    prints(
        ">one\nTGAA\nTTC\n>two\nGA\nA\nTTCGAATTC\n",
        "--ignore-space -n --offsets GAATTC",
        "2:6\n5:19\n7:27\n",
    );
    prints("a\n\n b", "--ignore-space -io A␣B", "a\n\n b\n");
    prints(
        utf16le("\u{FEFF}xa\nb"),
        "--ignore-space --offsets ab",
        "4\n",
    );
}

#[test]
fn a_match_may_hold_more_spaces_than_a_thread_takes() {
    let text = format!("x\na{}b\ny\n", " \n".repeat(4_000_000));
    prints(&text, "-j3 --ignore-space --offsets ab", "2\n");
    prints(&text, "-j3 --ignore-space -vn ab", "1:x\n4000003:y\n");
    Sandbox::with("f", &text)
        .run("--ignore-space -vc --range 5M: ab f")
        .stdout("1\n");
}

#[test]
fn smart_case_minds_case_once_a_pattern_has_a_capital() {
    for (arguments, count) in [
        ("-S żb", 2),
        ("-S Żb", 1),
        ("-S żb --not X", 1),
        ("-S -i Żb", 2),
        ("-i -S Żb", 1),
        ("-S --no-ignore-case żb", 1),
    ] {
        prints("żb\nŻb\n", &format!("-c {arguments}"), format!("{count}\n"));
    }
}

#[test]
fn a_long_list_finds_the_same_whether_one_thread_compiles_it_or_two() {
    let numbers = |step: usize| {
        String::from_iter(
            (0..60_000)
                .step_by(step)
                .map(|number| format!("<{number}>\n")),
        )
    };
    let sandbox = Sandbox::with("list", numbers(3)).and("f", numbers(2));
    for threads in ["-j1", "-j2"] {
        sandbox
            .run(&format!("{threads} -f list f"))
            .code(0)
            .stdout(numbers(6));
    }
}
