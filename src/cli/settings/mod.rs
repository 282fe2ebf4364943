//! Turns the flags into what each stage needs, before any work starts.

mod input;
mod output;

use crate::cli::patterns::{GivenPatterns, Spellings};
use crate::hints::Hints;
use crate::matcher::{Comparison, PatternList, Setup, Variant};
use crate::output::Printer;
use crate::plan::{BinaryType, Field, Layout, Naming, Options};
use crate::plan::{Destination, Environment};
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
pub fn can_select_nothing(options: &Options, patterns: &PatternList) -> bool {
    let matches_all = patterns.len() > 0
        && patterns.joined().is_empty()
        && !options.word_regexp
        && !options.line_regexp
        && !options.has_conditions()
        && !options.per_file;
    let is_hopeless =
        options.max_count == Some(0) || if options.invert_match { matches_all } else { patterns.len() == 0 };
    is_hopeless && (!options.files_without_match || options.quiet) && !options.json && !options.stats
}

pub fn plan(
    options: &Options,
    given: &GivenPatterns,
    environment: &Environment,
    stderr_is_terminal: bool,
) -> Result<Plan> {
    let ((task, _), list) = (task_and_summary(options), &given.main.searched);
    let layout = Layout::new(options, environment);
    let printer = Printer::new(layout.clone());
    let shows_matches = options.json || task == Task::Lines && layout.shows_matches();
    let threads = options.decoding().threads;
    let query = query(options, given, environment, &layout, shows_matches, &threads);
    let reading = input::reading(
        options,
        list,
        environment,
        &query,
        task.prints_records() && layout.has(Field::Offset),
        threads,
    );
    let walking = input::walking(options, &reading)?;

    let hints = options.gives_hints().then(|| {
        if options.reads_raw_bytes() { Hints::default() } else { Hints::new(list, options.normalize) }
    });
    let shows_progress = stderr_is_terminal
        && !environment.is_dumb_terminal
        && !environment.is_read_by_emacs
        && !options.no_progress
        && !options.quiet
        && environment.stdout != Destination::Pipe;
    let progress = shows_progress.then(|| output::progress(options, &walking, environment));
    let run_options = RunOptions {
        is_watched: stderr_is_terminal && options.gives_hints(),
        ..run_options(options, environment, &query, &layout)
    };
    Ok(Plan {
        query,
        options: run_options,
        walking,
        reading,
        layout,
        printer,
        hints,
        pattern_hints: given.hints.clone(),
        progress,
        prefetch_length: Default::default(),
        commands: input::commands(options)?,
    })
}

fn task_and_summary(options: &Options) -> (Task, Summary) {
    let counts_matches =
        (options.count_matches && !options.invert_match) || (options.count && options.is_by_occurrence());
    let lists_matches = options.only_matching || options.around.is_some() || options.is_by_occurrence();
    match () {
        // As in ripgrep, the summary is still printed, and is that of the whole search.
        () if options.quiet && options.json => (Task::CountLines, Summary::Nothing),
        () if options.quiet => (Task::Exists, Summary::Quiet),
        () if options.files_with_matches => (Task::Exists, Summary::NameIfFound),
        () if options.files_without_match => (Task::Exists, Summary::NameIfNotFound),
        () if options.tally => (Task::Tally, Summary::Nothing),
        () if counts_matches => (Task::CountMatches, Summary::Count),
        () if options.count || options.count_matches => (Task::CountLines, Summary::Count),
        () if lists_matches && !options.invert_match => (Task::Excerpts, Summary::Nothing),
        // Lines without a match have none to show, though their context may.
        () if lists_matches && !options.has_context() => (Task::CountLines, Summary::Nothing),
        () => (Task::Lines, Summary::Nothing),
    }
}

fn query(
    options: &Options,
    given: &GivenPatterns,
    environment: &Environment,
    layout: &Layout,
    shows_matches: bool,
    threads: &ThreadBudget,
) -> Query {
    let (task, summary) = task_and_summary(options);
    let prints_records = task.prints_records();

    let binary_files = match options.binary_files {
        _ if options.skip_binary => BinaryFiles::WithoutMatch,
        Some(BinaryType::WithoutMatch) => BinaryFiles::WithoutMatch,
        Some(BinaryType::Text) => BinaryFiles::Text,
        _ if options.text || options.json || options.is_by_occurrence() || options.count_matches => {
            BinaryFiles::Text
        }
        _ => BinaryFiles::Report,
    };
    let binary_files = if options.null_data { BinaryFiles::Text } else { binary_files };
    let edge = match () {
        () if options.line_regexp => Edge::Line,
        () if options.word_regexp => Edge::Word { marks: options.normalize },
        () => Edge::Anything,
    };
    let records = options.records();
    let rules = MatchRules {
        records: records.as_ref(),
        edge,
        multiline: options.multiline || options.reads_raw_bytes() || options.ignore_space,
        normalize: options.normalize,
    };
    let compile = |list: &Arc<PatternList>, variant: &Variant| {
        Patterns::new(
            list,
            Comparison { ignore_case: options.ignore_case, variant: variant.clone() },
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
    let highlights_more =
        task == Task::Lines && !options.and.is_empty() && (records.is_some() || layout.colors().is_some());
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
    let lines = |own: Option<u64>| own.or(options.context).unwrap_or(0);

    let selects = SelectionRules {
        unit: if options.per_file {
            UnitKind::Input
        } else {
            records.clone().map_or(UnitKind::Line, UnitKind::Record)
        },
        conditions: given
            .conditions
            .iter()
            .map(|(spellings, demand)| (compile_given(spellings), *demand))
            .collect(),
        invert: options.invert_match,
        overlap: options.overlap || (options.is_by_occurrence() && !options.no_overlap),
        by_occurrence: options.is_by_occurrence(),
        max_count: options.max_count.filter(|&limit| limit != u64::MAX),
        range: options.range.clone(),
    };
    let extras = Extras {
        context: (options.has_context() && prints_records)
            .then(|| Context { before: lines(options.before_context), after: lines(options.after_context) }),
        around: (if options.hex { Around::Bytes } else { Around::Text })(options.around.unwrap_or(0)),
        keeps_header: options.keep_header,
        labels: options.show_pattern.then(|| given.main.labels(&patterns.matcher)),
        statistics: options.stats || options.json,
    };
    let shows = Shown {
        text: summary == Summary::Nothing && !options.is_by_occurrence(),
        line_numbers: prints_records && layout.has(Field::Line),
        columns: task == Task::Excerpts && layout.has(Field::Column),
        matches: shows_matches,
        joined_lines: options.json
            && (options.multiline || options.ignore_space)
            && !options.has_conditions()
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
        max_line_size: options.max_line_size.unwrap_or(DEFAULT_MAX_LINE_SIZE),
        sizes: environment.tuning.scan_sizes,
    }
}

fn run_options(options: &Options, environment: &Environment, query: &Query, layout: &Layout) -> RunOptions {
    let (task, summary) = task_and_summary(options);
    RunOptions {
        summary,
        is_watched: false,
        announces_binary: environment.stdout != Destination::Null,
        named: match layout.naming() {
            Naming::Always => Some(true),
            Naming::Never => Some(false),
            Naming::InTrees => None,
        },
        names_members: layout.naming() != Naming::Never,
        stdin_name: layout.stdin_name().to_vec(),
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
        eager: options.line_buffered || environment.stdout == Destination::Terminal,
        reports_file_errors: !options.no_messages,
        disk_bytes_read: environment.tuning.disk_bytes_read,
        sizes: environment.tuning.part_sizes,
    }
}
