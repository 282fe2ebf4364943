//! Turns the options as they were given into those that act.
//!
//! An option that only shapes the output is dropped where it has nothing to act on, so that an
//! alias may hold it whatever is typed after it. What is left must not conflict.
//!
//! **Invariant.** The axes of a plan see only options that act, and that go together.

use super::Flag::{self, *};
use super::{Options, conflicts};
use anyhow::Result;
use clap::Command;
use std::ffi::OsString;

/// `options` without those that have nothing to act on, unless the rest conflict.
pub fn combine(command: &mut Command, options: Options, operands: &[OsString]) -> Result<Options> {
    let ignored = with_nothing_to_act_on(&options);
    let acting = if ignored.is_empty() {
        options
    } else {
        options.without(command, &ignored)?
    };
    conflicts::check(&acting, operands)?;
    Ok(acting)
}

/// The options that have nothing to act on, but would still change the plan or conflict. Many more
/// are simply never asked for, as `-n` is not under `-c`.
fn with_nothing_to_act_on(options: &Options) -> Vec<Flag> {
    let prints_summary = options.count
        || options.count_matches
        || options.tally
        || options.files_with_matches
        || options.files_without_match
        || options.quiet && !options.json;
    let has_vimgrep_layout = options.vimgrep && !prints_summary;
    let prints_excerpts =
        !prints_summary && (options.only_matching && !options.json || options.around.is_some());
    let takes_each_match = prints_excerpts || options.count_matches || options.is_by_occurrence();
    let shows_each_match = options.json || has_vimgrep_layout;

    let mut ignored = Vec::new();
    if prints_summary || options.explain {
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
