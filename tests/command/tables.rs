//! `--field`, on tables as people save them.

use crate::archives::tar;
use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;
use std::io::Write;

const ORDERS: &str = "order,customer,note\n179,3,paid\n5,179,\"late, \"\"twice\"\"\"\n\
                      6,1790,\"two\nlines\"\n7\n";

#[test]
fn a_pattern_is_looked_for_in_the_value_of_the_chosen_fields() {
    prints(ORDERS, "-x --field 1 179", "179,3,paid\n");
    prints(ORDERS, "-c --field Customer 179", "2\n");
    prints(ORDERS, "-cx --field 1 --field customer 179", "2\n");
    prints(ORDERS, "-cx --field note late,␣\"twice\"", "1\n");
    prints(ORDERS, "-cw --field note two", "1\n");
    prints(ORDERS, "-cx --field note two", "0\n");
    prints(ORDERS, "-c --field 1 --field 2 179,3", "0\n");
    prints(ORDERS, "-c --field customer 179 --and late", "1\n");
    prints_and_exits(ORDERS, "-q --per-file --field 2 3 --and late", "", 0);
    prints(ORDERS, "-q --per-file --field 3 179", "");
}

#[test]
fn a_row_is_printed_whole_and_the_header_is_no_row() {
    prints(
        ORDERS,
        "-n --keep-header --field note lines",
        "1-order,customer,note\n4-6,1790,\"two\n5:lines\"\n",
    );
    prints(ORDERS, "-v --field customer 179", "179,3,paid\n7\n");
    prints(ORDERS, "-vc --field note -e ␣ -e i", "1\n");
    prints(ORDERS, "-vc --field note --regexp=", "1\n");
    prints(
        ORDERS,
        "-m1 --keep-header --field 3 t",
        "order,customer,note\n5,179,\"late, \"\"twice\"\"\"\n",
    );
}

