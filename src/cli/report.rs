//! What is printed once all inputs are searched: the tally, hints, and the statistics.

use crate::hints;
use crate::output::{Console, Totals};
use crate::plan::{Flag, GivenOption, GivenPatterns, Options, Report};
use crate::schedule::{OutcomeCounts, Run, RunResult};
use crate::walk::Directories;
use indicatif::HumanBytes;
use std::time::Duration;
use std::{io, mem};

pub fn conclude(
    options: &Options,
    run: &Run,
    given: &GivenPatterns,
    result: &mut RunResult,
    elapsed: Duration,
    console: &mut Console,
) -> io::Result<()> {
    if run.plan.report() == (Report::Tally { is_by_input: false }) {
        print_tally(run, given, mem::take(&mut result.tally), console)?;
    }
    run.printer
        .finish(&mut console.buffer, &result.totals, elapsed);
    console.flush()?;
    hint_at_empty_walk(options, run, result, console);
    for (name, words) in std::mem::take(&mut result.hints).into_lines(result.found) {
        console.hint(&name, &words);
    }
    for (option, words) in run.markers.iter().flat_map(|markers| markers.hints()) {
        console.hint(option.as_bytes(), &words);
    }
    if run.plan.delivery().shows_statistics {
        let counts_lines = run.plan.report().counts_units();
        console.write_to_stderr(statistics(&result.totals, counts_lines, elapsed).as_bytes());
        let OutcomeCounts {
            searched,
            left_out,
            hinted,
            failed,
        } = result.counts;
        let outcomes = format!(
            "{searched} inputs searched whole\n{left_out} inputs left out\n\
             {hinted} inputs searched as bytes, with a hint\n{failed} inputs not searched whole\n"
        );
        console.write_to_stderr(outcomes.as_bytes());
        if run
            .reading
            .decoding
            .text
            .encoding
            .as_ref()
            .is_some_and(|choice| choice.named().is_none())
        {
            for (encoding, count) in &result.encodings {
                console.write_to_stderr(format!("{count} inputs read as {encoding}\n").as_bytes());
            }
        }
    }
    Ok(())
}

fn hint_at_empty_walk(options: &Options, run: &Run, result: &RunResult, console: &mut Console) {
    let is_explained = result.counts.failed > 0 || result.hints.tells_of_included_archive();
    if is_explained
        || !run.plan.delivery().gives_hints
        || run.walking.directories != Directories::Recurse
    {
        return;
    }
    let omissions = run.walking.omissions.behind_empty_run();
    let includes = options.uses_of(&[Flag::Include]);
    if let Some(words) = hints::for_empty_walk(&omissions, includes.map(GivenOption::value_bytes)) {
        console.hint(b"every file", &words);
    }
}

fn print_tally(
    run: &Run,
    given: &GivenPatterns,
    tally: Vec<u64>,
    console: &mut Console,
) -> io::Result<()> {
    let labels = run.query.tally_labels(given);
    for (written, count) in labels.with_counts(tally) {
        run.printer
            .tally_row(&mut console.buffer, None, count, written);
        console.settle()?;
    }
    Ok(())
}

fn statistics(totals: &Totals, counts_lines: bool, elapsed: Duration) -> String {
    let seconds = elapsed.as_secs_f64();
    let lines = if counts_lines {
        format!("{} selected lines\n", totals.lines)
    } else {
        String::new()
    };
    format!(
        "{} bytes searched\n{} files searched\n{} files with matches\n{} matches\n\
         {lines}{seconds:.6} seconds of time\n{}/s throughput\n",
        totals.bytes_searched,
        totals.inputs,
        totals.inputs_with_match,
        totals.matches,
        HumanBytes((totals.bytes_searched as f64 / seconds) as u64),
    )
}
