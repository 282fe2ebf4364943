//! The settings of the input stage.

use crate::cli::lists::{decode, open_list, read_list};
use crate::decode::encoding::{LineFilter, LineNeeds};
use crate::decode::{DecodeOptions, TextOptions};
use crate::hints::PlainMatchTest;
use crate::matcher::PatternList;
use crate::output::describe;
use crate::plan::{BinaryType, DeviceAction, DirectoryAction, Flag, Options, Tuning};
use crate::plan::{Destination, Environment};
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
    options: &Options,
    list: &Arc<PatternList>,
    environment: &Environment,
    query: &Query,
    file_offsets: bool,
    threads: Arc<ThreadBudget>,
) -> ReadOptions {
    let tuning: &Tuning = &environment.tuning;
    let patterns_hold_nul = query.patterns.has_nul;
    // A tally cannot be taken back, and the pages of a file that has shrunk read as zeros.
    let could_tally_zeros = options.tally && patterns_hold_nul;
    let line_filter = line_filter(options, list, environment, query);
    let only_plain_matches_count = line_filter.is_some()
        && !options.invert_match
        && options.chooses_encodings()
        && list.joined().is_ascii();
    let text = TextOptions {
        terminator: if options.null_data { 0 } else { b'\n' },
        has_conventions: !options.binary && !options.reads_raw_bytes(),
        detects_binary: query.binary_files != BinaryFiles::Text
            || options.json
                && !options.text
                && !options.null_data
                && options.binary_files != Some(BinaryType::Text),
        encoding: options.encoding.clone(),
        patterns: options
            .chooses_encodings()
            .then(|| Arc::new(QueryEvidence::new(query, only_plain_matches_count)) as _),
        // The filter is a trie, which is slower for a hashed list than decoding every line is.
        line_filter: if query.patterns.matcher.is_hashed() { None } else { line_filter.map(Arc::new) },
        holds_plain_match: options.gives_hints().then(|| {
            Arc::new(PlainMatchTest { matcher: query.patterns.matcher.clone(), patterns_hold_nul }) as _
        }),
        maps_offsets: file_offsets,
    };

    let from = match () {
        () if options.no_mmap || could_tally_zeros => u64::MAX,
        () if options.mmap => 1,
        () => tuning.map_from,
    };

    ReadOptions {
        decoding: DecodeOptions {
            text,
            read_size: tuning.read_size,
            isa: tuning.isa,
            threads,
            ..options.decoding()
        },
        mapping: MapOptions {
            from,
            size: tuning.map_size,
            stride: tuning.stride,
            includes_prefetched: options.mmap,
        },
        nul_terminates_binary: query.binary_files == BinaryFiles::Report,
        watches_output: environment.stdout == Destination::Pipe && !options.quiet,
    }
}

/// `None` if the search needs more of a line without a match than that it is there.
fn line_filter(
    options: &Options,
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
    LineFilter::new(list.clone(), options.ignore_case, needs, environment.tuning.isa)
        .filter(|_| !needs_all_text && !needs_sizes && environment.tuning.filters_encoded_lines)
}

pub fn commands(options: &Options) -> Result<Vec<(NameRules, OsString)>> {
    let parse = |value: &OsString| match value.as_encoded_bytes().split_once_str("=") {
        Some((glob, command)) if !glob.is_empty() && !command.trim_ascii().is_empty() => {
            Ok((NameRules::new([(glob, Choice::Included)]), os_string(command.to_vec())))
        }
        _ => bail!("--preprocess takes GLOB=COMMAND, such as '*.pdf=pdftotext - -'"),
    };
    options.preprocess.iter().map(parse).collect()
}

pub fn walking(options: &Options, reading: &ReadOptions) -> Result<WalkOptions> {
    let directories = match options.directory_action() {
        DirectoryAction::Read => Directories::Read,
        DirectoryAction::Skip => Directories::Skip,
        DirectoryAction::Recurse => Directories::Recurse,
    };
    let mut operands: Vec<PathBuf> = options.operands.iter().map(PathBuf::from).collect();
    if operands.is_empty() && options.files_from.is_empty() && directories != Directories::Recurse {
        operands.push("-".into());
    }
    let mut files = Vec::new();
    for (option, value) in options.values_in_order(&[Flag::Include, Flag::Exclude, Flag::ExcludeFrom]) {
        if option != Flag::ExcludeFrom {
            files.push((
                value.as_encoded_bytes().to_vec(),
                if option == Flag::Include { Choice::Included } else { Choice::Excluded },
            ));
            continue;
        }
        let name = value.to_string_lossy();
        let globs =
            read_list(value, LARGEST_GLOB_FILE, options).map_err(|error| anyhow!("{name}: {error}"))?;
        if globs.len() > LARGEST_GLOB_FILE {
            bail!("{name}: the globs are larger than the limit of {} MiB", LARGEST_GLOB_FILE >> 20);
        }
        let globs = decode(&globs, options);
        globs
            .lines()
            .map(<[u8]>::trim_ascii_end)
            .filter(|glob| !glob.is_empty())
            .for_each(|glob| files.push((glob.to_vec(), Choice::Excluded)));
    }
    let subdirectories = NameRules::new(options.exclude_dir.iter().map(|glob| {
        let (glob, trimmed) =
            (glob.as_encoded_bytes(), glob.as_encoded_bytes().trim_end_with(|last| last == '/'));
        (if trimmed.is_empty() { glob } else { trimmed }, Choice::Excluded)
    }));
    let files = NameRules::new(files);
    let devices = match options.devices {
        Some(DeviceAction::Skip) => Devices::None,
        None if !options.dereference_recursive => Devices::Operands,
        _ => Devices::All,
    };
    let list = |path: &OsString| {
        let (file, _) =
            open_list(path).map_err(|error| anyhow!("{}: {}", path.display(), describe(&error)))?;
        Ok(NameList::new(path.into(), file, reading))
    };
    Ok(WalkOptions {
        operands,
        lists: options.files_from.iter().map(list).collect::<Result<Vec<_>>>()?.into(),
        directories,
        devices,
        follow_links: options.dereference_recursive,
        files,
        subdirectories,
        gitignore: options.gitignore,
        hidden: options.hidden,
        max_depth: options.max_depth.and_then(|depth| depth.try_into().ok()).unwrap_or(usize::MAX),
        max_file_size: options.max_filesize.unwrap_or(u64::MAX),
        lists_archives: options.archives,
        counts_left_out: options.stats,
    })
}
