//! Names each option, for the rules that are about options and not about their values.
//!
//! **Invariant.** [`Flag`] has one variant for each long option of [`Options`](super::Options), in
//! the order of their release. A test holds the first, and new variants go last.

use clap::ValueEnum;
use std::ffi::OsString;
use std::fmt;

/// An option, whatever it was shortened to. Its long name is the variant's, with hyphens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Flag {
    // These are grep's own.
    AfterContext,
    BasicRegexp,
    BeforeContext,
    Binary,
    BinaryFiles,
    ByteOffset,
    Color,
    Context,
    Count,
    DereferenceRecursive,
    Devices,
    Directories,
    Exclude,
    ExcludeDir,
    ExcludeFrom,
    ExtendedRegexp,
    File,
    FilesWithMatches,
    FilesWithoutMatch,
    FixedStrings,
    GroupSeparator,
    Help,
    IgnoreCase,
    Include,
    InitialTab,
    InvertMatch,
    Label,
    LineBuffered,
    LineNumber,
    LineRegexp,
    MaxCount,
    NoFilename,
    NoGroupSeparator,
    NoIgnoreCase,
    NoMessages,
    Null,
    NullData,
    OnlyMatching,
    PerlRegexp,
    Quiet,
    Recursive,
    Regexp,
    Text,
    Version,
    WithFilename,
    WordRegexp,

    Around,
    Column,
    CountMatches,
    Decompress,
    Encoding,
    Explain,
    Generate,
    Gitignore,
    Hex,
    Json,
    MaxLineSize,
    Mmap,
    Multiline,
    NoMmap,
    NoOverlap,
    NoProgress,
    Normalize,
    Offsets,
    Overlap,
    Plain,
    Pretty,
    Range,
    SkipBinary,
    Stats,
    Tally,
    Threads,
    Vimgrep,

    And,
    Archives,
    FilesFrom,
    Heading,
    Hidden,
    IgnoreSpace,
    KeepHeader,
    MaxColumns,
    MaxDepth,
    MaxFilesize,
    MaxWindow,
    Not,
    NotFrom,
    PerFile,
    ShowPattern,
    SmartCase,
    Wide,

    NoHeading,
    Paragraph,
    Preprocess,
    RecordStart,

    Debug,

    AndFrom,
    Delimiter,
    Field,
    NoQuotes,
    RecordEnd,
    RecordLines,
    TidyLists,
    WordChars,

    NoConfig,
    Glob,
    OneFileSystem,
    Trace,
}

/// The first flag of each group that was released together, after grep's.
const FIRST_OF_GENERATION: &[Flag] = &[
    Flag::Around,
    Flag::And,
    Flag::NoHeading,
    Flag::Debug,
    Flag::AndFrom,
    Flag::NoConfig,
];

impl Flag {
    /// The flag for one of the parser's options.
    pub fn of(option: &clap::Arg) -> Option<Self> {
        Self::from_str(option.get_long()?, false).ok()
    }

    /// Whether `option` has a form that undoes it: each switch of our own has, and so have the four
    /// of grep's that people set as defaults.
    pub fn can_undo(option: &clap::Arg) -> bool {
        let of_grep = [
            Self::LineNumber,
            Self::ByteOffset,
            Self::Recursive,
            Self::WordRegexp,
        ];
        match Self::of(option) {
            // In `--config FILE`, the file's name would be taken for the pattern.
            None | Some(Self::NoConfig) => false,
            Some(flag) => {
                !option.get_action().takes_values()
                    && (flag.generation() > 0 || of_grep.contains(&flag))
            }
        }
    }

    /// Zero for grep's flags, and one more for each later group. A prefix names a flag of a later
    /// group only if it names none of an earlier one, so that it keeps the meaning that it had.
    pub fn generation(self) -> usize {
        FIRST_OF_GENERATION.partition_point(|&first| first <= self)
    }
}

/// The long name, with its two hyphens.
impl fmt::Display for Flag {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let value = self.to_possible_value().ok_or(fmt::Error)?;
        write!(out, "--{}", value.get_name())
    }
}

/// One use of an option.
#[derive(Clone, Debug)]
pub struct GivenOption {
    pub flag: Flag,
    pub value: Option<OsString>,
    /// Whether this is the `--no-` form of the flag.
    pub undoes: bool,
    /// The long name as it was written, which may be a prefix. It is empty for a letter.
    pub written_name: String,
    /// `FILE:LINE`, if the option is a default from the configuration file.
    pub place_in_config: Option<String>,
}

impl GivenOption {
    pub fn new(flag: Flag, value: Option<OsString>) -> Self {
        Self {
            flag,
            value,
            undoes: false,
            written_name: String::new(),
            place_in_config: None,
        }
    }

    pub fn is_default(&self) -> bool {
        self.place_in_config.is_some()
    }

    /// The `error` that this option has caused, with its place if it is a default.
    pub fn blame(&self, error: anyhow::Error) -> anyhow::Error {
        match &self.place_in_config {
            Some(place) => anyhow::anyhow!("{place}: {error}"),
            None => error,
        }
    }

    /// Whether this option turns `switch` on, and so goes when that is undone.
    pub(super) fn turns_on(&self, switch: Flag) -> bool {
        let implied = match self.flag {
            Flag::Archives => Flag::Decompress,
            Flag::Trace => Flag::Explain,
            Flag::WordChars => Flag::WordRegexp,
            Flag::DereferenceRecursive => Flag::Recursive,
            Flag::Directories if self.value_bytes().starts_with(b"rec") => Flag::Recursive,
            other => other,
        };
        switch == self.flag || switch == implied
    }

    /// The value, which is empty for a switch.
    pub fn value_bytes(&self) -> &[u8] {
        self.value.as_deref().unwrap_or_default().as_encoded_bytes()
    }

    /// The option as one word, with its whole name.
    pub fn word(&self) -> OsString {
        let mut word = OsString::from(self.flag.to_string());
        if let Some(value) = &self.value {
            word.push("=");
            word.push(value);
        }
        word
    }
}
