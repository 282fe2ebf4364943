//! Puts a run together: the plan and its patterns, with the settings for finding inputs.
//!
//! Whatever can fail here does so before any input is opened.

use super::lists::{list_text, open_list, read_list};
use crate::hints::{HintRules, MarkerWatch};
use crate::output::{Printer, Progress, describe, escaped};
use crate::plan::{
    Destination, DeviceAction, DirectoryAction, Environment, Flag, GivenOption, GivenPatterns,
    Options, Plan, Query, Tuning, read_options,
};
use crate::platform::{self, FileKind, os_string};
use crate::schedule::{Descriptors, Run};
use crate::source::ReadOptions;
use crate::walk::{
    Choice, Devices, Directories, NameList, NameRules, Omissions, PathGlobs, PathGlobsBuilder,
    WalkOptions,
};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// This holds millions of names. The bound keeps `/dev/zero` from taking all memory.
const LARGEST_GLOB_FILE: usize = 64 << 20;

pub fn run(
    options: &Options,
    environment: &Environment,
    plan: Plan,
    given: &GivenPatterns,
) -> Result<Run> {
    let decoding = options.decoding();
    let query = Query::new(&plan, given, &decoding.threads);
    let reading = read_options(options, &plan, given, &query, decoding);
    let walking = walking(options, &reading, plan.tuning())?;
    let hints = || {
        if options.reads_raw_bytes() {
            HintRules::default()
        } else {
            HintRules::new(&given.main.searched, &plan)
        }
    };
    let delivery = plan.delivery();
    Ok(Run {
        printer: Printer::new(plan.layout().clone()),
        hints: delivery.gives_hints.then(hints),
        markers: MarkerWatch::new(&plan),
        progress: delivery
            .shows_progress
            .then(|| progress(options, &walking, environment)),
        commands: commands(options)?,
        prefetch_length: Arc::default(),
        descriptors: Descriptors::default(),
        plan,
        query,
        walking,
        reading,
    })
}

fn progress(options: &Options, walking: &WalkOptions, environment: &Environment) -> Progress {
    let operands = walking.operands.clone();
    let range = options.range.clone().unwrap_or(0..u64::MAX);
    let are_all_known = !operands.is_empty() && options.files_from.is_empty();
    let total = move || {
        let size_in_range = |path: &PathBuf| {
            Some(
                size_of_file(path)?
                    .min(range.end)
                    .saturating_sub(range.start),
            )
        };
        if are_all_known {
            operands.iter().map(size_in_range).sum()
        } else {
            None
        }
    };
    Progress::new(
        Box::new(total),
        matches!(
            environment.stdout,
            Destination::Terminal | Destination::Other
        ),
    )
}

/// The size of an operand that is a regular file. Nothing else is opened, since that could wait.
fn size_of_file(path: &Path) -> Option<u64> {
    let file = if path.as_os_str() == "-" {
        platform::stdin().ok()?
    } else if platform::kind_of(path).ok()? == FileKind::File {
        File::open(path).ok()?
    } else {
        return None;
    };
    let status = platform::status(&file).ok()?;
    status.is_regular().then_some(status.size)
}

fn commands(options: &Options) -> Result<Vec<(NameRules, OsString)>> {
    let parse = |option: &GivenOption| match option.value_bytes().split_once_str("=") {
        Some((glob, command)) if !glob.is_empty() && !command.trim_ascii().is_empty() => Ok((
            NameRules::new([(glob, Choice::Included)]),
            os_string(command.to_vec()),
        )),
        _ => Err(option.blame(anyhow!(
            "--preprocess takes GLOB=COMMAND, such as '*.pdf=pdftotext - -'"
        ))),
    };
    // The first glob that matches wins, so the defaults go last.
    let mut given = Vec::from_iter(options.uses_of(&[Flag::Preprocess]));
    given.sort_by_key(|option| option.is_default());
    given.into_iter().map(parse).collect()
}

