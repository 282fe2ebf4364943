//! How results look: their format, and the fields that stand before each one's text.
//!
//! **Invariant.** The list of fields is the only statement of what a prefix holds. The writer of
//! prefixes follows it, and the search works out just what is in it.

use super::{Destination, Environment, Flag, Options, RecordRule, When};

/// About ten rows of a terminal. A minified file would otherwise fill many screens with one line.
const TERMINAL_COLUMNS: u64 = 1000;

/// Something that stands before the text of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// The input's name, for those inputs that [`Naming`] chooses.
    Name,
    Line,
    Column,
    Offset,
    /// The pattern that matched, as it was written.
    Pattern,
}

impl Field {
    /// Every field, in the order in which they are printed.
    const ALL: [Self; 5] = [
        Self::Name,
        Self::Line,
        Self::Column,
        Self::Offset,
        Self::Pattern,
    ];

    /// Whether a line's matches must be known to fill in the field.
    fn needs_matches(self) -> bool {
        match self {
            // A whole line comes to the printer with the pattern that it is printed for.
            Self::Name | Self::Line | Self::Offset | Self::Pattern => false,
            Self::Column => true,
        }
    }

    /// With `has_terminal_fields`, lines are shown as `LINE:OFFSET:text` without being asked.
    fn is_wanted(self, options: &Options, has_terminal_fields: bool) -> bool {
        match self {
            Self::Name => !options.heading,
            Self::Line => {
                let is_implied = options.column || has_terminal_fields;
                options.line_number
                    || options.json
                    || options.vimgrep
                    || is_implied && !options.undone.contains(&Flag::LineNumber)
            }
            Self::Column => (options.column || options.vimgrep) && !options.json,
            Self::Offset => {
                let is_implied = has_terminal_fields && !options.column;
                options.byte_offset
                    || options.json
                    || options.is_by_occurrence()
                    || is_implied && !options.undone.contains(&Flag::ByteOffset)
            }
            Self::Pattern => options.show_pattern,
        }
    }
}

/// What follows the fields.
#[derive(Clone, Copy, Debug)]
pub enum OutputFormat {
    /// The text of a line or a match.
    Text(LineForm),
    /// Nothing, or with `shows_bytes` the match and its surroundings in hex.
    Offsets { shows_bytes: bool },
    /// Ripgrep's messages, which have the fields as members.
    Json,
}

/// How a line is printed as text.
#[derive(Clone, Copy, Debug)]
pub struct LineForm {
    pub listing: Listing,
    /// Whether a line's offset is that of its first match, and not of its start.
    pub has_offset_of_match: bool,
    /// A longer line is cut.
    pub max_columns: Option<u64>,
}

/// What is printed of a line that has matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Line,
    LineForEachMatch,
    EachMatch,
}

/// Which inputs' results carry their name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    Always,
    /// Those that were found in a directory or an archive.
    InTrees,
    Never,
}

impl Naming {
    /// Whether an input's results carry its name, given whether it `is_in_tree`.
    pub fn applies(self, is_in_tree: bool) -> bool {
        match self {
            Self::Always => true,
            Self::InTrees => is_in_tree,
            Self::Never => false,
        }
    }
}

/// What stands between groups of lines that are not adjacent.
#[derive(Clone, Debug)]
pub enum GroupSeparator {
    Nothing,
    EmptyLine,
    Text(Vec<u8>),
}

/// What the colours are chosen by: the values of grep's two variables, and `-v`.
#[derive(Clone, Debug)]
pub struct Colors {
    pub grep_color: String,
    pub grep_colors: String,
    pub is_inverted: bool,
}

/// How results look.
#[derive(Clone, Debug)]
pub struct Layout {
    format: OutputFormat,
    fields: Vec<Field>,
    naming: Naming,
    stdin_name: Vec<u8>,
    colors: Option<Colors>,
    escapes: bool,
    pads: bool,
    has_nul_after_name: bool,
    has_headings: bool,
    has_matches_in_context: bool,
    terminator: u8,
    group_separator: GroupSeparator,
}

impl Layout {
    pub(super) fn new(options: &Options, environment: &Environment) -> Self {
        let is_pretty = options.pretty || environment.is_read_on_terminal() && !options.plain;
        // These have a layout of their own, which a terminal does not change.
        let has_terminal_fields = is_pretty && !(options.vimgrep || options.is_by_occurrence());
        let mut fields = Field::ALL.to_vec();
        fields.retain(|field| field.is_wanted(options, has_terminal_fields));
        let format = if options.json {
            OutputFormat::Json
        } else if options.is_by_occurrence() && !(options.wide && options.around.is_some()) {
            OutputFormat::Offsets {
                shows_bytes: options.around.is_some(),
            }
        } else {
            OutputFormat::Text(line_form(options, environment, &fields))
        };
        let usual_stdin_name = if options.json || options.vimgrep {
            "<stdin>"
        } else {
            "(standard input)"
        };
        let stdin_name = options
            .label
            .as_deref()
            .unwrap_or(usual_stdin_name.as_ref());
        Self {
            format,
            fields,
            naming: naming(options),
            stdin_name: stdin_name.as_encoded_bytes().to_vec(),
            colors: colors(options, environment, is_pretty),
            escapes: is_pretty,
            pads: options.initial_tab,
            has_nul_after_name: options.null,
            has_headings: options.heading,
            // In a record, the lines that hold a match are marked as selected, whichever records
            // are.
            has_matches_in_context: options.invert_match && RecordRule::new(options).is_none(),
            terminator: if options.null_data { 0 } else { b'\n' },
            group_separator: group_separator(options),
        }
    }

