//! Turns the flags into what each stage needs, before any work starts.

mod input;
mod output;

use crate::cli::args::{Args, BinaryType};
use crate::cli::environment::{Destination, Environment};
use crate::cli::patterns::{GivenPatterns, Spellings};
use crate::hints::Hints;
use crate::matcher::{Comparison, PatternList, Setup, Variant};
use crate::output::Layout;
use crate::platform::ask_for_huge_pages;
use crate::schedule::{Plan, RunOptions, Summary};
use crate::search::{
    Around, BinaryFiles, Context, Demand, Edge, Extras, MatchRules, Patterns, Query, SelectionRules, Shown,
    Task, UnitKind,
};
use crate::threads::{ThreadBudget, run_jobs};
use anyhow::Result;
use std::sync::Arc;

/// More than any line that is meant to be read, and less than most machines can spare.
const DEFAULT_MAX_LINE_SIZE: u64 = 1 << 30;
/// Whether grep would exit without opening any file, and so without printing a count.
pub fn can_select_nothing(args: &Args, patterns: &PatternList) -> bool {
    let matches_all = patterns.len() > 0
        && patterns.joined().is_empty()
        && !args.word_regexp
        && !args.line_regexp
        && !args.has_conditions()
        && !args.per_file;
    let is_hopeless =
        args.max_count == Some(0) || if args.invert_match { matches_all } else { patterns.len() == 0 };
    is_hopeless && (!args.files_without_match || args.quiet) && !args.json && !args.stats
}

pub fn plan(
    args: &Args,
    given: &GivenPatterns,
    environment: &Environment,
    stderr_is_terminal: bool,
) -> Result<Plan> {
    let ((task, _), list) = (task_and_summary(args), &given.main.searched);
    let layout = output::layout(args, environment);
    let (printer, shows_matches) = output::printer(args, environment, &layout, task);
    let threads = args.decoding().threads;
    let query = query(args, given, environment, &layout, shows_matches, &threads);
    let reading = input::reading(
        args,
        list,
        environment,
        &query,
        task.prints_records() && (layout.offsets || args.json || args.is_by_occurrence()),
        threads,
    );
    let walking = input::walking(args, &reading)?;

    let hints = args
        .gives_hints()
        .then(|| if args.reads_raw_bytes() { Hints::default() } else { Hints::new(list, args.normalize) });
    let shows_progress = stderr_is_terminal
        && !environment.is_dumb_terminal
        && !environment.is_read_by_emacs
        && !args.no_progress
        && !args.quiet
        && environment.stdout != Destination::Pipe;
    let progress = shows_progress.then(|| output::progress(args, &walking, environment));
    let options = RunOptions {
        is_watched: stderr_is_terminal && args.gives_hints(),
        ..run_options(args, environment, &query)
    };
    Ok(Plan {
        query,
        options,
        walking,
        reading,
        layout,
        printer,
        hints,
        pattern_hints: given.hints.clone(),
        progress,
        prefetch_length: Default::default(),
        commands: input::commands(args)?,
    })
}

fn task_and_summary(args: &Args) -> (Task, Summary) {
    let counts_matches =
        (args.count_matches && !args.invert_match) || (args.count && args.is_by_occurrence());
    let lists_matches = args.only_matching || args.around.is_some() || args.is_by_occurrence();
    match () {
        // As in ripgrep, the summary is still printed, and is that of the whole search.
        () if args.quiet && args.json => (Task::CountLines, Summary::Nothing),
        () if args.quiet => (Task::Exists, Summary::Quiet),
        () if args.files_with_matches => (Task::Exists, Summary::NameIfFound),
        () if args.files_without_match => (Task::Exists, Summary::NameIfNotFound),
        () if args.tally => (Task::Tally, Summary::Nothing),
        () if counts_matches => (Task::CountMatches, Summary::Count),
        () if args.count || args.count_matches => (Task::CountLines, Summary::Count),
        () if lists_matches && !args.invert_match => (Task::Excerpts, Summary::Nothing),
        // Lines without a match have none to show, though their context may.
        () if lists_matches && !args.has_context() => (Task::CountLines, Summary::Nothing),
        () => (Task::Lines, Summary::Nothing),
    }
}

