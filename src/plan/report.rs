//! What is told of the units that are selected, and how that is delivered.

use super::{Destination, Environment, Options};
use crate::matcher::unicode::MAX_CHAR;
use crate::platform::FileId;

/// What is printed of each input. Of several options that ask for one, grep's order decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    /// The selected lines or records.
    Units {
        context: Option<Context>,
        keeps_header: bool,
    },
    /// Each match. The `context` is not printed, but decides where separators stand.
    Occurrences {
        context: Option<Context>,
        around: Around,
    },
    UnitCount,
    MatchCount,
    /// How often each pattern occurs, in each input or in all together.
    Tally {
        is_by_input: bool,
    },
    /// Only whether anything is selected.
    Existence(Answer),
    /// Nothing, although the whole input is searched.
    TotalsOnly,
}

/// How it is told whether an input has anything selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    NameIfFound,
    NameIfNotFound,
    /// Only the exit status tells, so the first selection ends the run.
    ExitStatus,
}

/// How many lines are printed on each side of a selected one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub before: u64,
    pub after: u64,
}

/// What is printed on each side of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Around {
    /// Up to so many bytes of the line, with no character cut.
    Text(u64),
    Bytes(u64),
    /// Up to so many characters, in the match's own encoding, as far as a control character.
    Characters(u64),
}

impl Around {
    /// The most bytes that are printed on one side.
    pub fn distance(self) -> u64 {
        match self {
            Self::Text(distance) | Self::Bytes(distance) => distance,
            Self::Characters(count) => count * MAX_CHAR as u64,
        }
    }
}

impl Report {
    pub(super) fn new(options: &Options) -> Self {
        let lines = |own: Option<u64>| own.or(options.context).unwrap_or(0);
        let context = options.has_context().then(|| Context {
            before: lines(options.before_context),
            after: lines(options.after_context),
        });
        let counts_matches = options.count_matches && !options.invert_match
            || options.count && options.is_by_occurrence();
        let lists_matches =
            options.only_matching || options.around.is_some() || options.is_by_occurrence();
        if options.quiet && options.json {
            // As in ripgrep, the summary is still printed, and is that of the whole search.
            Self::TotalsOnly
        } else if options.quiet {
            Self::Existence(Answer::ExitStatus)
        } else if options.files_with_matches {
            Self::Existence(Answer::NameIfFound)
        } else if options.files_without_match {
            Self::Existence(Answer::NameIfNotFound)
        } else if options.tally {
            Self::Tally {
                is_by_input: options.with_filename,
            }
        } else if counts_matches {
            Self::MatchCount
        } else if options.count || options.count_matches {
            Self::UnitCount
        } else if lists_matches && !options.invert_match {
            let distance = options.around.unwrap_or(0);
            let around = if options.hex {
                Around::Bytes(distance)
            } else if options.wide && options.around.is_some() {
                Around::Characters(distance)
            } else {
                Around::Text(distance)
            };
            Self::Occurrences { context, around }
        } else if lists_matches && context.is_none() {
            // Lines without a match have none to show. Only their context could.
            Self::TotalsOnly
        } else {
            Self::Units {
                context,
                keeps_header: options.keep_header,
            }
        }
    }

    /// Whether results are printed as they are found, and not only at an input's end.
    pub fn lists_results(self) -> bool {
        matches!(self, Self::Units { .. } | Self::Occurrences { .. })
    }

    /// Whether a count or an answer takes the place of the input's own text.
    pub fn is_summary(self) -> bool {
        matches!(
            self,
            Self::UnitCount | Self::MatchCount | Self::Tally { .. } | Self::Existence(_)
        )
    }

    /// Whether the search comes to know how many units are selected.
    pub fn counts_units(self) -> bool {
        matches!(
            self,
            Self::Units { .. } | Self::UnitCount | Self::TotalsOnly
        )
    }

    pub fn is_tally_by_input(self) -> bool {
        self == Self::Tally { is_by_input: true }
    }

    pub fn is_existence(self) -> bool {
        matches!(self, Self::Existence(_))
    }

    pub fn context(self) -> Option<Context> {
        match self {
            Self::Units { context, .. } | Self::Occurrences { context, .. } => context,
            Self::UnitCount
            | Self::MatchCount
            | Self::Tally { .. }
            | Self::Existence(_)
            | Self::TotalsOnly => None,
        }
    }
}

/// When results are written, and what is said beside them.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    /// Whether output is written as soon as there is any.
    pub is_eager: bool,
    /// Whether a match outranks an error in the exit status.
    pub is_quiet: bool,
    /// Whether the search ends when nobody reads its output any more.
    pub watches_output: bool,
    pub announces_binary: bool,
    pub reports_file_errors: bool,
    pub gives_hints: bool,
    /// Whether a person at a terminal sees the hints.
    pub is_watched: bool,
    pub shows_progress: bool,
    pub shows_statistics: bool,
    /// The file that standard output goes to.
    pub(super) output_file: Option<FileId>,
}

impl Delivery {
    pub(super) fn new(options: &Options, environment: &Environment) -> Self {
        let gives_hints = !(options.no_messages || options.quiet || options.binary);
        let can_draw = environment.stderr_is_terminal
            && !environment.is_dumb_terminal
            && !environment.is_read_by_emacs;
        let stdout = environment.stdout;
        Self {
            is_eager: options.line_buffered || stdout == Destination::Terminal,
            is_quiet: options.quiet,
            watches_output: stdout == Destination::Pipe && !options.quiet,
            announces_binary: stdout != Destination::Null,
            reports_file_errors: !options.no_messages,
            gives_hints,
            is_watched: gives_hints && environment.stderr_is_terminal,
            shows_progress: can_draw
                && stdout != Destination::Pipe
                && !(options.no_progress || options.quiet || options.debug),
            shows_statistics: options.stats,
            output_file: if let Destination::File(id) = stdout {
                id
            } else {
                None
            },
        }
    }
}
