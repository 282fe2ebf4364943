//! What is printed once all inputs are searched: the tally, a hint, and the statistics.

use super::patterns::GivenPatterns;
use crate::output::{Console, Totals};
use crate::plan::Options;
use crate::schedule::{OutcomeCounts, Plan, RunResult};
use crate::search::Task;
use indicatif::HumanBytes;
use std::io;
use std::mem;
use std::time::Duration;

pub fn conclude(
    options: &Options,
    plan: &Plan,
    given: &GivenPatterns,
    result: &mut RunResult,
    elapsed: Duration,
    console: &mut Console,
) -> io::Result<()> {
    if plan.query.task == Task::Tally {
        print_tally(plan, given, mem::take(&mut result.tally), console)?;
    }
    plan.printer.finish(&mut console.buffer, &result.totals, elapsed);
    console.flush()?;
    for (name, words) in std::mem::take(&mut result.hints).into_lines(result.found) {
        console.hint(&name, &words);
    }
    if options.stats {
        let counts_lines = matches!(plan.query.task, Task::Lines | Task::CountLines);
        console.write_to_stderr(statistics(&result.totals, counts_lines, elapsed).as_bytes());
        let OutcomeCounts { searched, left_out, hinted, failed } = result.counts;
        let outcomes = format!(
            "{searched} inputs searched whole\n{left_out} inputs left out\n\
             {hinted} inputs searched as bytes, with a hint\n{failed} inputs not searched whole\n"
        );
        console.write_to_stderr(outcomes.as_bytes());
        for (encoding, count) in result.encodings.iter().filter(|_| options.chooses_encodings()) {
            console.write_to_stderr(format!("{count} inputs read as {encoding}\n").as_bytes());
        }
    }
    Ok(())
}

fn print_tally(plan: &Plan, given: &GivenPatterns, tally: Vec<u64>, console: &mut Console) -> io::Result<()> {
    let labels = given.main.labels(&plan.query.patterns.matcher);
    for (written, count) in labels.with_counts(tally) {
        plan.printer.tally_row(&mut console.buffer, count, written);
        console.settle()?;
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
