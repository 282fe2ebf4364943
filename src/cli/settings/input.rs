//! The settings of the input stage.

use crate::cli::args::{Args, BinaryType, DeviceAction, DirectoryAction};
use crate::cli::environment::{Destination, Environment};
use crate::cli::lists::{decode, open_list, read_list};
use crate::decode::encoding::{LineFilter, LineNeeds};
use crate::decode::{DecodeOptions, TextOptions};
use crate::hints::PlainMatchTest;
use crate::matcher::PatternList;
use crate::output::describe;
use crate::platform::os_string;
use crate::search::QueryEvidence;
use crate::search::{BinaryFiles, Query, Task};
use crate::source::{MapOptions, ReadOptions};
use crate::threads::ThreadBudget;
use crate::walk::{Choice, Devices, Directories, NameList, NameRules, WalkOptions};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

/// This holds millions of names. The bound keeps `/dev/zero` from taking all memory.
const LARGEST_GLOB_FILE: usize = 64 << 20;

pub fn reading(
    args: &Args,
    list: &Arc<PatternList>,
    environment: &Environment,
    query: &Query,
    file_offsets: bool,
    threads: Arc<ThreadBudget>,
) -> ReadOptions {
    let (tuning, patterns_hold_nul) = (&environment.tuning, query.patterns.has_nul);
    // A tally cannot be taken back, and the pages of a file that has shrunk read as zeros.
    let could_tally_zeros = args.tally && patterns_hold_nul;
    let line_filter = line_filter(args, list, environment, query);
    let only_plain_matches_count =
        line_filter.is_some() && !args.invert_match && args.chooses_encodings() && list.joined().is_ascii();
    let text = TextOptions {
        terminator: if args.null_data { 0 } else { b'\n' },
        has_conventions: !args.binary && !args.reads_raw_bytes(),
        detects_binary: query.binary_files != BinaryFiles::Text
            || args.json && !args.text && !args.null_data && args.binary_files != Some(BinaryType::Text),
        encoding: args.encoding.clone(),
        patterns: args
            .chooses_encodings()
            .then(|| Arc::new(QueryEvidence::new(query, only_plain_matches_count)) as _),
        // The filter is a trie, which is slower for a hashed list than decoding every line is.
        line_filter: if query.patterns.matcher.is_hashed() { None } else { line_filter.map(Arc::new) },
        holds_plain_match: args.gives_hints().then(|| {
            Arc::new(PlainMatchTest { matcher: query.patterns.matcher.clone(), patterns_hold_nul }) as _
        }),
        maps_offsets: file_offsets,
    };

    let from = match () {
        () if args.no_mmap || could_tally_zeros => u64::MAX,
        () if args.mmap => 1,
        () => tuning.map_from,
    };

    ReadOptions {
        decoding: DecodeOptions {
            text,
            read_size: tuning.read_size,
            isa: tuning.isa,
            threads,
            ..args.decoding()
        },
        mapping: MapOptions {
            from,
            size: tuning.map_size,
            stride: tuning.stride,
            includes_prefetched: args.mmap,
        },
        nul_terminates_binary: query.binary_files == BinaryFiles::Report,
        watches_output: environment.stdout == Destination::Pipe && !args.quiet,
    }
}

/// `None` if the search needs more of a line without a match than that it is there.
fn line_filter(
    args: &Args,
    list: &Arc<PatternList>,
    environment: &Environment,
    query: &Query,
) -> Option<LineFilter> {
    let needs_all_text = query.selects.invert && query.task == Task::Lines
        || query.patterns.multiline
        || query.patterns.has_empty
        || query.records().is_some()
        || query.is_per_input();
    let needs_sizes = query.extras.statistics
        || query.selects.range.is_some()
        || query.max_line_size < environment.tuning.read_size as u64 * 4;
    let context = query.extras.context.unwrap_or_default();
    let [before, after] = [context.before, context.after].map(|lines| lines.try_into().unwrap_or(usize::MAX));
    let needs = LineNeeds { before, after, line_count: query.shows.line_numbers || query.selects.invert };
    LineFilter::new(list.clone(), args.ignore_case, needs, environment.tuning.isa)
        .filter(|_| !needs_all_text && !needs_sizes && environment.tuning.filters_encoded_lines)
}

pub fn commands(args: &Args) -> Result<Vec<(NameRules, OsString)>> {
    let parse = |value: &OsString| match value.as_encoded_bytes().split_once_str("=") {
        Some((glob, command)) if !glob.is_empty() && !command.trim_ascii().is_empty() => {
            Ok((NameRules::new([(glob, Choice::Included)]), os_string(command.to_vec())))
        }
        _ => bail!("--preprocess takes GLOB=COMMAND, such as '*.pdf=pdftotext - -'"),
    };
    args.preprocess.iter().map(parse).collect()
}

pub fn walking(args: &Args, reading: &ReadOptions) -> Result<WalkOptions> {
    let directories = match args.directory_action() {
        DirectoryAction::Read => Directories::Read,
        DirectoryAction::Skip => Directories::Skip,
        DirectoryAction::Recurse => Directories::Recurse,
    };
    let mut operands: Vec<PathBuf> = args.operands.iter().map(PathBuf::from).collect();
    if operands.is_empty() && args.files_from.is_empty() && directories != Directories::Recurse {
        operands.push("-".into());
    }
    let mut files = Vec::new();
    for (option, value) in args.values_in_order(&["include", "exclude", "exclude-from"]) {
        if option != "exclude-from" {
            files.push((
                value.as_encoded_bytes().to_vec(),
                if option == "include" { Choice::Included } else { Choice::Excluded },
            ));
            continue;
        }
        let name = value.to_string_lossy();
        let globs = read_list(value, LARGEST_GLOB_FILE, args).map_err(|error| anyhow!("{name}: {error}"))?;
        if globs.len() > LARGEST_GLOB_FILE {
            bail!("{name}: the globs are larger than the limit of {} MiB", LARGEST_GLOB_FILE >> 20);
        }
        let globs = decode(&globs, args);
        globs
            .lines()
            .map(<[u8]>::trim_ascii_end)
            .filter(|glob| !glob.is_empty())
            .for_each(|glob| files.push((glob.to_vec(), Choice::Excluded)));
    }
    let subdirectories = NameRules::new(args.exclude_dir.iter().map(|glob| {
        let (glob, trimmed) =
            (glob.as_encoded_bytes(), glob.as_encoded_bytes().trim_end_with(|last| last == '/'));
        (if trimmed.is_empty() { glob } else { trimmed }, Choice::Excluded)
    }));
    let files = NameRules::new(files);
    let devices = match args.devices {
        Some(DeviceAction::Skip) => Devices::None,
        None if !args.dereference_recursive => Devices::Operands,
        _ => Devices::All,
    };
    let list = |path: &OsString| {
        let (file, _) =
            open_list(path).map_err(|error| anyhow!("{}: {}", path.display(), describe(&error)))?;
        Ok(NameList::new(path.into(), file, reading))
    };
    Ok(WalkOptions {
        operands,
        lists: args.files_from.iter().map(list).collect::<Result<Vec<_>>>()?.into(),
        directories,
        devices,
        follow_links: args.dereference_recursive,
        files,
        subdirectories,
        gitignore: args.gitignore,
        hidden: args.hidden,
        max_depth: args.max_depth.and_then(|depth| depth.try_into().ok()).unwrap_or(usize::MAX),
        max_file_size: args.max_filesize.unwrap_or(u64::MAX),
        lists_archives: args.archives,
        counts_left_out: args.stats,
    })
}