fn query(
    args: &Args,
    given: &GivenPatterns,
    environment: &Environment,
    layout: &Layout,
    shows_matches: bool,
    threads: &ThreadBudget,
) -> Query {
    let (task, summary) = task_and_summary(args);
    let prints_records = task.prints_records();

    let binary_files = match args.binary_files {
        _ if args.skip_binary => BinaryFiles::WithoutMatch,
        Some(BinaryType::WithoutMatch) => BinaryFiles::WithoutMatch,
        Some(BinaryType::Text) => BinaryFiles::Text,
        _ if args.text || args.json || args.is_by_occurrence() || args.count_matches => BinaryFiles::Text,
        _ => BinaryFiles::Report,
    };
    let binary_files = if args.null_data { BinaryFiles::Text } else { binary_files };
    let edge = match () {
        () if args.line_regexp => Edge::Line,
        () if args.word_regexp => Edge::Word { marks: args.normalize },
        () => Edge::Anything,
    };
    let records = args.records();
    let rules = MatchRules {
        records: records.as_ref(),
        edge,
        multiline: args.multiline || args.reads_raw_bytes() || args.ignore_space,
        normalize: args.normalize,
    };
    let compile = |list: &Arc<PatternList>, variant: &Variant| {
        Patterns::new(
            list,
            Comparison { ignore_case: args.ignore_case, variant: variant.clone() },
            rules,
            Setup {
                hashes_from: environment.tuning.hashes_from,
                ask_for_huge_pages,
                run_jobs: &|count, job| run_jobs(threads, count, job),
                ..Setup::plain(environment.tuning.isa)
            },
        )
    };
    let compile_given = |spellings: &Spellings| compile(&spellings.searched, &spellings.variant);
    let patterns = compile_given(&given.main);
    let highlights_more = task == Task::Lines
        && !args.and.is_empty()
        && (records.is_some() || layout.palette.is_colored && !args.json);
    let highlighted = highlights_more.then(|| {
        let required = || {
            [&given.main].into_iter().chain(
                given
                    .conditions
                    .iter()
                    .filter(|condition| condition.1 == Demand::Required)
                    .map(|condition| &condition.0),
            )
        };
        let skipping = required()
            .find(|spellings| matches!(spellings.variant, Variant::Skipping(_)))
            .unwrap_or(&given.main);
        compile(
            &Arc::new(required().flat_map(|spellings| spellings.searched.iter()).collect()),
            &skipping.variant,
        )
    });
    let lines = |own: Option<u64>| own.or(args.context).unwrap_or(0);

    let selects = SelectionRules {
        unit: if args.per_file {
            UnitKind::Input
        } else {
            records.clone().map_or(UnitKind::Line, UnitKind::Record)
        },
        conditions: given
            .conditions
            .iter()
            .map(|(spellings, demand)| (compile_given(spellings), *demand))
            .collect(),
        invert: args.invert_match,
        overlap: args.overlap || (args.is_by_occurrence() && !args.no_overlap),
        by_occurrence: args.is_by_occurrence(),
        max_count: args.max_count.filter(|&limit| limit != u64::MAX),
        range: args.range.clone(),
    };
    let extras = Extras {
        context: (args.has_context() && prints_records)
            .then(|| Context { before: lines(args.before_context), after: lines(args.after_context) }),
        around: (if args.hex { Around::Bytes } else { Around::Text })(args.around.unwrap_or(0)),
        keeps_header: args.keep_header,
        labels: args.show_pattern.then(|| given.main.labels(&patterns.matcher)),
        statistics: args.stats || args.json,
    };
    let shows = Shown {
        text: summary == Summary::Nothing && !args.is_by_occurrence(),
        line_numbers: prints_records && (layout.line_numbers || args.json),
        columns: task == Task::Excerpts && layout.columns,
        matches: shows_matches,
        joined_lines: args.json
            && (args.multiline || args.ignore_space)
            && !args.has_conditions()
            && records.is_none(),
        highlights: highlighted,
    };
    Query {
        patterns,
        task,
        selects,
        extras,
        shows,
        binary_files,
        max_line_size: args.max_line_size.unwrap_or(DEFAULT_MAX_LINE_SIZE),
        sizes: environment.tuning.scan_sizes,
    }
}

fn run_options(args: &Args, environment: &Environment, query: &Query) -> RunOptions {
    let (task, summary) = task_and_summary(args);
    let stdin_name: &[u8] = if args.json || args.vimgrep { b"<stdin>" } else { b"(standard input)" };
    RunOptions {
        summary,
        is_watched: false,
        announces_binary: environment.stdout != Destination::Null,
        named: match () {
            () if args.no_filename => Some(false),
            () if args.with_filename
                || args.vimgrep
                || args.operands.len() > 1
                || !args.files_from.is_empty() =>
            {
                Some(true)
            }
            () => None,
        },
        names_members: !args.no_filename,
        stdin_name: args.label.as_ref().map_or(stdin_name, |label| label.as_encoded_bytes()).to_vec(),
        output_file: match environment.stdout {
            Destination::File(id)
                if summary == Summary::Nothing
                    && task != Task::Tally
                    && query.selects.max_count.is_none_or(|limit| limit > 1) =>
            {
                id
            }
            _ => None,
        },
        eager: args.line_buffered || environment.stdout == Destination::Terminal,
        reports_file_errors: !args.no_messages,
        disk_bytes_read: environment.tuning.disk_bytes_read,
        sizes: environment.tuning.part_sizes,
    }
}
