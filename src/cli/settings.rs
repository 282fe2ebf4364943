//! Turns the flags into what each stage needs, before any work starts.

use super::args::{Args, BinaryType, DeviceAction, DirectoryAction, When};
use super::environment::{Destination, Environment};
use super::patterns::{decode, read_list};
use crate::input::walk::{Devices, Directories, NameRules, WalkOptions};
use crate::input::{Mapping, ReadOptions};
use crate::matcher::PatternList;
use crate::output::{JsonPrinter, Layout, Listing, OffsetPrinter, Palette, Printer, Progress, TextPrinter};
use crate::search::{BinaryFiles, Context, Edge, Hints, Patterns, Query, Summary, Task};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use std::fs;
use std::path::PathBuf;

const DEFAULT_MAX_LINE_SIZE: u64 = 1 << 30;
const LARGEST_GLOB_FILE: usize = 64 << 20;
/// Whatever `-j` says. Each thread costs memory, and none beyond this could pay for it.
const MOST_THREADS: u64 = 256;

pub struct Settings {
    pub query: Query,
    pub walking: WalkOptions,
    pub reading: ReadOptions,
    pub layout: Layout,
    pub printer: Box<dyn Printer>,
    pub hints: Option<Hints>,
    pub progress: Option<Progress>,
}

/// Whether grep would exit without opening any file, and so without printing a count.
pub fn can_select_nothing(args: &Args, patterns: &PatternList) -> bool {
    let matches_all =
        patterns.len() > 0 && patterns.joined().is_empty() && !args.word_regexp && !args.line_regexp;
    let is_hopeless =
        args.max_count == Some(0) || if args.invert_match { matches_all } else { patterns.len() == 0 };
    is_hopeless && (!args.files_without_match || args.quiet) && !args.json && !args.stats
}

impl Settings {
    pub fn new(
        args: &Args,
        list: &PatternList,
        environment: &Environment,
        stderr_is_terminal: bool,
    ) -> Result<Self> {
        let (task, summary) = task_and_summary(args);
        let prints_records = matches!(task, Task::Lines | Task::Excerpts);
        let layout = layout(args, environment);
        let (printer, shows_matches) = printer(args, &layout, task);
        let shows_text = summary == Summary::Nothing && !args.is_by_occurrence();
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
        let lines = |own: Option<u64>| own.or(args.context).unwrap_or(0);
        let max_count = args.max_count.filter(|&limit| limit != u64::MAX);
        let stdin_name: &[u8] = if args.json || args.vimgrep { b"<stdin>" } else { b"(standard input)" };
        let query = Query {
            patterns: Patterns::new(
                list,
                args.ignore_case,
                edge,
                args.multiline || args.hex,
                environment.tuning.isa,
            ),
            task,
            summary,
            invert: args.invert_match,
            overlap: args.overlap || (args.is_by_occurrence() && !args.no_overlap),
            by_occurrence: args.is_by_occurrence(),
            max_count,
            context: (args.has_context() && prints_records)
                .then(|| Context { before: lines(args.before_context), after: lines(args.after_context) }),
            around: args.around.unwrap_or(0),
            around_is_text: !args.hex,
            range: args.range.clone(),
            shows_text,
            line_numbers: prints_records && (layout.line_numbers || args.json),
            columns: task == Task::Excerpts && layout.columns,
            shows_matches,
            joins_lines: args.json && args.multiline,
            statistics: args.stats || args.json,
            binary_files,
            announces_binary: environment.stdout != Destination::Null,
            max_line_size: args.max_line_size.unwrap_or(DEFAULT_MAX_LINE_SIZE),
            named: match () {
                () if args.no_filename => Some(false),
                () if args.with_filename || args.vimgrep || args.operands.len() > 1 => Some(true),
                () => None,
            },
            stdin_name: args.label.as_ref().map_or(stdin_name, |label| label.as_encoded_bytes()).to_vec(),
            output_file: match environment.stdout {
                Destination::File(id)
                    if summary == Summary::Nothing
                        && task != Task::Tally
                        && max_count.is_none_or(|limit| limit > 1) =>
                {
                    id
                }
                _ => None,
            },
            eager: args.line_buffered || environment.stdout == Destination::Terminal,
            reports_file_errors: !args.no_messages,
            threads: args
                .threads
                .filter(|&threads| threads > 0)
                .map(|threads| threads.min(MOST_THREADS) as usize),
            sizes: environment.tuning.sizes,
        };
        let reading = reading(
            args,
            list,
            environment,
            &query,
            prints_records && (layout.offsets || args.json || args.is_by_occurrence()),
        );
        let walking = walking(args)?;
        let gives_hints = !(args.no_messages || args.quiet || args.binary);
        let hints =
            gives_hints.then(|| if args.hex { Hints::BYTES } else { Hints::new(list, args.normalize) });
        let shows_progress =
            stderr_is_terminal && !environment.is_dumb_terminal && !args.no_progress && !args.quiet;
        let progress = shows_progress.then(|| progress(args, &walking, environment));
        Ok(Self { query, walking, reading, layout, printer, hints, progress })
    }
}

