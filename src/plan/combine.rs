//! Turns the options as they were given into those that act.
//!
//! A later option may undo or override an earlier one. One that only shapes the output is dropped
//! where it has nothing to act on, so that an alias may hold it whatever is typed after it. A default
//! from the configuration file is dropped too where it would be in the way of the command line. What
//! is left must not conflict.
//!
//! **Invariant.** The axes of a plan see only options that act, and that go together.

use super::Flag::{self, *};
use super::conflicts::{self, Conflict};
use super::options::DIRECTORY_FLAGS;
use super::{Environment, GivenOption, Options};
use anyhow::{Result, anyhow};
use clap::{Command, FromArgMatches};
use std::ffi::OsString;

/// Some flags, and those that they would silently outrank wherever they stand. As defaults they
/// give way to them.
const OUTRANKING: &[(&[Flag], &[Flag])] = &[
    (&[Quiet], &[FilesWithMatches, FilesWithoutMatch, Json]),
    (
        &[Quiet, FilesWithMatches, FilesWithoutMatch],
        &[Count, CountMatches, Tally, Offsets],
    ),
    (
        &[
            Quiet,
            FilesWithMatches,
            FilesWithoutMatch,
            Count,
            CountMatches,
            Tally,
        ],
        &[OnlyMatching, Around, Vimgrep],
    ),
    (&[Tally], &[Offsets]),
    (&[Json], &[OnlyMatching, Quiet]),
    (&[Json, Vimgrep], &[Pretty, Plain, Heading]),
    (&[NoFilename], &[Vimgrep, Heading]),
    (&[LineRegexp], &[WordRegexp, WordChars]),
    (&[AfterContext, BeforeContext], &[Context]),
    (&[DereferenceRecursive], &[Recursive]),
];

/// These flags give `--overlap` something to act on, and so make it conflict with a record option.
/// As defaults they then give way. `-o` and its like need no entry, since they conflict with a
/// record option directly.
const MAKING_OVERLAP_ACT: &[Flag] = &[CountMatches, Json, Vimgrep];

impl Options {
    /// The values of those `given` options that are not undone or overridden. `command` is clap's
    /// definition.
    pub fn of(command: &mut Command, given: &[GivenOption]) -> Result<Self> {
        let mut standing: Vec<GivenOption> = Vec::new();
        let mut undone = Vec::new();
        for option in given {
            if option.undoes {
                standing.retain(|earlier| !earlier.turns_on(option.flag));
                undone.push(option.flag);
            } else {
                undone.retain(|&switch| !option.turns_on(switch));
                standing.push(option.clone());
            }
        }
        let words = [OsString::new()]
            .into_iter()
            .chain(standing.iter().map(GivenOption::word));
        let mut matches = command.try_get_matches_from_mut(words).map_err(one_line)?;
        let mut options = Self::from_arg_matches_mut(&mut matches).map_err(one_line)?;
        // An option that was overridden must not come back when its rival is dropped.
        standing.retain(|option| !options.is_overridden(option.flag));
        options.in_order = standing;
        options.undone = undone;
        Ok(options)
    }

    /// These options, as if those that `is_dropped` had not been given.
    fn without(
        &self,
        command: &mut Command,
        is_dropped: impl Fn(&GivenOption) -> bool,
    ) -> Result<Self> {
        let (dropped, kept): (Vec<_>, Vec<_>) = self.in_order.iter().cloned().partition(is_dropped);
        let mut options = Self::of(command, &kept)?;
        options.undone.clone_from(&self.undone);
        options.dropped = [self.dropped.clone(), dropped].concat();
        Ok(options)
    }

    /// Whether `flag`, which was given, has lost to a later rival.
    fn is_overridden(&self, flag: Flag) -> bool {
        match flag {
            IgnoreCase => !self.ignore_case,
            SmartCase => !self.smart_case,
            Overlap => !self.overlap,
            NoOverlap => !self.no_overlap,
            FilesWithMatches => !self.files_with_matches,
            FilesWithoutMatch => !self.files_without_match,
            Heading => !self.heading,
            Pretty => !self.pretty,
            Plain => !self.plain,
            WithFilename => !self.with_filename,
            NoFilename => !self.no_filename,
            _ => false,
        }
    }
}

/// Clap's first paragraph, which is the complaint, as one line.
fn one_line(error: clap::Error) -> anyhow::Error {
    let text = error.to_string();
    let complaint = text
        .trim_start_matches("error: ")
        .split("\n\n")
        .next()
        .unwrap_or_default();
    anyhow!(
        complaint
            .lines()
            .map(str::trim)
            .collect::<Vec<_>>()
            .join(" ")
    )
}

