//! `--heading`, `--max-columns` and `--keep-header`.

use crate::support::*;

#[test]
fn a_heading_names_each_file_once() {
    let sandbox = Sandbox::with("a", "x\n1\n2\n3\nx\n")
        .and("b", "y\n")
        .and("c", "x\n");
    sandbox
        .run("--heading -n x a b c")
        .stdout("a\n1:x\n5:x\n\nc\n1:x\n");
    sandbox
        .run("--heading -A1 x a c")
        .stdout("a\nx\n1\n--\nx\n\nc\nx\n");
    sandbox
        .run("--heading --offsets x a c")
        .stdout("a\n0\n8\n\nc\n0\n");
    sandbox.run("--heading x c").stdout("x\n");
}

#[test]
fn a_long_line_is_cut_round_its_first_match() {
    prints("aaaaaKEYbbbbbKEY\n", "-M7 KEY", "…aaKEYbb…\n");
    prints(
        "KEYbbbbb\naaaaaKEY\r\naaKEYbb\n",
        "-M7 KEY",
        "KEYbbbb…\n…aaaaKEY\r\naaKEYbb\n",
    );
    prints("żżżKEY文文文\n", "-M9 KEY", "…żKEY文…\n");
    prints("aaKEYbb\n", "-M2 KEY", "…KE…\n");
    prints("aaaaa\nKEY\n", "-M3 -B1 KEY", "aaa…\nKEY\n");
    prints("aaaaaKEY\n", "-M0 KEY", "aaaaaKEY\n");
    prints(
        format!("{0}KEY{0}\n", "a".repeat(3_000_000)),
        "-M5 -b KEY",
        "0:…aKEYa…\n",
    );
}

#[test]
fn the_header_comes_once_before_the_first_selected_line() {
    let table = "id,n\n1,a\n2,b\n3,c\n4,b\n";
    prints(table, "--keep-header -n b", "1-id,n\n3:2,b\n5:4,b\n");
    prints(table, "--keep-header -A0 b", "id,n\n2,b\n--\n4,b\n");
    prints(table, "--keep-header -n -e id -e c", "1:id,n\n4:3,c\n");
    prints(table, "--keep-header -B5 a", "id,n\n1,a\n");
    prints(table, "--keep-header z", "");
    prints(
        utf16le("\u{FEFF}id\na\n"),
        "--keep-header -b a",
        "2-id\n8:a\n",
    );
    prints(
        large_text(),
        "--keep-header -j3 -e 300000 -e 400000",
        "line 1 hay\nline 300000 needle\nline 400000 needle\n",
    );
}
