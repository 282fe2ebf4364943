//! What the options say of a table. The rest is learnt from each input's first rows.

use super::Options;
use std::ffi::OsString;

/// A value of `--field`.
#[derive(Clone, Debug)]
pub enum ColumnChoice {
    /// The first column is number 1.
    Number(usize),
    Name(Vec<u8>),
}

impl ColumnChoice {
    fn new(options: &Options, value: &OsString) -> Self {
        let value = value.as_encoded_bytes();
        match str::from_utf8(value) {
            Ok(digits) if !value.is_empty() && value.iter().all(u8::is_ascii_digit) => {
                Self::Number(digits.parse().unwrap_or(usize::MAX))
            }
            _ => Self::Name(options.decode_argument(value).into_owned()),
        }
    }
}

/// How inputs are read as tables.
#[derive(Debug)]
pub struct TableRule {
    pub columns: Vec<ColumnChoice>,
    pub delimiter: Option<u8>,
    pub has_quotes: bool,
    /// Whether the header is printed. A table then has one, although no column is chosen by name.
    pub keeps_header: bool,
}

impl TableRule {
    pub(super) fn new(options: &Options) -> Option<Self> {
        let choice = |value| ColumnChoice::new(options, value);
        (!options.field.is_empty()).then(|| Self {
            columns: options.field.iter().map(choice).collect(),
            delimiter: options.delimiter,
            has_quotes: !options.no_quotes,
            keeps_header: options.keep_header,
        })
    }
}

/// The fields of a row in which some patterns are looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldScope {
    Chosen,
    All,
}
