//! What the process is surrounded by, read once: its output, and the environment variables that it
//! honours.

use crate::matcher::Isa;
use crate::platform::{self, FileId, Nature, Status};
use anyhow::{Result, anyhow};
use std::env;
use std::fs::File;
use std::io::IsTerminal;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Destination {
    Terminal,
    Pipe,
    File(Option<FileId>),
    Null,
    #[default]
    Other,
}

#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub stdout: Destination,
    pub stderr_is_terminal: bool,
    /// The file of default options.
    pub config_path: Option<PathBuf>,
    /// Whether standard input is a pipe or a file. Only a default needs to know, so without a
    /// `config_path` the system is not asked.
    pub stdin_is_redirected: bool,
    pub is_dumb_terminal: bool,
    /// Emacs runs its grep on a terminal, and parses grep's layout.
    pub is_read_by_emacs: bool,
    /// Colour is allowed unless `NO_COLOR` or `TERM` forbid it.
    pub allows_color: bool,
    pub grep_color: String,
    pub grep_colors: String,
    /// Whether options end at the first operand.
    pub is_posix: bool,
    pub tuning: Tuning,
}

/// How input is taken in. No result depends on it, and the tests hold that with other values.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub isa: Isa,
    /// A list of so many patterns is hashed.
    pub hashes_from: usize,
    pub read_size: usize,
    /// A smaller file is read, since mapping it would cost more than copying it.
    pub map_from: u64,
    pub map_size: u64,
    pub stride: u64,
    pub filters_encoded_lines: bool,
    pub scan_sizes: ScanSizes,
    pub part_sizes: PartSizes,
    /// How much memory the names of one directory may take.
    pub names_memory: usize,
    pub is_waiting_for_files: fn() -> bool,
    pub disk_bytes_read: fn() -> u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            isa: Isa::best(),
            // This size and the stride are small enough that what has been searched is still in the
            // second-level cache when it is counted or copied.
            read_size: 128 << 10,
            map_from: 1 << 20,
            // One mapping holds the largest part and its margins.
            map_size: 10 << 20,
            stride: 256 << 10,
            filters_encoded_lines: true,
            hashes_from: 400_000,
            scan_sizes: ScanSizes::default(),
            part_sizes: PartSizes::default(),
            // This holds about a million usual names, and with two threads' mapped pages stays under
            // 64 MiB.
            names_memory: 24 << 20,
            is_waiting_for_files: platform::is_waiting_for_files,
            disk_bytes_read: platform::disk_bytes_read,
        }
    }
}

/// How much a scan holds, looks at and writes in one step.
#[derive(Clone, Copy, Debug)]
pub struct ScanSizes {
    /// How much of an unfinished line is kept in memory, where it could be read again.
    pub held_line: u64,
    /// How far to look for the lines around a part's boundary.
    pub boundary_search: u64,
    /// Output is offered for writing in steps of this size.
    pub output_step: usize,
}

impl Default for ScanSizes {
    fn default() -> Self {
        Self {
            // Nearly every line is shorter, and it is little of the 64 MiB that a search may take.
            held_line: 1 << 20,
            // This holds hundreds of usual lines, yet is quick to read beside the part itself.
            boundary_search: 64 << 10,
            // The output is still in the second-level cache when it is written.
            output_step: 128 << 10,
        }
    }
}

/// How an input is cut up among threads.
#[derive(Clone, Copy, Debug)]
pub struct PartSizes {
    /// A smaller file is not cut. The pace of a stream is judged after each stretch of this size.
    pub split_from: u64,
    /// A stream is cut into blocks of up to this size.
    pub block: u64,
    /// Whether a stream is cut even if its search keeps pace with its reading.
    pub cuts_every_stream: bool,
    pub smallest_part: u64,
    pub largest_part: u64,
    /// A part whose turn has not come waits when it has this much output.
    pub output_limit: usize,
}

impl Default for PartSizes {
    fn default() -> Self {
        Self {
            // One thread searches this much in about the time that it takes to start another.
            split_from: 3 << 20,
            // A slow search takes many times as long for this as handing it over does, and it fits
            // the second-level cache.
            block: 256 << 10,
            cuts_every_stream: false,
            // Below this, mapping a part costs more than searching it.
            smallest_part: 256 << 10,
            // With the output limit, this keeps two threads' mapped pages and output well under 64
            // MiB.
            largest_part: 8 << 20,
            output_limit: 3 << 20,
        }
    }
}

impl Environment {
    /// `program` is the name that the process was run by.
    pub fn of_process(program: &str, stdout: &File) -> Result<Self> {
        let variable = |name: &str| {
            env::var_os(name)
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let is_dumb_terminal = variable("TERM") == "dumb";
        let config_path = config_path(program);
        Ok(Self {
            stdin_is_redirected: config_path.is_some() && is_stdin_redirected(),
            config_path,
            stdout: match platform::status(stdout) {
                _ if stdout.is_terminal() => Destination::Terminal,
                Ok(Status {
                    nature: Nature::Pipe,
                    ..
                }) => Destination::Pipe,
                Ok(Status {
                    nature: Nature::Regular,
                    id,
                    ..
                }) => Destination::File(id),
                Ok(Status {
                    nature: Nature::Device,
                    ..
                }) if platform::is_null_device(stdout) => Destination::Null,
                _ => Destination::Other,
            },
            stderr_is_terminal: std::io::stderr().is_terminal(),
            is_dumb_terminal,
            is_read_by_emacs: variable("INSIDE_EMACS")
                .split(',')
                .any(|mode| mode == "compile"),
            allows_color: platform::prepare_for_color(stdout)
                && !is_dumb_terminal
                && variable("NO_COLOR").is_empty(),
            grep_color: variable("GREP_COLOR"),
            grep_colors: variable("GREP_COLORS"),
            is_posix: env::var_os("POSIXLY_CORRECT").is_some(),
            tuning: Tuning {
                isa: vector_path(&variable("KMPGREP_VECTORS"))?,
                ..Tuning::default()
            },
        })
    }

    /// Whether the output is for a person to read.
    pub fn is_read_on_terminal(&self) -> bool {
        self.stdout == Destination::Terminal && !self.is_read_by_emacs
    }
}

/// A script that calls this program by one of grep's names must not depend on who runs it.
fn config_path(program: &str) -> Option<PathBuf> {
    let path = env::var_os("KMPGREP_CONFIG_PATH")?;
    let stands_for_grep = ["grep", "fgrep", "egrep"]
        .iter()
        .any(|name| program.eq_ignore_ascii_case(name));
    (!path.is_empty() && !stands_for_grep).then(|| path.into())
}

fn is_stdin_redirected() -> bool {
    let status = platform::stdin().and_then(|stdin| platform::status(&stdin));
    status
        .is_ok_and(|status| matches!(status.nature, Nature::Pipe | Nature::Regular | Nature::Disk))
}

fn vector_path(keyword: &str) -> Result<Isa> {
    Isa::available()
        .find(|isa| keyword.is_empty() || keyword.eq_ignore_ascii_case(isa.keyword()))
        .ok_or_else(|| {
            let available: Vec<_> = Isa::available().map(Isa::keyword).collect();
            anyhow!(
                "KMPGREP_VECTORS={}: this processor has no such vector path; it has {}",
                keyword.escape_debug(),
                available.join(", ")
            )
        })
}
