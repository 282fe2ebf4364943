//! Editors and shells. The recipes are taken from the docs, and run in the real programs where
//! those are installed.

use crate::support::*;
use predicates::prelude::*;
use predicates::str::contains;

/// The code block in `language` of the page on editors.
fn recipe(language: &str) -> &'static str {
    let page = include_str!("../../docs/editors.md");
    page.split(&format!("```{language}\n"))
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .unwrap()
}

/// A project with one match that counts, three that do not, and defaults that no editor could parse.
fn project() -> Sandbox {
    Sandbox::with("src/a.c", "int x;\n  p->needle = 1;\n")
        .and(".git/config", "needle\n")
        .and(".gitignore", "out\n")
        .and("out/a.c", "needle\n")
        .and("a.o", "\0needle\n")
        .and(".defaults", "--heading\n--color=always\n-bT\n")
}

fn has(program: &str) -> bool {
    is_on_path(program) || {
        skip(program);
        false
    }
}

#[test]
fn vim_fills_its_quickfix_list() {
    let report = "call writefile(map(getqflist(), {_, e -> join([bufname(e.bufnr), e.lnum, e.col, \
         e.text], '|')}), '.found')";
    let sandbox = project().and(
        ".vimrc",
        format!("{}silent grep needle\n{report}\nqa!\n", recipe("vim")),
    );
    if has("vim") {
        sandbox
            .shell("KMPGREP_CONFIG_PATH=.defaults vim -es -N -u NONE -i NONE -S .vimrc >/dev/null; cat .found")
            .stdout("src/a.c|2|6|  p->needle = 1;\n");
    }
}

#[test]
fn emacs_goes_to_the_match() {
    let script = r#"(require 'grep)
(with-current-buffer (grep (concat grep-command "needle"))
  (while (get-buffer-process (current-buffer)) (accept-process-output nil 0.1))
  (first-error)
  (with-current-buffer (get-file-buffer "src/a.c")
    (princ (format "%d %d " (line-number-at-pos) (current-column)))))
(with-current-buffer "*grep*" (princ (how-many "^src/a.c:2:  p->needle = 1;$\\|^out\\|a\\.o" (point-min) (point-max))))"#;
    if has("emacs") {
        let sandbox = project().and(".init.el", format!("{}{script}", recipe("elisp")));
        sandbox
            .shell("KMPGREP_CONFIG_PATH=.defaults emacs -Q --batch -l .init.el")
            .success()
            .stdout("2 5 1");
    }
}

#[test]
fn fzf_searches_as_one_types() {
    let keys = "tmux -S .socket send-keys";
    let screen = "tmux -S .socket capture-pane -p";
    let script = format!(
        "tmux -S .socket new-session -d 'KMPGREP_CONFIG_PATH=.defaults sh .recipe > .part; mv .part .chosen'; until {screen} \
         | grep -q '>'; do sleep 0.1; done; {keys} needle; until {screen} | grep -q ' 1/1' && \
         {screen} | grep -q 'a.c:2:6'; do sleep 0.1; done; {keys} Enter; until [ -e .chosen ]; \
         do sleep 0.1; done; cat .chosen"
    );
    if has("fzf") && has("tmux") {
        project()
            .and(".recipe", recipe("sh"))
            .shell(&script)
            .stdout("src/a.c:2:6:  p->needle = 1;\n");
    }
}

#[test]
fn bash_completes_options_values_and_leaves_files_to_itself() {
    let offered = |words: &str| {
        let script = format!(
            "eval \"$(kmpgrep --generate complete-bash)\"; COMP_WORDS=(kmpgrep {words}); \
             COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _kmpgrep kmpgrep \
             \"${{COMP_WORDS[COMP_CWORD]}}\" \"${{COMP_WORDS[COMP_CWORD - 1]}}\"; echo \
             ${{COMPREPLY[@]}}"
        );
        stdout(Sandbox::with("script", script).shell("bash script"))
    };
    let cases = [
        ("--parag", "--paragraph"),
        ("--no-gi", "--no-gitignore"),
        ("word ''", ""),
        ("--encoding gb1", "gb18030"),
        ("--color = ne", "never"),
        ("--ext", ""),
    ];
    if has("bash") {
        for (words, expected) in cases {
            assert_eq!(offered(words).trim(), expected, "{words}");
        }
    }
}

#[test]
fn zsh_completes_files_and_encodings() {
    let script = r#"zmodload zsh/zpty
zpty shell zsh -f
zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u -D; kmpgrep() { echo "got:$*:" }; echo rea""dy'
zpty -r shell line '*ready*'
zpty -w shell $'kmpgrep --parag\t--encoding gb1\tword some\t'
zpty -r shell line '*got:*:*'
print -r -- ${line##*got:}"#;
    if has("zsh") {
        let sandbox = Sandbox::with("script", script).and("some-file", "");
        let run = sandbox.shell("kmpgrep --generate complete-zsh > _kmpgrep; zsh -f script");
        run.stdout(contains("--paragraph --encoding gb18030 word some-file:"));
    }
}

#[test]
fn a_usage_error_says_what_to_type() {
    for (arguments, advice) in [
        ("->next", "-e '->next'"),
        ("--iglob *.c x", "-g '*.EXT'"),
        ("-tc x", "-g '*.EXT'"),
        ("--type=c x", "-g '*.EXT'"),
        ("-uu x", "--no-gitignore"),
        ("--no-ignore-vcs x", "--no-gitignore"),
        ("-user", "-e '-user'"),
        ("--config c x", "KMPGREP_CONFIG_PATH"),
        ("--force-it", "-e '--force-it'"),
    ] {
        Sandbox::new()
            .run(arguments)
            .code(2)
            .stderr(contains(advice));
    }
    Sandbox::new()
        .run("-k x")
        .stderr(contains("--help").and(contains("-e").not()));
}

#[test]
fn under_the_name_grep_a_regular_expression_gets_a_warning() {
    let sandbox = Sandbox::with("f", "a+b\n");
    sandbox
        .shell("for name in grep egrep fgrep; do ln -s $(command -v kmpgrep) $name; done")
        .success();
    sandbox
        .shell("./grep '^a.b' f")
        .code(1)
        .stderr(contains("fixed string"));
    sandbox
        .shell("./egrep a+b f")
        .stdout("a+b\n")
        .stderr(contains("fixed string"));
    sandbox
        .shell("./grep a+b f; ./grep -F '^a' f; ./fgrep '^a' f; kmpgrep '^a' f")
        .stdout("a+b\n")
        .stderr("");
}

#[test]
fn plugins_can_undo_the_heading_and_get_a_column_for_every_line() {
    let sandbox = Sandbox::with("a", "x\n").and("b", "x\n");
    sandbox
        .run("--heading --no-heading -c x a b")
        .stdout("a:1\nb:1\n");
    sandbox
        .run("--no-heading --heading x a b")
        .stdout("a\nx\n\nb\nx\n");
    sandbox.run("--vimgrep ∅ a").stdout("a:1:1:x\n");
    sandbox.run("--column -v y a").stdout("1:x\n");
}

#[test]
fn the_man_page_has_the_usual_sections() {
    let page = stdout(Sandbox::new().run("--generate man"));
    assert!(
        ["EXAMPLES", "ENVIRONMENT", "\"EXIT STATUS\"", "\"SEE ALSO\""]
            .iter()
            .all(|name| page.contains(&format!("\n.SH {name}\n")))
    );
}
