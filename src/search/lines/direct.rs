//! Prints runs of selected lines without the general printer, where the layout comes down to a few fields.

use super::content::Highlighter;
use super::select::Run;
use crate::output::{Colored, Plain, Subject};
use crate::search::Sink;
use crate::source::{View, Window};
use std::io;
use std::ops::Range;

/// Prints a run that lies in the window, and holds no NUL that matters.
#[inline(always)]
pub fn print_plainly(plain: &Plain, view: &mut View, sink: &mut Sink, run: Run) -> io::Result<()> {
    let mut rest = run.range;
    sink.select(0);
    if plain.is_verbatim() && !run.is_one_line {
        let out = sink.writer().plain_output();
        out.put(view.window.chunk.slice(rest.clone()))?;
        if !view.window.is_line_start(rest.end) {
            out.bytes.push(view.window.lines.terminator);
        }
        return out.settle();
    }
    while !rest.is_empty() {
        let number = sink.line_number(view, rest.start)?;
        let window = &view.window;
        let end = run_line_end(window, &rest, run.is_one_line);
        let (text, length) = (
            window.chunk.from(rest.start),
            (end - rest.start) as usize - usize::from(window.is_line_start(end)),
        );
        sink.skip_lines(&(rest.start..end), 1);
        plain.record(sink.writer().plain_output(), number, window.file_offset(rest.start), text, length)?;
        rest.start = end;
    }
    Ok(())
}

/// As [`print_plainly`], with the matches highlighted.
#[inline(never)]
pub fn print_colored(
    colored: &Colored,
    subject: &Subject,
    highlighter: &mut Highlighter,
    view: &mut View,
    sink: &mut Sink,
    run: Run,
) -> io::Result<()> {
    let (window, mut rest) = (&{ view.window }, run.range);
    sink.select(0);
    while !rest.is_empty() {
        let (start, number) = (rest.start, sink.line_number(view, rest.start)?);
        let end = run_line_end(window, &rest, run.is_one_line);
        let (text, length) =
            (window.chunk.from(start), (end - start) as usize - usize::from(window.is_line_start(end)));
        sink.skip_lines(&(start..end), 1);
        let out = sink.writer().plain_output();
        colored.prefix(&mut out.bytes, subject, number, window.file_offset(start));
        colored.line(out, text, length, |from| {
            let found = highlighter.next_in_window(view, start + from as u64..end)?;
            Ok(found.map(|found| (found.start - start) as usize..(found.end - start) as usize))
        })?;
        rest.start = end;
    }
    Ok(())
}

/// The end of the first line in `rest`, which is what remains of a run.
#[inline(always)]
pub fn run_line_end(window: &Window, rest: &Range<u64>, is_one_line: bool) -> u64 {
    if is_one_line { rest.end } else { window.until(rest.end).line_end(rest.start).unwrap_or(rest.end) }
}
