//! `--explain`: a pattern's failure table, in each convention that textbooks use, and with `--trace`
//! a search that uses it.

use super::trace;
use crate::matcher::{Automaton, Isa, Variant, case};
use crate::output::Trace;
use crate::plan::{Flag, GivenPatterns, Options, Plan, Spellings};
use anyhow::{Result, bail};
use bstr::ByteSlice;

/// A byte can take two alignments of two rows each, and nobody reads more than a few thousand rows.
const LONGEST_TRACED: usize = 1000;

/// `flag` is the option that has asked for the explanation.
pub fn explain(
    flag: Flag,
    options: &Options,
    plan: &Plan,
    given: &GivenPatterns,
) -> Result<Vec<u8>> {
    let automaton = automaton(flag, &given.main, given.ignores_case)?;
    let mut explanation = table(&automaton, plan.tuning().isa).into_bytes();
    let Some(text) = &options.trace else {
        return Ok(explanation);
    };
    if text.len() > LONGEST_TRACED {
        bail!(
            "--trace takes a TEXT of up to {LONGEST_TRACED} bytes, not {}",
            text.len()
        );
    }
    let text = options.decode_argument(text.as_encoded_bytes());
    let (text, offsets) = as_compared(&text, given.ignores_case);
    let comparisons = trace::comparisons(&automaton, &text);
    let trace = Trace {
        text: &text,
        offsets: &offsets,
        pattern: automaton.pattern(),
        alignments: &trace::alignments(&automaton, &comparisons),
        comparisons: comparisons.len(),
        naive_comparisons: trace::naive_comparisons(automaton.pattern(), &text),
    };
    explanation.push(b'\n');
    explanation.extend(trace.draw(plan.layout().colors().is_some()));
    Ok(explanation)
}

/// The bytes that the automaton reads of `text`, and for each its offset in that.
fn as_compared(text: &[u8], ignore_case: bool) -> (Vec<u8>, Vec<usize>) {
    if !ignore_case {
        return (text.to_vec(), Vec::from_iter(0..text.len()));
    }
    let mut folded = Vec::new();
    let mut offsets = Vec::new();
    for (start, end, _) in text.char_indices() {
        let letter = case::fold_letters(&text[start..end]);
        offsets.extend(start..start + letter.len());
        folded.extend(letter);
    }
    (folded, offsets)
}

fn automaton(flag: Flag, spellings: &Spellings, ignore_case: bool) -> Result<Automaton> {
    let patterns = &spellings.searched;
    if matches!(spellings.variant, Variant::Wildcards(_)) {
        bail!(
            "{flag}: a pattern with wildcards has a failure table for each run; give one of \
             those"
        );
    }
    if patterns.len() != 1 {
        bail!(
            "{flag} takes one pattern, not {}; --multiline makes a newline part of it",
            patterns.len()
        );
    }
    let pattern = if ignore_case {
        case::fold_letters(patterns.get(0))
    } else {
        patterns.get(0).to_vec()
    };
    if pattern.is_empty() {
        bail!("{flag}: an empty pattern has no failure table");
    }
    Ok(Automaton::new(pattern))
}

fn table(automaton: &Automaton, isa: Isa) -> String {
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
    format!("{text}\nshortest period: {period}\nvector instructions: {vectors}\n")
}