    pub fn format(&self) -> OutputFormat {
        self.format
    }

    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub fn has(&self, field: Field) -> bool {
        self.fields.contains(&field)
    }

    pub fn naming(&self) -> Naming {
        self.naming
    }

    pub fn stdin_name(&self) -> &[u8] {
        &self.stdin_name
    }

    pub fn colors(&self) -> Option<&Colors> {
        self.colors.as_ref()
    }

    /// Whether control characters are written out, since a terminal would obey them.
    pub fn escapes(&self) -> bool {
        self.escapes
    }

    /// Whether numbers are padded, and a tab comes before the text.
    pub fn pads(&self) -> bool {
        self.pads
    }

    pub fn has_nul_after_name(&self) -> bool {
        self.has_nul_after_name
    }

    /// Whether an input's name stands above its results, and not before each.
    pub fn has_headings(&self) -> bool {
        self.has_headings
    }

    /// Whether it is the context that holds the matches, and not the selected lines.
    pub fn has_matches_in_context(&self) -> bool {
        self.has_matches_in_context
    }

    pub fn terminator(&self) -> u8 {
        self.terminator
    }

    pub fn group_separator(&self) -> &GroupSeparator {
        &self.group_separator
    }

    /// Whether a line's matches decide its fields, or which part of it is printed.
    pub fn is_shaped_by_matches(&self) -> bool {
        let names_patterns =
            matches!(self.format, OutputFormat::Text(_)) && self.fields.contains(&Field::Pattern);
        names_patterns || self.needs_places_of_matches()
    }

    /// Whether the printer has to ask where a line's matches are, if only to highlight them.
    pub fn asks_for_matches(&self) -> bool {
        self.needs_places_of_matches() || self.colors.is_some()
    }

    fn needs_places_of_matches(&self) -> bool {
        match self.format {
            OutputFormat::Text(form) => {
                self.fields.iter().any(|field| field.needs_matches())
                    || form.has_offset_of_match
                    || form.listing != Listing::Line
                    || form.max_columns.is_some()
            }
            OutputFormat::Offsets { .. } => false,
            OutputFormat::Json => true,
        }
    }

    /// Whether printing a line takes its matches, if only to highlight them.
    pub fn shows_matches(&self) -> bool {
        self.is_shaped_by_matches() || self.colors.is_some()
    }
}

fn line_form(options: &Options, environment: &Environment, fields: &[Field]) -> LineForm {
    let listing = if options.only_matching {
        Listing::EachMatch
    } else if options.vimgrep {
        Listing::LineForEachMatch
    } else {
        Listing::Line
    };
    let usual_width = environment
        .is_read_on_terminal()
        .then_some(TERMINAL_COLUMNS);
    LineForm {
        listing,
        has_offset_of_match: fields.contains(&Field::Offset) && !options.byte_offset,
        max_columns: options
            .max_columns
            .or(usual_width)
            .filter(|&width| width > 0),
    }
}

fn naming(options: &Options) -> Naming {
    let has_several_inputs = options.operands.len() > 1 || !options.files_from.is_empty();
    if options.no_filename {
        Naming::Never
    } else if options.with_filename || options.vimgrep || has_several_inputs {
        Naming::Always
    } else {
        Naming::InTrees
    }
}

fn colors(options: &Options, environment: &Environment, is_pretty: bool) -> Option<Colors> {
    let is_terminal = environment.stdout == Destination::Terminal;
    let is_colored = match options.color {
        Some(When::Always) => true,
        Some(When::Never) => false,
        Some(When::Auto) => environment.allows_color && (is_terminal || options.pretty),
        None => {
            let lists_numbers = options.is_by_occurrence() && options.trace.is_none();
            environment.allows_color && (options.pretty || is_pretty && !lists_numbers)
        }
    };
    (is_colored && !options.json).then(|| Colors {
        grep_color: environment.grep_color.clone(),
        grep_colors: environment.grep_colors.clone(),
        is_inverted: options.invert_match,
    })
}

fn group_separator(options: &Options) -> GroupSeparator {
    if options.json {
        GroupSeparator::Nothing
    } else if RecordRule::new(options).is_some_and(|rule| rule.is_printed_apart()) {
        GroupSeparator::EmptyLine
    } else if options.no_group_separator {
        GroupSeparator::Nothing
    } else {
        let text = options.group_separator.as_deref().unwrap_or("--".as_ref());
        GroupSeparator::Text(text.as_encoded_bytes().to_vec())
    }
}