fn task_and_summary(args: &Args) -> (Task, Summary) {
    let counts_matches =
        (args.count_matches && !args.invert_match) || (args.count && args.is_by_occurrence());
    let lists_matches = args.only_matching || args.around.is_some() || args.is_by_occurrence();
    match () {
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

fn layout(args: &Args, environment: &Environment) -> Layout {
    let is_terminal = environment.stdout == Destination::Terminal;
    let is_pretty = args.pretty || (is_terminal && !args.plain);
    // These have a layout of their own, which a terminal does not change.
    let has_terminal_fields = is_pretty && !(args.vimgrep || args.is_by_occurrence());
    let is_colored = match args.color {
        Some(When::Always) => true,
        Some(When::Never) => false,
        Some(When::Auto) => environment.allows_color && (is_terminal || args.pretty),
        None => environment.allows_color && (args.pretty || (is_terminal && !args.is_by_occurrence())),
    };
    let colors = || Palette::colored(&environment.grep_color, &environment.grep_colors, args.invert_match);
    let separator =
        args.group_separator.as_ref().map_or(&b"--"[..], |separator| separator.as_encoded_bytes());
    Layout {
        palette: if is_colored { colors() } else { Palette::default() },
        is_pretty,
        line_numbers: args.line_number || args.column || args.vimgrep || has_terminal_fields,
        columns: args.column || args.vimgrep,
        offsets: args.byte_offset || (has_terminal_fields && !args.column),
        initial_tab: args.initial_tab,
        nul_after_name: args.null,
        terminator: if args.null_data { 0 } else { b'\n' },
        group_separator: (!args.no_group_separator).then(|| separator.to_vec()),
    }
}

/// The printer, and whether it asks lines for their matches.
fn printer(args: &Args, layout: &Layout, task: Task) -> (Box<dyn Printer>, bool) {
    let (layout, inverted) = (layout.clone(), args.invert_match);
    if args.json && !args.quiet {
        return (Box::new(JsonPrinter { inverted }), true);
    }
    if args.is_by_occurrence() {
        return (Box::new(OffsetPrinter { layout, shows_bytes: args.around.is_some() }), false);
    }
    let listing = match () {
        () if args.only_matching => Listing::EachMatch,
        () if args.vimgrep => Listing::LineForEachMatch,
        () => Listing::Line,
    };
    let offset_of_match = layout.offsets && (!args.byte_offset || args.column);
    let printer = TextPrinter { layout, listing, inverted, offset_of_match };
    let shows_matches = task == Task::Lines && printer.uses_matches();
    (Box::new(printer), shows_matches)
}

fn reading(
    args: &Args,
    list: &PatternList,
    environment: &Environment,
    query: &Query,
    file_offsets: bool,
) -> ReadOptions {
    let tuning = &environment.tuning;
    // A tally cannot be taken back, and the pages of a file that has shrunk read as zeros.
    let could_tally_zeros = args.tally && list.joined().contains(&0);
    ReadOptions {
        terminator: if args.null_data { 0 } else { b'\n' },
        text_conventions: !args.binary && !args.hex,
        detect_binary: query.binary_files != BinaryFiles::Text || args.json,
        nul_terminates_binary: query.binary_files == BinaryFiles::Report,
        decompress: args.decompress,
        encoding: args.encoding,
        file_offsets,
        watch_output: environment.stdout == Destination::Pipe && !args.quiet,
        mapping: match () {
            () if args.no_mmap || could_tally_zeros => Mapping::Never,
            () => Mapping::FromSize(if args.mmap { 1 } else { tuning.map_from }),
        },
        read_size: tuning.read_size,
        map_size: tuning.map_size,
        stride: tuning.stride,
        isa: tuning.isa,
    }
}

fn walking(args: &Args) -> Result<WalkOptions> {
    let directories = match args.directory_action() {
        DirectoryAction::Read => Directories::Read,
        DirectoryAction::Skip => Directories::Skip,
        DirectoryAction::Recurse => Directories::Recurse,
    };
    let mut operands: Vec<PathBuf> = args.operands.iter().map(PathBuf::from).collect();
    if operands.is_empty() && directories != Directories::Recurse {
        operands.push("-".into());
    }
    let mut files = NameRules::default();
    for (option, value) in args.values_in_order(&["include", "exclude", "exclude-from"]) {
        if option != "exclude-from" {
            files.push(value.as_encoded_bytes(), option == "include");
            continue;
        }
        let name = value.to_string_lossy();
        let globs = read_list(value, LARGEST_GLOB_FILE).map_err(|error| anyhow!("{name}: {error}"))?;
        if globs.len() > LARGEST_GLOB_FILE {
            bail!("{name}: the globs are larger than the limit of {} MiB", LARGEST_GLOB_FILE >> 20);
        }
        let globs = decode(&globs, args);
        globs
            .lines()
            .map(<[u8]>::trim_ascii_end)
            .filter(|glob| !glob.is_empty())
            .for_each(|glob| files.push(glob, false));
    }
    let mut subdirectories = NameRules::default();
    for glob in args.exclude_dir.iter().map(|glob| glob.as_encoded_bytes()) {
        let trimmed = glob.trim_end_with(|last| last == '/');
        subdirectories.push(if trimmed.is_empty() { glob } else { trimmed }, false);
    }
    let devices = match args.devices {
        Some(DeviceAction::Skip) => Devices::None,
        None if !args.dereference_recursive => Devices::Operands,
        _ => Devices::All,
    };
    let (follow_links, gitignore) = (args.dereference_recursive, args.gitignore);
    Ok(WalkOptions { operands, directories, devices, follow_links, files, subdirectories, gitignore })
}

fn progress(args: &Args, walking: &WalkOptions, environment: &Environment) -> Progress {
    let is_verbatim = !args.decompress && args.encoding.is_none();
    let (operands, range) = (walking.operands.clone(), args.range.clone().unwrap_or(0..u64::MAX));
    let total = move || {
        let size = |path: &PathBuf| {
            let metadata = if path.as_os_str() == "-" {
                crate::input::sys::stdin().ok()?.metadata()
            } else {
                fs::metadata(path)
            };
            metadata
                .ok()
                .filter(fs::Metadata::is_file)
                .map(|file| file.len().min(range.end).saturating_sub(range.start))
        };
        (is_verbatim && !operands.is_empty()).then(|| operands.iter().map(size).sum())?
    };
    Progress::new(
        Box::new(total),
        matches!(environment.stdout, Destination::Terminal | Destination::Pipe | Destination::Other),
    )
}
