//! Enforces `--max-line-size` on a stream, at the same line whatever pieces it arrives in.

use crate::source::Window;
use std::io;

pub struct LineSizeLimit {
    limit: u64,
    /// The start of the line that goes on at `examined`.
    line_start: u64,
    examined: u64,
}

impl LineSizeLimit {
    pub fn new(limit: u64, line_start: u64) -> Self {
        Self { limit, line_start, examined: line_start }
    }

    /// The start of the first line that is too long, if the window shows one.
    pub fn first_too_long(&mut self, window: &Window) -> Option<u64> {
        while self.examined < window.chunk.end() {
            let end = window.chunk.end().min(self.line_start.saturating_add(self.limit).saturating_add(1));
            match window.last_line_start(self.examined..end) {
                Some(start) => self.line_start = start,
                None if end - self.line_start > self.limit => return Some(self.line_start),
                None => {}
            }
            self.examined = end;
        }
        None
    }

    /// Whether the lines held from `oldest` on are too many. They are let go a read at a time, so `slack`
    /// should allow for that.
    pub fn holds_too_much(&self, oldest: u64, slack: u64) -> bool {
        self.examined.saturating_sub(oldest) > self.limit.saturating_add(slack)
    }

    pub fn error(&self, holds_records: bool) -> io::Error {
        let (what, cure) = match holds_records {
            true => ("a record", "search a file, which can be read again"),
            false => ("a line, with any leading context,", "use --offsets or --around, which hold no line"),
        };
        io::Error::other(format!(
            "{what} is longer than --max-line-size ({} bytes); raise that, or {cure}",
            self.limit
        ))
    }
}
