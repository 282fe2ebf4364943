//! The settings of the output stage.

use crate::cli::args::{Args, When};
use crate::cli::environment::{Destination, Environment};
use crate::output::Colored;
use crate::output::{JsonPrinter, Layout, Listing, OffsetPrinter, Palette, Printer, Progress, TextPrinter};
use crate::platform::{self, FileKind, Status};
use crate::search::Task;
use crate::walk::WalkOptions;
use std::fs::File;
use std::path::PathBuf;

/// About ten rows of a terminal. A minified file would otherwise fill many screens with one line.
const TERMINAL_COLUMNS: u64 = 1000;

pub fn layout(args: &Args, environment: &Environment) -> Layout {
    let is_terminal = environment.stdout == Destination::Terminal;
    let is_pretty = args.pretty || (environment.is_read_on_terminal() && !args.plain);
    // These have a layout of their own, which a terminal does not change.
    let has_terminal_fields = is_pretty && !(args.vimgrep || args.is_by_occurrence());
    let is_colored = match args.color {
        Some(When::Always) => true,
        Some(When::Never) => false,
        Some(When::Auto) => environment.allows_color && (is_terminal || args.pretty),
        None => environment.allows_color && (args.pretty || (is_pretty && !args.is_by_occurrence())),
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
        has_headings: args.heading,
        terminator: if args.null_data { 0 } else { b'\n' },
        group_separator: (!args.no_group_separator).then(|| separator.to_vec()),
        has_paragraphs: args.paragraph,
    }
}

/// The printer, and whether it asks lines for their matches.
pub fn printer(
    args: &Args,
    environment: &Environment,
    layout: &Layout,
    task: Task,
) -> (Box<dyn Printer>, bool) {
    // In a record, the lines that hold a match are marked as selected, whichever records are.
    let (layout, inverted) = (layout.clone(), args.invert_match && args.records().is_none());
    if args.json {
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
    let offset_of_match = layout.offsets && !args.byte_offset;
    let usual_width = environment.is_read_on_terminal().then_some(TERMINAL_COLUMNS);
    let max_columns = args.max_columns.or(usual_width).filter(|&width| width > 0);
    let printer = TextPrinter {
        colored: Colored::new(&layout),
        layout,
        listing,
        inverted,
        offset_of_match,
        max_columns,
    };
    let shows_matches = task == Task::Lines && printer.uses_matches();
    (Box::new(printer), shows_matches)
}

pub fn progress(args: &Args, walking: &WalkOptions, environment: &Environment) -> Progress {
    let (operands, range) = (walking.operands.clone(), args.range.clone().unwrap_or(0..u64::MAX));
    let is_known = !operands.is_empty() && args.files_from.is_empty();
    let total = move || {
        let size = |path: &PathBuf| {
            let file = match path.as_os_str() == "-" {
                true => platform::stdin(),
                false => File::open(
                    Some(path)
                        .filter(|path| platform::kind_of(path).is_ok_and(|kind| kind == FileKind::File))?,
                ),
            };
            let status = platform::status(&file.ok()?).ok().filter(Status::is_regular)?;
            Some(status.size.min(range.end).saturating_sub(range.start))
        };
        is_known.then(|| operands.iter().map(size).sum())?
    };
    Progress::new(Box::new(total), matches!(environment.stdout, Destination::Terminal | Destination::Other))
}
