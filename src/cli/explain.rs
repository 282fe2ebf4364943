//! `--explain`: a pattern's failure table, in each convention that textbooks use.

use crate::matcher::{Automaton, Isa, Variant, case};
use crate::plan::Spellings;
use anyhow::{Result, bail};

pub fn explain(spellings: &Spellings, ignore_case: bool, isa: Isa) -> Result<String> {
    let patterns = &spellings.searched;
    if matches!(spellings.variant, Variant::Wildcards(_)) {
        bail!(
            "--explain: a pattern with wildcards has a failure table for each run; give one of \
             those"
        );
    }
    if patterns.len() != 1 {
        bail!(
            "--explain takes one pattern, not {}; --multiline makes a newline part of it",
            patterns.len()
        );
    }
    let pattern = if ignore_case {
        case::fold_letters(patterns.get(0))
    } else {
        patterns.get(0).to_vec()
    };
    if pattern.is_empty() {
        bail!("--explain: an empty pattern has no failure table");
    }
    let automaton = Automaton::new(pattern);
    let prefix = || {
        automaton
            .failure_table()
            .iter()
            .map(|&border| i64::from(border))
    };
    let length = automaton.pattern().len();
    let byte = |&byte: &u8| {
        if byte.is_ascii_graphic() {
            char::from(byte).to_string()
        } else {
            format!("\\x{byte:02x}")
        }
    };
    let rows: [(&str, Vec<String>); 5] = [
        (
            "index",
            (0..length).map(|index| index.to_string()).collect(),
        ),
        ("byte", automaton.pattern().iter().map(byte).collect()),
        (
            "prefix function",
            prefix().map(|border| border.to_string()).collect(),
        ),
        (
            "minus one",
            prefix().map(|border| (border - 1).to_string()).collect(),
        ),
        (
            "shifted right",
            [-1].into_iter()
                .chain(prefix())
                .take(length)
                .map(|border| border.to_string())
                .collect(),
        ),
    ];
    let width = rows
        .iter()
        .flat_map(|(_, cells)| cells)
        .map(String::len)
        .max()
        .unwrap_or(0);
    let mut text = String::new();
    for (name, cells) in rows {
        text += &format!("{name:16}");
        for cell in &cells {
            text += &format!(" {cell:>width$}");
        }
        text.push('\n');
    }
    let period = automaton.period();
    let vectors = isa.name();
    Ok(format!(
        "{text}\nshortest period: {period}\nvector instructions: {vectors}\n"
    ))
}
