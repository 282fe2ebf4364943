//! The flags, as clap's definition. The help, the man page and the completions all come from it.

use super::values::{self, Joiners};
use super::{Flag, GivenOption};
use crate::decode::encoding::EncodingChoice;
use crate::decode::{DecodeOptions, HEAD, TextOptions, Unpacking, WindowBudget};
use crate::matcher::Isa;
use crate::threads::ThreadBudget;
use clap::{ArgAction, Parser, ValueEnum, ValueHint};
use std::borrow::Cow;
use std::ffi::OsString;
use std::ops::Range;

const HELP_TEMPLATE: &str =
    "{about}\n\n{before-help}{usage-heading} {usage}\n\n{all-args}{after-help}";
const USAGE: &str = "kmpgrep [OPTIONS] PATTERN [FILE...]
       kmpgrep [OPTIONS] -e PATTERN... | -f FILE... [FILE...]";
const EXAMPLES: &str = "\
Examples:
  kmpgrep TODO main.c                       the lines of a file that hold TODO
  kmpgrep -ri --gitignore timeout           a whole project, in any case
  kmpgrep -rw -C2 -g '*.{rs,md}' open src   a whole word in some files, with two lines of context
  kmpgrep error --and disk --not retry log  lines with both, and without the third
  kmpgrep -cf ids.txt app.log               how many lines hold any of the ids
  kmpgrep -xf ids.txt --field id t.csv      the rows of a table that have one of them as their id
  kmpgrep --archives -l secret backup.tgz   which members of an archive hold it
  kmpgrep --hex 'ff d8 ?? e0' disk.img      the offsets of some bytes
  tail -f app.log | kmpgrep ERROR           a live stream
  kmpgrep --trace abababaca ababaca         how the automaton searches, step by step

On a terminal, each line is shown as LINE:OFFSET:text. LINE counts from 1, and OFFSET is the number
of bytes in the file before the line's first match. A pipe or a file gets just what grep prints.";

const CLOSING_NOTES: &str = "\
Defaults: KMPGREP_CONFIG_PATH names a file with one option on a line. --no-NAME undoes -n, -b, -r,
-w, and any switch that grep lacks, as in --no-gitignore. These forms cannot be shortened.

Exit status: 0 if something was selected, 1 if nothing was, 2 after an error.";

/// This is enough for `xz -9`, `zstd --long` and 7-Zip's Ultra preset.
const DEFAULT_MAX_WINDOW: u64 = 256 << 20;
/// `-j` cannot ask for more. Each thread costs memory, and none beyond this could pay for it.
const MOST_THREADS: u64 = 256;

/// These say what is done with a directory, and the last one wins.
pub(super) const DIRECTORY_FLAGS: &[Flag] = &[
    Flag::Directories,
    Flag::Recursive,
    Flag::DereferenceRecursive,
];

const CONDITIONS: &str = "Conditions";
const PATTERNS: &str = "Patterns";
const RECORDS: &str = "Records and tables";
const MATCHING: &str = "Matching";
const RESULTS: &str = "What is printed";
const LAYOUT: &str = "Layout";
const CONTEXT: &str = "Context";
const FILES: &str = "Which files";
const READING: &str = "How files are read";
const RUNNING: &str = "Running";

/// Finds fixed strings in files and streams, in linear time and bounded memory
#[derive(Debug, Parser)]
#[command(
    name = "kmpgrep",
    version,
    override_usage = USAGE,
    before_help = EXAMPLES,
    after_help = CLOSING_NOTES,
    help_template = HELP_TEMPLATE,
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true,
    max_term_width = 100
)]
pub struct Options {
    /// The bytes to find; never a regular expression. Newlines separate several
    pub pattern: Option<OsString>,
    /// Where to search; with none, or with -, standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    /// Find PATTERN; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", help_heading = PATTERNS)]
    pub regexp: Vec<OsString>,
    /// Find the patterns in FILE, one a line; may be repeated
    #[arg(short, long, value_hint = ValueHint::FilePath, help_heading = PATTERNS)]
    pub file: Vec<OsString>,
    /// In files of patterns, skip blank lines and # comments, and trim the others
    #[arg(long, help_heading = PATTERNS)]
    pub tidy_lists: bool,
    /// Patterns are fixed strings, as they always are
    #[arg(short = 'F', long, alias = "fixed-regexp", help_heading = PATTERNS)]
    pub fixed_strings: bool,
    /// Patterns are hex digits, with ? for any; prints offsets in raw bytes
    #[arg(long, help_heading = PATTERNS)]
    pub hex: bool,
    /// A newline is part of a pattern, and each -e or -f gives one
    #[arg(long, help_heading = PATTERNS)]
    pub multiline: bool,
    /// Skip spaces, tabs and line ends, in the text and in patterns
    #[arg(long, help_heading = PATTERNS)]
    pub ignore_space: bool,
    /// Also match as UTF-16LE, as in executables; prints offsets in raw bytes
    #[arg(long, help_heading = PATTERNS)]
    pub wide: bool,

