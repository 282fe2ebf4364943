//! What is printed once all inputs are searched: the tally, a hint, and the statistics.

use super::args::Args;
use super::patterns::GivenPatterns;
use crate::output::{Console, Totals};
use crate::schedule::{Outcome, Plan};
use crate::search::Task;
use indicatif::HumanBytes;
use std::io;
use std::time::Duration;

pub fn conclude(
    args: &Args,
    plan: &Plan,
    given: &GivenPatterns,
    outcome: &Outcome,
    elapsed: Duration,
    console: &mut Console,
) -> io::Result<()> {
    if plan.query.task == Task::Tally {
        print_tally(plan, given, &outcome.tally, console)?;
    }
    plan.printer.finish(&mut console.buffer, &outcome.totals, elapsed);
    console.flush()?;
    if let Some((name, hint)) = given.hint.as_ref().or(outcome.hint.as_ref()).filter(|_| !outcome.found) {
        console.hint(name, hint);
    }
    if args.stats {
        let counts_lines = matches!(plan.query.task, Task::Lines | Task::CountLines);
        console.write_to_stderr(statistics(&outcome.totals, counts_lines, elapsed).as_bytes());
    }
    Ok(())
}

fn print_tally(plan: &Plan, given: &GivenPatterns, tally: &[u64], console: &mut Console) -> io::Result<()> {
    let matcher = &plan.query.patterns.matcher;
    let (mut first, mut numbers) = (0, Vec::new());
    for (written, &end) in given.written.iter().zip(&given.spellings_end) {
        numbers.clear();
        numbers.extend((first..end).filter_map(|spelling| matcher.number_of(given.searched.get(spelling))));
        numbers.sort_unstable();
        numbers.dedup();
        let count = numbers.iter().map(|&number| tally[number as usize]).sum();
        plan.layout.tally_row(&mut console.buffer, count, written);
        console.settle()?;
        first = end;
    }
    Ok(())
}

fn statistics(totals: &Totals, counts_lines: bool, elapsed: Duration) -> String {
    let seconds = elapsed.as_secs_f64();
    let lines = if counts_lines { format!("{} selected lines\n", totals.lines) } else { String::new() };
    format!(
        "{} bytes searched\n{} files searched\n{} files with matches\n{} matches\n{lines}{seconds:.6} seconds of time\n{}/s throughput\n",
        totals.bytes_searched,
        totals.inputs,
        totals.inputs_with_match,
        totals.matches,
        HumanBytes((totals.bytes_searched as f64 / seconds) as u64),
    )
}