/// The `options` that act, unless they conflict. The `operands` are those after the pattern.
pub fn combine(
    command: &mut Command,
    mut options: Options,
    operands: &[OsString],
    environment: &Environment,
) -> Result<Options> {
    let mut giving_way = defaults_in_the_way(&options, operands, environment);
    // Each further round drops a default, so the loop ends.
    loop {
        if !giving_way.is_empty() {
            options = options.without(command, |option| {
                option.is_default() && giving_way.contains(&option.flag)
            })?;
        }
        // Once a default has given way, an option that it had left nothing to act on may act again.
        let ignored = with_nothing_to_act_on(&options);
        let acting = if ignored.is_empty() {
            None
        } else {
            Some(options.without(command, |option| ignored.contains(&option.flag))?)
        };
        match conflicts::check(acting.as_ref().unwrap_or(&options), operands) {
            Ok(()) => return Ok(acting.unwrap_or(options)),
            Err(conflict) => giving_way = vec![default_behind(conflict, &options)?],
        }
    }
}

/// The defaults that would take the place of something on the command line, without any conflict.
fn defaults_in_the_way(
    options: &Options,
    operands: &[OsString],
    environment: &Environment,
) -> Vec<Flag> {
    let mut flags = Vec::new();
    if !options.in_order.iter().any(GivenOption::is_default) {
        return flags;
    }
    for &(outranking, outranked) in OUTRANKING {
        if outranked.iter().any(|&flag| options.has_typed(flag)) {
            flags.extend(outranking);
        }
    }
    let reads_list_from_stdin = options
        .values_in_order(&[File, AndFrom, NotFrom, ExcludeFrom])
        .any(|(_, name)| name == "-");
    if operands.is_empty()
        && options.files_from.is_empty()
        && !reads_list_from_stdin
        && !DIRECTORY_FLAGS.iter().any(|&flag| options.has_typed(flag))
        && environment.stdin_is_redirected
    {
        flags.extend(DIRECTORY_FLAGS);
    }
    flags
}

/// The default that gives way in a `conflict`. A conflict that the typed options have by themselves
/// is an error, and so is one between two defaults.
fn default_behind(conflict: Conflict, options: &Options) -> Result<Flag> {
    let mut defaults = conflict.flags();
    defaults.retain(|&flag| !options.has_typed(flag));
    if let [only] = defaults[..] {
        return Ok(only);
    }
    if defaults.is_empty()
        && conflict.flags().contains(&Overlap)
        && let Some(cause) = options
            .uses_of(MAKING_OVERLAP_ACT)
            .find(|option| option.is_default())
    {
        return Ok(cause.flag);
    }
    let last = options
        .in_order
        .iter()
        .rfind(|option| defaults.contains(&option.flag));
    Err(match last {
        Some(option) => option.blame(conflict.into()),
        None => conflict.into(),
    })
}

/// The options that have nothing to act on, but would still change the plan or conflict. Many more
/// are simply never asked for, as `-n` is not under `-c`.
fn with_nothing_to_act_on(options: &Options) -> Vec<Flag> {
    let prints_summary =
        options.count || options.count_matches || options.tally || options.asks_for_existence();
    let has_vimgrep_layout = options.vimgrep && !prints_summary;
    let prints_excerpts =
        !prints_summary && (options.only_matching && !options.json || options.around.is_some());
    let takes_each_match = prints_excerpts || options.count_matches || options.is_by_occurrence();
    let shows_each_match = options.json || has_vimgrep_layout;

    let mut ignored = Vec::new();
    if prints_summary || options.explanation().is_some() {
        ignored.extend([AfterContext, BeforeContext, Context]);
    }
    if prints_summary {
        ignored.extend([OnlyMatching, Around, Vimgrep, Column, Heading]);
    }
    if options.is_by_occurrence() {
        ignored.extend([Column, InitialTab]);
    }
    if options.json {
        ignored.extend([OnlyMatching, Heading]);
    }
    if has_vimgrep_layout {
        ignored.extend([Heading, Pretty]);
    }
    if options.no_filename {
        ignored.push(Heading);
    }
    // A table's header is never selected, so there the option also acts on counts and matches.
    if options.field.is_empty()
        && (prints_excerpts || has_vimgrep_layout || options.range.is_some())
    {
        ignored.push(KeepHeader);
    }
    if options.invert_match || !(takes_each_match || shows_each_match) {
        ignored.push(Overlap);
    }
    if options.tally {
        ignored.push(ShowPattern);
    }
    if options.hex {
        ignored.push(SmartCase);
    }
    ignored.retain(|&flag| options.has(flag));
    ignored
}
