//! The axes along which the command is checked, and the ways to hand it a text.
//!
//! Faults lie where two features meet. So the checks go through every *crossing*, which is one
//! value on each axis.

use super::choices::Choices;
use super::in_process::{Printed, run_on};
use crate::plan::Tuning;
use std::ffi::OsString;
use std::io::Read;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitAxis {
    Line,
    Paragraph,
    StartedRecord,
    /// These records may have starts too.
    EndedRecord,
    CountedRecord,
    Row,
    Input,
}

/// Each of these also comes with and without case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatcherAxis {
    OnePattern,
    Trie,
    Hashed,
    SkippingSpaces,
}

/// With several threads, a file is cut into ranges and anything else into blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CuttingAxis {
    Read,
    Mapped,
    ReadByThreads,
    MappedByThreads,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayerAxis {
    File,
    Pipe,
    Gzip,
    GzipPipe,
    /// The text is the first of two segments.
    GzipBeforeZip,
    TarMember,
    Utf16,
}

#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub unit: UnitAxis,
    pub matcher: MatcherAxis,
    pub cutting: CuttingAxis,
    pub layer: LayerAxis,
}

const UNITS: [UnitAxis; 7] = [
    UnitAxis::Line,
    UnitAxis::Paragraph,
    UnitAxis::StartedRecord,
    UnitAxis::EndedRecord,
    UnitAxis::CountedRecord,
    UnitAxis::Row,
    UnitAxis::Input,
];
const MATCHERS: [MatcherAxis; 4] = [
    MatcherAxis::OnePattern,
    MatcherAxis::Trie,
    MatcherAxis::Hashed,
    MatcherAxis::SkippingSpaces,
];
const CUTTINGS: [CuttingAxis; 4] = [
    CuttingAxis::Read,
    CuttingAxis::Mapped,
    CuttingAxis::ReadByThreads,
    CuttingAxis::MappedByThreads,
];
const LAYERS: [LayerAxis; 7] = [
    LayerAxis::File,
    LayerAxis::Pipe,
    LayerAxis::Gzip,
    LayerAxis::GzipPipe,
    LayerAxis::GzipBeforeZip,
    LayerAxis::TarMember,
    LayerAxis::Utf16,
];

impl Crossing {
    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for unit in UNITS {
            for matcher in MATCHERS {
                for cutting in CUTTINGS {
                    all.extend(LAYERS.map(|layer| Self {
                        unit,
                        matcher,
                        cutting,
                        layer,
                    }));
                }
            }
        }
        all
    }

    /// Lines in a plain file come up the most, since they go with the most options.
    pub fn pick(choices: &mut Choices) -> Self {
        Self {
            unit: if choices.one_in(3) {
                choices.pick(&UNITS)
            } else {
                UnitAxis::Line
            },
            matcher: if choices.one_in(2) {
                choices.pick(&MATCHERS)
            } else {
                choices.pick(&MATCHERS[..2])
            },
            cutting: choices.pick(&CUTTINGS),
            layer: if choices.one_in(2) {
                choices.pick(&LAYERS)
            } else {
                LayerAxis::File
            },
        }
    }

    /// Runs the command on `text` in this crossing's layer, and cut in its way.
    pub fn run(
        self,
        arguments: &[OsString],
        text: &[u8],
        folder: &Path,
        tuning: Tuning,
    ) -> Printed {
        let flags = match self.cutting {
            CuttingAxis::Read => ["-j1", "--no-mmap"],
            CuttingAxis::Mapped => ["-j1", "--mmap"],
            CuttingAxis::ReadByThreads => ["-j3", "--no-mmap"],
            CuttingAxis::MappedByThreads => ["-j3", "--mmap"],
        };
        let hashes_from = if self.matcher == MatcherAxis::Hashed {
            1
        } else {
            usize::MAX
        };
        let arguments = [arguments, &flags.map(OsString::from)].concat();
        self.layer.run(
            &arguments,
            text,
            folder,
            Tuning {
                hashes_from,
                ..tuning
            },
        )
    }
}

impl LayerAxis {
    pub fn is_pipe(self) -> bool {
        matches!(self, Self::Pipe | Self::GzipPipe)
    }

    /// Runs the command on `text` inside this layer. For UTF-16 it must be valid UTF-8.
    pub fn run(
        self,
        arguments: &[OsString],
        text: &[u8],
        folder: &Path,
        tuning: Tuning,
    ) -> Printed {
        let (flag, bytes) = match self {
            Self::File | Self::Pipe => ("-F", text.to_vec()),
            Self::Gzip | Self::GzipPipe => ("--decompress", gzip(text)),
            Self::GzipBeforeZip => {
                let empty_zip = [&b"PK\x05\x06"[..], &[0; 18]].concat();
                ("--archives", [gzip(text), empty_zip].concat())
            }
            Self::TarMember => ("--archives", tar_of(&[text])),
            Self::Utf16 => (
                "--encoding=utf-16le",
                utf16(str::from_utf8(text).expect("a text for UTF-16")),
            ),
        };
        run_on(
            &[arguments, &[flag.into()]].concat(),
            &bytes,
            folder,
            self.is_pipe(),
            tuning,
        )
    }
}

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    flate2::read::GzEncoder::new(text, flate2::Compression::fast())
        .read_to_end(&mut bytes)
        .unwrap();
    bytes
}

/// A tar archive whose members are named by their indices.
pub fn tar_of(members: &[&[u8]]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (index, bytes) in members.iter().enumerate() {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder
            .append_data(&mut header, index.to_string(), *bytes)
            .unwrap();
    }
    builder.into_inner().unwrap()
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