#[test]
fn matches_have_their_places_in_the_file() {
    prints(ORDERS, "-x --offsets --field customer 179", "33\n");
    prints(ORDERS, "-ob --field note \"twice\"", "44:\"\"twice\"\"\n");
    prints(
        ORDERS,
        "--tally --field customer -e 179 -e 5",
        "2\t179\n0\t5\n",
    );
    prints(
        "a,b\nx,x\n",
        "--color=always --field b x",
        "x,\x1b[1m\x1b[31mx\x1b[0m\n",
    );
    let run = Sandbox::new().pipe("a,b\nx,x\n", "--json --keep-header --field b x");
    let messages = json_lines(&stdout(run));
    assert_eq!(messages[1]["type"], "context");
    assert_eq!(messages[2]["data"]["submatches"][0]["start"], 2);
    assert_eq!(
        messages[2]["data"]["submatches"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_count() {
    let clean = "Id,Price\n7,1\n1,7\n7,2\n";
    let quoted = "\"Id\",\"Price\"\n\"7\",\"1\"\n\"1\",\"7\"\n\"7\",\"2\"";
    let mut tables = vec![
        utf16le(&format!("\u{feff}{}", clean.replace(',', "\t"))),
        gzip(clean),
        tar(&[("t.csv", clean.as_bytes())]),
    ];
    tables.extend(
        [
            clean.replace(',', ";").replace(";1\n", ";1,5\n"),
            clean.replace(',', "|"),
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r"),
            clean.replace('\n', "\n\n"),
            clean.replace("Id,", " ID\u{a0},"),
            clean.replace("Price\n", "Price\n0\n1,a;id\n"),
            format!("\u{feff}{quoted}"),
            format!("Id\n\n{clean}"),
            format!("Id,\n,\n{clean}"),
            format!("Sales by day, id\n{}", clean.replace(',', ";")),
            format!("sep=;\n{}", clean.replace(',', ";")),
            format!("{clean}short\n"),
            "id\n7\nDoe, J.\n7\n8\n".to_owned(),
        ]
        .map(String::into_bytes),
    );
    for table in tables {
        prints(table, "-hcx --archives --field id 7", "2\n");
    }
    prints("7;1;2,5\n1;7;3\n7;2;4\n", "-cx --field 1 7", "2\n");
    prints("a:b\n1:7\n", "-cx --delimiter : --field b 7", "1\n");
    prints("", "-c --field id 7", "0\n");
    prints("\u{feff}\r\n\n", "-vc --field 3 7", "0\n");
}

#[test]
fn a_table_that_cannot_be_searched_as_asked_gets_a_message_that_names_the_cause() {
    let long = "a,b\n".repeat(500);
    for (table, arguments, cause) in [
        (ORDERS, "--field client", "are 'order', 'customer', 'note'"),
        (ORDERS, "--field note --field client", "called 'client'"),
        (ORDERS, "--field 4", "no row has a field 4; its 3 fields"),
        (&long, "--field 3", "no row has a field 3"),
        ("a:b\n", "--field b", "--delimiter"),
        ("7;1,5\n1;7,0\n", "--field 1", "by ',' or by ';'"),
        ("a,b\nc,\"d\ne\",\"f\ng,h\n", "--field 1", "line 3 is never"),
        ("a,\"b\nc,d\n", "--field b", "--no-quotes"),
        (ORDERS, "--field 0", "counts from 1"),
        (ORDERS, "--field 1 --delimiter ;;", "one ASCII character"),
        (ORDERS, "--no-quotes", "needs --field"),
    ] {
        Sandbox::new()
            .pipe(table, &format!("{arguments} absent"))
            .code(2)
            .stdout("")
            .stderr(contains(cause));
    }
    for (table, cause) in [
        (gzip("größe,n\n"), "--decompress"),
        (utf16le("größe,n\n1,2\n3,4\n5,6\n"), "--encoding"),
        (b"gr\xF6\xDFe,n\n".to_vec(), "--encoding"),
    ] {
        Sandbox::with("t", table)
            .run("--field größe 1 t")
            .code(2)
            .stderr(contains(cause));
    }
    prints(format!("{long}a,b,x\n"), "--field 3 x", "a,b,x\n");
    prints("a\t\"b\nc\td\n", "--no-quotes --field 2 d", "c\td\n");
}

#[test]
fn an_open_quote_in_a_large_table_is_named_once_with_its_line() {
    let rows = "1,\"a\nb\",x\n".repeat(400_000);
    let table = format!("{rows}2,\"open\n{}", "3,c,x\n".repeat(900_000));
    let sandbox = Sandbox::with("t", &table).and("t.gz", gzip(&table));
    for input in ["t", "--no-mmap t", "--decompress t.gz"] {
        sandbox
            .run(&format!("-j4 -c --field 3 x {input}"))
            .code(2)
            .stdout("400000\n")
            .stderr(contains("line 800001 ").count(1));
    }
}

#[test]
fn a_header_is_not_repeated_unless_inputs_are_named_or_it_differs() {
    let sandbox = Sandbox::with("a", "id,n\n7,42\n")
        .and("none", "x,n\n1,1\n")
        .and("b", "\u{feff}\"id\",n\r\n8,42\r\n")
        .and("c", "n,id\n42,9\n");
    sandbox
        .run("-h --keep-header --field n 42 a none b c")
        .stdout("id,n\n7,42\n8,42\r\nn,id\n42,9\n");
    sandbox
        .run("--keep-header --field n 42 a a")
        .stdout("a-id,n\na:7,42\na-id,n\na:7,42\n");
}

#[test]
fn a_row_of_a_live_pipe_is_printed_when_it_has_ended() {
    for field in ["n", "2"] {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn(&format!("-x --field {field} 42"));
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(b"id,n\n7,42\n8,4").unwrap();
        expect_output(&mut child, "7,42\n");
        stdin.write_all(b"2\r\n").unwrap();
        expect_output(&mut child, "8,42\r\n");
        drop(stdin);
        assert!(exit_status(&mut child).success());
    }
}

#[test]
fn a_blank_line_of_a_list_gets_a_hint_although_whole_fields_are_asked_for() {
    Sandbox::with("list", "7\n\n")
        .pipe("id,n\n,1\n", "-xf list --field id")
        .stdout(",1\n")
        .stderr(contains("every empty field").and(contains("--tidy-lists")));
}

#[test]
fn a_first_row_that_is_too_long_to_be_a_header_still_shows_the_delimiter() {
    let table = format!("a{}\nb\ta\n", "\t1234567".repeat(700_000));
    prints(&table, "-cx --field 1 a", "1\n");
    Sandbox::with("t", table)
        .run("--field a b t")
        .code(2)
        .stderr(contains("within 4 MiB"));
}

#[test]
fn a_name_is_found_in_any_case_and_with_either_spelling_of_its_accents() {
    for header in ["GRÖSSE", "GRÖẞE", "gro\u{308}ße"] {
        prints(format!("n,{header}\n1,S\n"), "--field Größe S", "1,S\n");
    }
}

#[test]
fn values_that_only_look_like_the_patterns_get_a_hint() {
    for (table, arguments, cause) in [
        ("n, id\n1, 7\n", "-x", "a space after each delimiter"),
        ("n, a, id\n1, \"x,y\", 7\n", "-F", "keeps a quote"),
        ("n,id\n1,7.0\n", "-x", "with .0"),
    ] {
        Sandbox::new()
            .pipe(table, &format!("{arguments} --field id 7"))
            .code(1)
            .stderr(contains(cause));
    }
    prints("n, id\n1, 7\n", "-w --field id 7", "1, 7\n");
    prints("n,id\n1,7.0\n", "-x --field id 7.0", "1,7.0\n");
}