    #[arg(short = 'E', long, hide = true)]
    pub extended_regexp: bool,
    #[arg(short = 'G', long, hide = true)]
    pub basic_regexp: bool,
    #[arg(short = 'P', long, hide = true)]
    pub perl_regexp: bool,

    /// Ignore case, by Unicode simple case folding
    #[arg(short, long, short_alias = 'y', overrides_with = "no_ignore_case",
          help_heading = MATCHING)]
    pub ignore_case: bool,
    /// Ignore case unless a pattern has a capital letter
    #[arg(short = 'S', long, overrides_with_all = ["ignore_case", "no_ignore_case"],
          help_heading = MATCHING)]
    pub smart_case: bool,
    /// Mind case (the default)
    #[arg(long, help_heading = MATCHING)]
    no_ignore_case: bool,
    /// Match only whole words
    #[arg(short, long, help_heading = MATCHING)]
    pub word_regexp: bool,
    /// As -w, and each of CHARS joins two words into one: .- for hosts and addresses
    #[arg(long, value_name = "CHARS", value_parser = values::joiners, help_heading = MATCHING)]
    pub word_chars: Option<Joiners>,
    /// Match only whole lines
    #[arg(short = 'x', long, help_heading = MATCHING)]
    pub line_regexp: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = MATCHING)]
    pub invert_match: bool,
    /// Stop each file after NUM selected lines; with --offsets, occurrences
    #[arg(short, long, value_name = "NUM", value_parser = values::limit, help_heading = MATCHING)]
    pub max_count: Option<u64>,
    /// Match composed (NFC) and decomposed (NFD) accents alike
    #[arg(long, help_heading = MATCHING)]
    pub normalize: bool,
    /// Let matches overlap (the default of --offsets)
    #[arg(long, overrides_with = "no_overlap", help_heading = MATCHING)]
    pub overlap: bool,
    /// Take matches leftmost-longest (the default of -o and --count-matches)
    #[arg(long, help_heading = MATCHING)]
    pub no_overlap: bool,

    /// A line must hold PATTERN too; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = CONDITIONS)]
    pub and: Vec<OsString>,
    /// A line must hold one of the patterns in FILE too; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = CONDITIONS)]
    pub and_from: Vec<OsString>,
    /// A line must not hold PATTERN; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = CONDITIONS)]
    pub not: Vec<OsString>,
    /// A line must hold none of the patterns in FILE; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = CONDITIONS)]
    pub not_from: Vec<OsString>,
    /// With -l, -L or -q: ask that of a whole file, not of a line
    #[arg(long, help_heading = CONDITIONS)]
    pub per_file: bool,

    /// Search directories; with no FILE, the current one
    #[arg(short, long, help_heading = FILES)]
    recursive: bool,
    /// As -r, and follow every symbolic link
    #[arg(short = 'R', long, help_heading = FILES)]
    pub dereference_recursive: bool,
    /// In directories, skip hidden files and what git ignores
    #[arg(long, help_heading = FILES)]
    pub gitignore: bool,
    /// With --gitignore: search hidden files too, except .git
    #[arg(long, help_heading = FILES)]
    pub hidden: bool,
    /// In directories, search only paths that match GLOB, such as '*.{rs,md}'; !GLOB skips them
    #[arg(short, long, value_name = "GLOB", help_heading = FILES)]
    glob: Vec<OsString>,
    /// Search only files whose name matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    include: Vec<OsString>,
    /// Skip files whose name matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    exclude: Vec<OsString>,
    /// Skip files whose name matches a glob in FILE
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = FILES)]
    exclude_from: Vec<OsString>,
    /// Skip directories whose name matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude_dir: Vec<OsString>,
    /// Go at most NUM levels into a directory
    #[arg(long, value_name = "NUM", value_parser = values::count, help_heading = FILES)]
    pub max_depth: Option<u64>,
    /// In directories, skip files larger than SIZE, such as 10M
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = FILES)]
    pub max_filesize: Option<u64>,
    /// Enter no directory that is on another file system than its operand
    #[arg(long, help_heading = FILES)]
    pub one_file_system: bool,
    /// What to do with a directory
    #[arg(short, long, value_name = "ACTION", help_heading = FILES)]
    directories: Option<DirectoryAction>,
    /// What to do with a device, FIFO or socket
    #[arg(short = 'D', long, value_name = "ACTION", help_heading = FILES)]
    pub devices: Option<DeviceAction>,
    /// Search the files named in FILE, one a line or separated by NUL
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = FILES)]
    pub files_from: Vec<OsString>,

    /// The number of selected lines in each file
    #[arg(short, long, help_heading = RESULTS)]
    pub count: bool,
    /// The names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match", help_heading = RESULTS)]
    pub files_with_matches: bool,
    /// The names of files without one
    #[arg(short = 'L', long, help_heading = RESULTS)]
    pub files_without_match: bool,
    /// Nothing; exit at the first selected line
    #[arg(short, long, visible_alias = "silent", help_heading = RESULTS)]
    pub quiet: bool,
    /// Only the matches, one a line
    #[arg(short, long, help_heading = RESULTS)]
    pub only_matching: bool,
    /// The number of matches in each file
    #[arg(long, help_heading = RESULTS)]
    pub count_matches: bool,
    /// The byte offset of every occurrence
    #[arg(long, help_heading = RESULTS)]
    pub offsets: bool,
    /// The pattern that matched, before each result; a line is printed once for each
    #[arg(long, help_heading = RESULTS)]
    pub show_pattern: bool,

    /// Each match, with up to NUM bytes of its line on each side; with --wide, characters
    #[arg(long, value_name = "NUM", value_parser = values::distance, help_heading = RESULTS)]
    pub around: Option<u64>,
    /// How often each pattern occurs: in all files together, or with -H in each
    #[arg(long, help_heading = RESULTS)]
    pub tally: bool,
    /// JSON Lines, in ripgrep's format
    #[arg(long, help_heading = RESULTS)]
    pub json: bool,
    /// FILE:LINE:COLUMN:text for each match
    #[arg(long, help_heading = RESULTS)]
    pub vimgrep: bool,
    /// The pattern's failure table; searches nothing
    #[arg(long, help_heading = RESULTS)]
    explain: bool,
    /// As --explain, and then each step of the automaton as it searches TEXT
    #[arg(long, value_name = "TEXT", help_heading = RESULTS)]
    pub trace: Option<OsString>,

    /// Show NUM lines after each selected line
    #[arg(short = 'A', long, value_name = "NUM", value_parser = values::count,
          help_heading = CONTEXT)]
    pub after_context: Option<u64>,
    /// Show NUM lines before each selected line
    #[arg(short = 'B', long, value_name = "NUM", value_parser = values::count,
          help_heading = CONTEXT)]
    pub before_context: Option<u64>,
    /// Show NUM lines on both sides; -NUM does the same
    #[arg(short = 'C', long, value_name = "NUM", value_parser = values::count,
          help_heading = CONTEXT)]
    pub context: Option<u64>,
    /// Show a file's first line or record, or a table's header, before its first result
    #[arg(long, help_heading = CONTEXT)]
    pub keep_header: bool,
    /// Print SEP between groups of lines, instead of --
    #[arg(long, value_name = "SEP", overrides_with = "no_group_separator", help_heading = CONTEXT)]
    pub group_separator: Option<OsString>,
    /// Print nothing between groups of lines
    #[arg(long, help_heading = CONTEXT)]
    pub no_group_separator: bool,

    /// Show line numbers
    #[arg(short = 'n', long, help_heading = LAYOUT)]
    pub line_number: bool,
    /// Show the byte offset of each line; with -o, of each match
    #[arg(short, long, help_heading = LAYOUT)]
    pub byte_offset: bool,
    /// Show the line number and the first match's column, in bytes
    #[arg(long, help_heading = LAYOUT)]
    pub column: bool,
    /// Show file names, even for one file
    #[arg(short = 'H', long, overrides_with = "no_filename", help_heading = LAYOUT)]
    pub with_filename: bool,
    /// Hide file names
    #[arg(short = 'h', long, help_heading = LAYOUT)]
    pub no_filename: bool,
    /// Show each file's name once, above its lines
    #[arg(long, overrides_with = "no_heading", help_heading = LAYOUT)]
    pub heading: bool,
    /// Undo --heading
    #[arg(long, help_heading = LAYOUT)]
    pub no_heading: bool,
    /// Cut longer lines to NUM bytes round the match; 0 for no limit [default: 1000 on a terminal]
    #[arg(short = 'M', long, value_name = "NUM", value_parser = values::count,
          help_heading = LAYOUT)]
    pub max_columns: Option<u64>,
    /// Call standard input LABEL
    #[arg(long, help_heading = LAYOUT)]
    pub label: Option<OsString>,
    /// Use the terminal layout, LINE:OFFSET:text in colour, anywhere
    #[arg(short, long, overrides_with = "plain", help_heading = LAYOUT)]
    pub pretty: bool,
    /// Use grep's layout, even on a terminal
    #[arg(long, help_heading = LAYOUT)]
    pub plain: bool,
    /// When to use colour
    #[arg(long, visible_alias = "colour", value_name = "WHEN", num_args = 0..=1,
          require_equals = true, default_missing_value = "auto", ignore_case = true,
          help_heading = LAYOUT)]
    pub color: Option<When>,
    /// Line up the text on tab stops
    #[arg(short = 'T', long, help_heading = LAYOUT)]
    pub initial_tab: bool,
    /// Put a NUL after each file name
    #[arg(short = 'Z', long, help_heading = LAYOUT)]
    pub null: bool,

    /// Select paragraphs, not lines: runs of lines that are not empty
    #[arg(long, help_heading = RECORDS)]
    pub paragraph: bool,
    /// Select records, not lines: each begins at a line that starts with TEXT
    #[arg(long, value_name = "TEXT", help_heading = RECORDS)]
    pub record_start: Vec<OsString>,
    /// Select records that each end with a line that starts with TEXT
    #[arg(long, value_name = "TEXT", help_heading = RECORDS)]
    pub record_end: Vec<OsString>,
    /// Select records of NUM lines each: 4 for FASTQ
    #[arg(long, value_name = "NUM", value_parser = values::positive, help_heading = RECORDS)]
    pub record_lines: Option<u64>,
    /// Search only this field of a table, by its number from 1 or its name; may be repeated
    #[arg(long, value_name = "N|NAME", value_parser = values::field(), help_heading = RECORDS)]
    pub field: Vec<OsString>,
    /// What separates fields: an ASCII character, or tab [default: one of , ; tab |]
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter, help_heading = RECORDS)]
    pub delimiter: Option<u8>,
    /// A " in a table is an ordinary character, and quotes no field
    #[arg(long, help_heading = RECORDS)]
    pub no_quotes: bool,

    /// How to treat a file with a NUL
    #[arg(long, value_name = "TYPE", overrides_with_all = ["text", "skip_binary"],
          help_heading = READING)]
    pub binary_files: Option<BinaryType>,
    /// Treat binary files as text
    #[arg(short = 'a', long, overrides_with = "skip_binary", help_heading = READING)]
    pub text: bool,
    /// Take binary files not to match
    #[arg(short = 'I', long, help_heading = READING)]
    pub skip_binary: bool,
    /// Lines end in NUL, not in newline
    #[arg(short = 'z', long, help_heading = READING)]
    pub null_data: bool,
    /// Give CRLF and byte-order marks no meaning, and give no hints
    #[arg(short = 'U', long, help_heading = READING)]
    pub binary: bool,
    /// Decode files that have no byte-order mark: auto, gbk, windows-1252..., or the first valid of
    /// A,B
    #[arg(long, value_name = "LABEL", value_parser = values::encoding, help_heading = READING)]
    pub encoding: Option<EncodingChoice>,
    /// Search inside gzip, zstd, xz, bzip2, lz4, lzma, lzip and .Z data
    #[arg(long, help_heading = READING)]
    pub decompress: bool,
    /// Search the members of zip, tar, 7z, cpio, ar, deb and rpm files; implies --decompress
    #[arg(long, help_heading = READING)]
    pub archives: bool,

    /// Pipe each file or member whose name matches GLOB through a shell command; may be repeated
    #[arg(long, value_name = "GLOB=COMMAND", help_heading = READING)]
    preprocess: Vec<OsString>,
    /// The most memory for a decompressor's window [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = READING)]
    pub max_window: Option<u64>,
    /// Only what starts in these bytes of each file, such as 1G:2G
    #[arg(long, value_name = "START:END", value_parser = values::range, help_heading = READING)]
    pub range: Option<Range<u64>>,
    /// The most of a pipe's lines to hold for printing [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = READING)]
    pub max_line_size: Option<u64>,
    /// Map files into memory, small ones too
    #[arg(long, overrides_with = "no_mmap", help_heading = READING)]
    pub mmap: bool,
    /// Never map files
    #[arg(long, help_heading = READING)]
    pub no_mmap: bool,

    /// Use at most NUM threads [default: one a core, up to 16; 16 on a slow file system]
    #[arg(short = 'j', long, value_name = "NUM", value_parser = values::count,
          help_heading = RUNNING)]
    pub threads: Option<u64>,
    /// Write results at once, also while searching files
    #[arg(long, help_heading = RUNNING)]
    pub line_buffered: bool,
    /// Give no hints, and no messages about unreadable files
    #[arg(short = 's', long, help_heading = RUNNING)]
    pub no_messages: bool,
    /// Print bytes, files, matches, time and throughput to standard error
    #[arg(long, help_heading = RUNNING)]
    pub stats: bool,
    /// Print the plan, and each choice that the search makes, to standard error
    #[arg(long, help_heading = RUNNING)]
    pub debug: bool,
    /// Show no progress bar
    #[arg(long, help_heading = RUNNING)]
    pub no_progress: bool,
    /// Do not read the file of default options
    #[arg(long, help_heading = RUNNING)]
    pub no_config: bool,
    /// Print the man page or a shell's completions
    #[arg(long, value_name = "KIND", help_heading = RUNNING)]
    pub generate: Option<Artifact>,
    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::SetTrue, help_heading = RUNNING)]
    pub version: bool,
    /// Print this help
    #[arg(long, action = ArgAction::SetTrue, help_heading = RUNNING)]
    pub help: bool,

    /// The options that hold, in the order given.
    #[arg(skip)]
    pub in_order: Vec<GivenOption>,
    /// The switches whose `--no-` form came last.
    #[arg(skip)]
    pub undone: Vec<Flag>,
    /// The options that were given, but do not act.
    #[arg(skip)]
    pub dropped: Vec<GivenOption>,
}