fn walking(options: &Options, reading: &ReadOptions, tuning: &Tuning) -> Result<WalkOptions> {
    let directories = match options.directory_action() {
        DirectoryAction::Read => Directories::Read,
        DirectoryAction::Skip => Directories::Skip,
        DirectoryAction::Recurse => Directories::Recurse,
    };
    let mut operands: Vec<PathBuf> = options.operands.iter().map(PathBuf::from).collect();
    if operands.is_empty() && options.files_from.is_empty() && directories != Directories::Recurse {
        operands.push("-".into());
    }
    let files = file_rules(options)?;
    let subdirectories = NameRules::new(options.exclude_dir.iter().map(|glob| {
        let glob = glob.as_encoded_bytes();
        let trimmed = glob.trim_end_with(|last| last == '/');
        (
            if trimmed.is_empty() { glob } else { trimmed },
            Choice::Excluded,
        )
    }));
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
        lists: options
            .files_from
            .iter()
            .map(list)
            .collect::<Result<Vec<_>>>()?
            .into(),
        directories,
        devices,
        follow_links: options.dereference_recursive,
        files,
        subdirectories,
        globs: path_globs(options)?,
        stays_on_file_system: options.one_file_system,
        gitignore: options.gitignore,
        hidden: options.hidden,
        max_depth: options
            .max_depth
            .and_then(|depth| depth.try_into().ok())
            .unwrap_or(usize::MAX),
        max_file_size: options.max_filesize.unwrap_or(u64::MAX),
        lists_archives: options.archives,
        counts_left_out: options.stats,
        names_memory: tuning.names_memory,
        omissions: Omissions::default(),
    })
}

fn path_globs(options: &Options) -> Result<Option<PathGlobs>> {
    let mut builder = PathGlobsBuilder::default();
    for option in options.uses_of(&[Flag::Glob]) {
        let glob = option.value_bytes();
        builder
            .add(glob)
            .map_err(|error| option.blame(anyhow!("--glob '{}': {error}", escaped(glob))))?;
    }
    Ok(builder.finish())
}

/// The globs that choose files, in the order given, since the last that matches wins.
fn file_rules(options: &Options) -> Result<NameRules> {
    let flags = [Flag::Include, Flag::Exclude, Flag::ExcludeFrom];
    let mut globs = Vec::new();
    // Only an `--include` that comes first leaves out the files that no glob matches. A default
    // `--exclude` must not take that place from one that was typed.
    if options.uses_of(&flags).any(GivenOption::is_default)
        && let Some(typed) = options.uses_of(&flags).find(|option| !option.is_default())
        && typed.flag == Flag::Include
    {
        globs.push((typed.value_bytes().to_vec(), Choice::Included));
    }
    for option in options.uses_of(&flags) {
        match option.flag {
            Flag::Include => globs.push((option.value_bytes().to_vec(), Choice::Included)),
            Flag::Exclude => globs.push((option.value_bytes().to_vec(), Choice::Excluded)),
            _ => {
                let path = option.value.as_deref().unwrap_or_default();
                let listed = read_globs(path, options)
                    .map_err(|error| option.blame(anyhow!("{}: {error}", path.display())))?;
                globs.extend(listed.into_iter().map(|glob| (glob, Choice::Excluded)));
            }
        }
    }
    Ok(NameRules::new(globs))
}

fn read_globs(path: &OsStr, options: &Options) -> Result<Vec<Vec<u8>>> {
    let list = read_list(path, LARGEST_GLOB_FILE, options)?;
    if list.len() > LARGEST_GLOB_FILE {
        bail!(
            "the globs are larger than the limit of {} MiB",
            LARGEST_GLOB_FILE >> 20
        );
    }
    let text = list_text(&list, options);
    let globs = text.lines().map(<[u8]>::trim_ascii_end);
    Ok(globs
        .filter(|glob| !glob.is_empty())
        .map(<[u8]>::to_vec)
        .collect())
}
