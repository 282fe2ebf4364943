//! The settings of the output stage.

use crate::output::Colored;
use crate::output::{JsonPrinter, Layout, Listing, OffsetPrinter, Palette, Printer, Progress, TextPrinter};
use crate::plan::{Destination, Environment};
use crate::plan::{Options, When};
use crate::platform::{self, FileKind, Status};
use crate::search::Task;
use crate::walk::WalkOptions;
use std::fs::File;
use std::path::PathBuf;

/// About ten rows of a terminal. A minified file would otherwise fill many screens with one line.
const TERMINAL_COLUMNS: u64 = 1000;

pub fn layout(options: &Options, environment: &Environment) -> Layout {
    let is_terminal = environment.stdout == Destination::Terminal;
    let is_pretty = options.pretty || (environment.is_read_on_terminal() && !options.plain);
    // These have a layout of their own, which a terminal does not change.
    let has_terminal_fields = is_pretty && !(options.vimgrep || options.is_by_occurrence());
    let is_colored = match options.color {
        Some(When::Always) => true,
        Some(When::Never) => false,
        Some(When::Auto) => environment.allows_color && (is_terminal || options.pretty),
        None => environment.allows_color && (options.pretty || (is_pretty && !options.is_by_occurrence())),
    };
    let colors = || Palette::colored(&environment.grep_color, &environment.grep_colors, options.invert_match);
    let separator =
        options.group_separator.as_ref().map_or(&b"--"[..], |separator| separator.as_encoded_bytes());
    Layout {
        palette: if is_colored { colors() } else { Palette::default() },
        is_pretty,
        line_numbers: options.line_number || options.column || options.vimgrep || has_terminal_fields,
        columns: options.column || options.vimgrep,
        offsets: options.byte_offset || (has_terminal_fields && !options.column),
        initial_tab: options.initial_tab,
        nul_after_name: options.null,
        has_headings: options.heading,
        terminator: if options.null_data { 0 } else { b'\n' },
        group_separator: (!options.no_group_separator).then(|| separator.to_vec()),
        has_paragraphs: options.paragraph,
    }
}

/// The printer, and whether it asks lines for their matches.
pub fn printer(
    options: &Options,
    environment: &Environment,
    layout: &Layout,
    task: Task,
) -> (Box<dyn Printer>, bool) {
    // In a record, the lines that hold a match are marked as selected, whichever records are.
    let (layout, inverted) = (layout.clone(), options.invert_match && options.records().is_none());
    if options.json {
        return (Box::new(JsonPrinter { inverted }), true);
    }
    if options.is_by_occurrence() {
        return (Box::new(OffsetPrinter { layout, shows_bytes: options.around.is_some() }), false);
    }
    let listing = match () {
        () if options.only_matching => Listing::EachMatch,
        () if options.vimgrep => Listing::LineForEachMatch,
        () => Listing::Line,
    };
    let offset_of_match = layout.offsets && !options.byte_offset;
    let usual_width = environment.is_read_on_terminal().then_some(TERMINAL_COLUMNS);
    let max_columns = options.max_columns.or(usual_width).filter(|&width| width > 0);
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

pub fn progress(options: &Options, walking: &WalkOptions, environment: &Environment) -> Progress {
    let (operands, range) = (walking.operands.clone(), options.range.clone().unwrap_or(0..u64::MAX));
    let is_known = !operands.is_empty() && options.files_from.is_empty();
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