/// When to use colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DirectoryAction {
    #[value(alias = "rea")]
    Read,
    #[value(aliases = ["s", "sk", "ski"])]
    Skip,
    #[value(aliases = ["rec", "recu", "recur", "recurs"])]
    Recurse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DeviceAction {
    Read,
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BinaryType {
    Binary,
    Text,
    WithoutMatch,
}

/// What `--generate` prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Artifact {
    Man,
    CompleteBash,
    CompleteZsh,
    CompleteFish,
    CompletePowershell,
}

impl Options {
    /// Each use of these options, in the order given.
    pub fn uses_of<'a>(&'a self, flags: &'a [Flag]) -> impl Iterator<Item = &'a GivenOption> {
        self.in_order
            .iter()
            .filter(|option| flags.contains(&option.flag))
    }

    /// The values of these options, in the order given.
    pub fn values_in_order<'a>(
        &'a self,
        flags: &'a [Flag],
    ) -> impl Iterator<Item = (Flag, &'a OsString)> {
        self.uses_of(flags)
            .filter_map(|option| Some((option.flag, option.value.as_ref()?)))
    }

    /// Whether `flag` was given, and no later rival has overridden it.
    pub(super) fn has(&self, flag: Flag) -> bool {
        self.in_order.iter().any(|option| option.flag == flag)
    }

    /// Whether `flag` is on the command line, and not only a default.
    pub(super) fn has_typed(&self, flag: Flag) -> bool {
        self.in_order
            .iter()
            .any(|option| option.flag == flag && !option.is_default())
    }

    /// The first of `flags` that the options [have](Self::has).
    pub(super) fn first_of(&self, flags: &[Flag]) -> Option<Flag> {
        flags.iter().copied().find(|&flag| self.has(flag))
    }

    /// The settings that the patterns' files are unpacked with, and that the inputs' settings build
    /// on.
    pub fn decoding(&self) -> DecodeOptions {
        let unpacking = if self.archives {
            Unpacking::Archives
        } else if self.decompress {
            Unpacking::Compressions
        } else {
            Unpacking::Nothing
        };
        let threads = ThreadBudget::new(
            self.threads
                .filter(|&threads| threads > 0)
                .map(|threads| threads.min(MOST_THREADS) as usize),
        );
        let max_window = self.max_window.unwrap_or(DEFAULT_MAX_WINDOW);
        DecodeOptions {
            unpacking,
            max_window,
            windows: WindowBudget::new(max_window, threads.clone()),
            text: TextOptions::default(),
            read_size: HEAD,
            isa: Isa::best(),
            threads,
        }
    }

    pub(super) fn has_context(&self) -> bool {
        self.after_context
            .or(self.before_context)
            .or(self.context)
            .is_some()
    }

    /// Whether the only question is if an input has anything selected. With `--json`, `-q` still
    /// prints the totals.
    pub(super) fn asks_for_existence(&self) -> bool {
        self.files_with_matches || self.files_without_match || self.quiet && !self.json
    }

    /// Whether results are occurrences, and not lines.
    pub(super) fn is_by_occurrence(&self) -> bool {
        self.offsets || self.reads_raw_bytes() || self.tally
    }

    /// The option that asks for the automaton to be shown in place of a search, if any does.
    pub fn explanation(&self) -> Option<Flag> {
        self.first_of(&[Flag::Trace, Flag::Explain])
    }

    pub fn reads_raw_bytes(&self) -> bool {
        self.hex || self.wide
    }

    pub fn has_conditions(&self) -> bool {
        !(self.and.is_empty()
            && self.and_from.is_empty()
            && self.not.is_empty()
            && self.not_from.is_empty())
    }

    /// Whether each input gets an encoding of its own.
    pub fn chooses_encodings(&self) -> bool {
        self.encoding
            .as_ref()
            .is_some_and(|choice| choice.named().is_none())
    }

    /// An `argument` that is compared with the text, in the UTF-8 that the text is decoded to.
    pub fn decode_argument<'a>(&self, argument: &'a [u8]) -> Cow<'a, [u8]> {
        match &self.encoding {
            Some(choice) => choice.decode_argument(argument),
            None => argument.into(),
        }
    }

    pub fn directory_action(&self) -> DirectoryAction {
        let last = self
            .in_order
            .iter()
            .rfind(|option| DIRECTORY_FLAGS.contains(&option.flag));
        match last {
            Some(option) if option.flag != Flag::Directories => DirectoryAction::Recurse,
            _ => self.directories.unwrap_or(DirectoryAction::Read),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;

    #[test]
    fn each_option_is_one_flag() {
        let command = Options::command();
        let options = command
            .get_arguments()
            .filter(|option| !option.is_positional());
        let mut flags = Vec::from_iter(options.map(|option| Flag::of(option).expect("a flag")));
        flags.sort();
        assert_eq!(flags, Flag::value_variants());
    }
}
