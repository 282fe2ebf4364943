//! `--generate`: the man page and shell completions, from clap's definition of the flags. A shell
//! should offer less than the parser knows of.

use super::getopt::undoing_name;
use crate::plan::Artifact;
use clap::{Arg, ArgAction, Command, ValueHint};
use clap_complete::Shell;
use std::io;

pub fn generate(artifact: Artifact, command: Command) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    let shell = match artifact {
        Artifact::Man => return man_page(command),
        Artifact::CompleteBash => {
            return Ok(for_bash(&offered(command)).into_bytes());
        }
        Artifact::CompleteZsh => Shell::Zsh,
        Artifact::CompleteFish => Shell::Fish,
        Artifact::CompletePowershell => Shell::PowerShell,
    };
    clap_complete::generate(shell, &mut offered(command), "kmpgrep", &mut text);
    Ok(text)
}

/// The examples come before the options, which fill many screens.
fn man_page(command: Command) -> io::Result<Vec<u8>> {
    let man = clap_mangen::Man::new(command).source(concat!("kmpgrep ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    page.extend(include_bytes!("man_opening.roff"));
    man.render_options_section(&mut page)?;
    page.extend(include_bytes!("man_closing.roff"));
    Ok(page)
}

/// One label for each encoding.
const ENCODINGS: &str = "\
    auto utf-8 utf-16le utf-16be gbk gb18030 big5 shift_jis euc-jp iso-2022-jp euc-kr koi8-r \
    koi8-u cp437 cp850 ibm866 macintosh x-mac-cyrillic windows-874 windows-1250 windows-1251 \
    windows-1252 windows-1253 windows-1254 windows-1255 windows-1256 windows-1257 windows-1258 \
    iso-8859-2 iso-8859-3 iso-8859-4 iso-8859-5 iso-8859-6 iso-8859-7 iso-8859-8 iso-8859-10 \
    iso-8859-13 iso-8859-14 iso-8859-15 iso-8859-16";

/// `command` without the options that it only refuses, and with the `--no-` forms and what each value
/// can be.
pub fn offered(command: Command) -> Command {
    // The new arguments borrow their names for good, and the process is about to end.
    let command: &'static Command = Box::leak(command.into());
    let options = command
        .get_arguments()
        .filter(|option| !option.is_hide_set())
        .filter_map(|option| {
            let long = option.get_long()?;
            let named = Arg::new(long)
                .long(long)
                .short(option.get_short())
                .help(option.get_help().cloned().unwrap_or_default());
            if !option.get_action().takes_values() {
                return Some(named.action(ArgAction::Count));
            }
            let value_name = option
                .get_value_names()
                .and_then(<[_]>::first)
                .map_or("VALUE", |name| name.as_str());
            let is_optional = option.is_require_equals_set();
            let named = named
                .action(ArgAction::Append)
                .value_name(value_name)
                .require_equals(is_optional)
                .num_args(usize::from(!is_optional)..=1);
            Some(match option.get_possible_values() {
                _ if long == "encoding" => named.value_parser(Vec::from_iter(ENCODINGS.split(' '))),
                values if !values.is_empty() => named.value_parser(values),
                _ => named.value_hint(if value_name == "FILE" {
                    ValueHint::FilePath
                } else {
                    ValueHint::Other
                }),
            })
        });
    let undoing = command.get_arguments().filter_map(|option| {
        let name: &'static str = undoing_name(command, option)?.leak();
        let help = format!("Undo --{}", option.get_long()?);
        Some(
            Arg::new(name)
                .long(name)
                .help(help)
                .action(ArgAction::Count),
        )
    });
    // After `-e` even the first operand is a file.
    let files = Arg::new("operands")
        .value_name("FILE")
        .num_args(1..)
        .value_hint(ValueHint::AnyPath);
    Command::new("kmpgrep")
        .disable_help_flag(true)
        .args(options)
        .args(undoing)
        .arg(files)
}

/// Clap's own script for bash offers the options wherever a file belongs.
pub fn for_bash(command: &Command) -> String {
    let mut names = Vec::new();
    let mut cases = String::new();
    for option in command
        .get_arguments()
        .filter(|option| !option.is_positional())
    {
        let own = Vec::from_iter(
            option
                .get_long()
                .map(|long| format!("--{long}"))
                .into_iter()
                .chain(option.get_short().map(|short| format!("-{short}"))),
        );
        let values = option.get_possible_values();
        let values = Vec::from_iter(
            values
                .iter()
                .filter(|value| !value.is_hide_set())
                .map(|value| value.get_name()),
        );
        if option.get_action().takes_values() && !values.is_empty() {
            let condition = if option.is_require_equals_set() {
                "[[ $has_equals ]] && "
            } else {
                ""
            };
            cases += &format!(
                "        {}) {condition}words='{}' ;;\n",
                own.join("|"),
                values.join(" ")
            );
        }
        names.extend(own);
    }
    let names = names.join(" ");
    format!(
        r#"_kmpgrep() {{
    local current=$2 previous=$3 has_equals= words=
    if [[ ${{COMP_WORDS[COMP_CWORD]}} == = ]]; then
        current= has_equals=yes
    elif [[ $previous == = ]]; then
        previous=${{COMP_WORDS[COMP_CWORD - 2]}} has_equals=yes
    fi
    [[ $current == -* ]] && words='{names}'
    case $previous in
{cases}    esac
    COMPREPLY=($(compgen -W "$words" -- "$current"))
}}
complete -F _kmpgrep -o bashdefault -o default kmpgrep
"#
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_offered_encoding_is_accepted() {
        assert!(super::ENCODINGS.split(' ').all(|label| label == "auto"
            || crate::decode::encoding::Encoding::for_label(label).is_some()));
    }
}
