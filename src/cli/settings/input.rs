//! The settings of the input stage.

use crate::cli::args::{Args, DeviceAction, DirectoryAction};
use crate::cli::environment::{Destination, Environment};
use crate::cli::patterns::{decode, read_list};
use crate::input::ReadOptions;
use crate::input::walk::{Devices, Directories, NameRules, WalkOptions};
use crate::matcher::PatternList;
use crate::search::{BinaryFiles, Query};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use std::path::PathBuf;

const LARGEST_GLOB_FILE: usize = 64 << 20;

pub fn reading(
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
        map_from: match () {
            () if args.no_mmap || could_tally_zeros => u64::MAX,
            () if args.mmap => 1,
            () => tuning.map_from,
        },
        read_size: tuning.read_size,
        map_size: tuning.map_size,
        stride: tuning.stride,
        isa: tuning.isa,
    }
}

pub fn walking(args: &Args) -> Result<WalkOptions> {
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
