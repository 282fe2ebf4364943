//! Draws a trace of the automaton: the text, and under it the pattern at each alignment.
//!
//! The automaton compares bytes, and a reader sees characters. So each row is laid out in glyphs, by
//! the columns that a terminal gives them, and the notes name a byte within its character.

use super::escape::escaped;
use super::palette::Style;
use std::ops::Range;
use termcolor::Color;
use unicode_normalization::char::is_combining_mark;
use unicode_width::UnicodeWidthChar;

/// The text is printed again after so many alignments, so that it is still on the screen.
const PANEL_ALIGNMENTS: usize = 8;
/// A wider text is shown in stretches of about this size, which leaves room for the notes.
const PANEL_COLUMNS: usize = 32;
/// So much is shown of the part of a pattern that was not reached, and of a border.
const EXCERPT_COLUMNS: usize = 16;
/// The labels take so many columns. The last is for the sign that the text goes on to the left.
const LABEL_COLUMNS: usize = 8;

/// The comparisons that were made with the pattern at one place.
#[derive(Clone, Copy, Debug)]
pub struct Alignment {
    /// The offset in the text of the pattern's first byte.
    pub start: usize,
    /// So many bytes were known to agree, and were not compared.
    pub known: usize,
    /// So many bytes agree, the known ones included. This is the automaton's state.
    pub agreed: usize,
    pub end: AlignmentEnd,
}

/// Why the pattern left an alignment. The `border` is the state that the automaton went on from.
#[derive(Clone, Copy, Debug)]
pub enum AlignmentEnd {
    Mismatch { border: usize },
    Match { border: usize },
    EndOfText,
}

/// A search of `text`, as it is to be drawn.
pub struct Trace<'t> {
    pub text: &'t [u8],
    /// For each byte of `text`, its offset in the text as it was given. Folding can shorten that.
    pub offsets: &'t [usize],
    pub pattern: &'t [u8],
    pub alignments: &'t [Alignment],
    pub comparisons: usize,
    pub naive_comparisons: usize,
}

/// What an alignment has found out about a glyph.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Known,
    Agrees,
    Disagrees,
}

impl Agreement {
    fn sign(self) -> &'static str {
        match self {
            Self::Known => ".",
            Self::Agrees => "=",
            Self::Disagrees => "^",
        }
    }

    fn style(self) -> Style {
        match self {
            Self::Known => Style::of(Color::Cyan, false),
            Self::Agrees => Style::of(Color::Green, false),
            Self::Disagrees => Style::of(Color::Red, true),
        }
    }
}

impl Alignment {
    /// How many bytes of the pattern, from its first, the alignment has found to agree or not.
    fn reach(self) -> usize {
        self.agreed + usize::from(matches!(self.end, AlignmentEnd::Mismatch { .. }))
    }

    /// Whether the glyph with these `bytes`, counted from the pattern's start, agrees, if it was reached.
    fn agreement(self, bytes: Range<usize>) -> Option<Agreement> {
        if bytes.start >= self.reach() {
            None
        } else if self.reach() > self.agreed && bytes.end > self.agreed {
            Some(Agreement::Disagrees)
        } else if bytes.end <= self.known {
            Some(Agreement::Known)
        } else {
            Some(Agreement::Agrees)
        }
    }
}

/// A character, or an escaped byte, and its place in a row.
struct Glyph {
    shown: String,
    bytes: Range<usize>,
    columns: Range<usize>,
}

/// Some bytes, laid out from the first column.
struct Glyphs<'b> {
    bytes: &'b [u8],
    glyphs: Vec<Glyph>,
}

impl<'b> Glyphs<'b> {
    /// Unless it `shows_characters`, each byte beyond ASCII is escaped.
    fn new(bytes: &'b [u8], shows_characters: bool) -> Self {
        let mut glyphs = Vec::new();
        let mut at = 0;
        let mut column = 0;
        while at < bytes.len() {
            let (letter, length) = bstr::decode_utf8(&bytes[at..]);
            let visible = letter
                .filter(|letter| shows_characters || letter.is_ascii())
                .and_then(visible_form);
            let (shown, width, length) = match visible {
                Some((shown, width)) => (shown, width, length),
                None => (format!("\\x{:02x}", bytes[at]), 4, 1),
            };
            glyphs.push(Glyph {
                shown,
                bytes: at..at + length,
                columns: column..column + width,
            });
            at += length;
            column += width;
        }
        Self { bytes, glyphs }
    }

    fn width(&self) -> usize {
        self.glyphs.last().map_or(0, |last| last.columns.end)
    }

    /// The glyphs from the one that holds the byte at `offset`.
    fn onwards(&self, offset: usize) -> &[Glyph] {
        let before = self
            .glyphs
            .partition_point(|glyph| glyph.bytes.end <= offset);
        &self.glyphs[before..]
    }

    fn at(&self, offset: usize) -> &Glyph {
        &self.onwards(offset)[0]
    }

    /// The byte at `offset`, in words.
    fn name_byte(&self, offset: usize) -> String {
        let glyph = self.at(offset);
        if glyph.bytes.len() == 1 {
            format!("'{}'", glyph.shown)
        } else {
            format!("\\x{:02x} of '{}'", self.bytes[offset], glyph.shown)
        }
    }
}

/// How `letter` is shown, and in how many columns, unless it would be invisible.
fn visible_form(letter: char) -> Option<(String, usize)> {
    let width = letter.width()?;
    if is_combining_mark(letter) {
        // The mark gets a base of its own, since it may agree or disagree by itself.
        Some((format!("\u{25CC}{letter}"), width + 1))
    } else {
        (width > 0).then(|| (letter.to_string(), width))
    }
}

/// One line of the drawing.
#[derive(Default)]
struct Row {
    label: String,
    /// Each piece of the drawing, with the agreement that gives it its colour.
    pieces: Vec<(String, Option<Agreement>)>,
    width: usize,
    note: String,
    is_match: bool,
}

impl Row {
    fn push(&mut self, shown: &str, width: usize, agreement: Option<Agreement>) {
        match self.pieces.last_mut() {
            Some((piece, last)) if *last == agreement => piece.push_str(shown),
            _ => self.pieces.push((shown.to_owned(), agreement)),
        }
        self.width += width;
    }

    fn indented(columns: usize) -> Self {
        let mut row = Self::default();
        row.push(&" ".repeat(columns), columns, None);
        row
    }
}

struct TraceDrawing<'t> {
    text: Glyphs<'t>,
    pattern: Glyphs<'t>,
    offsets: &'t [usize],
    is_colored: bool,
    out: Vec<u8>,
}

impl Trace<'_> {
    pub fn draw(&self, is_colored: bool) -> Vec<u8> {
        // A pattern that cuts a character would be wider than the text that it agrees with.
        let shows_characters = str::from_utf8(self.pattern).is_ok();
        let mut drawing = TraceDrawing {
            text: Glyphs::new(self.text, shows_characters),
            pattern: Glyphs::new(self.pattern, shows_characters),
            offsets: self.offsets,
            is_colored,
            out: Vec::new(),
        };
        drawing.put_legend();
        let mut rest = self.alignments;
        while !rest.is_empty() {
            let (panel, later) = rest.split_at(drawing.panel_length(rest));
            drawing.put_panel(panel);
            rest = later;
        }
        let is_match = |alignment: &&Alignment| matches!(alignment.end, AlignmentEnd::Match { .. });
        let summary = format!(
            "\nmatches: {}\ncomparisons: {}, where a naive search makes {}\n",
            self.alignments.iter().filter(is_match).count(),
            self.comparisons,
            self.naive_comparisons
        );
        drawing.put(&summary, None);
        drawing.out
    }
}

impl TraceDrawing<'_> {
    fn put(&mut self, text: &str, style: Option<Style>) {
        let style = match style {
            Some(style) if self.is_colored => style,
            _ => Style::default(),
        };
        style.paint(&mut self.out, |out| out.extend_from_slice(text.as_bytes()));
    }

    fn put_legend(&mut self) {
        for (agreement, meaning) in [
            (Agreement::Agrees, " agrees   "),
            (Agreement::Disagrees, " disagrees   "),
            (Agreement::Known, " agrees, as is known without looking\n"),
        ] {
            self.put(agreement.sign(), Some(agreement.style()));
            self.put(meaning, None);
        }
    }

    /// How many of the `alignments` go under one row of the text.
    fn panel_length(&self, alignments: &[Alignment]) -> usize {
        let left = self.text.at(alignments[0].start).columns.start;
        let fits = |alignment: &&Alignment| {
            let last = self.text.at(alignment.start + alignment.reach() - 1);
            last.columns.end - left <= PANEL_COLUMNS
        };
        let fitting = alignments.iter().take(PANEL_ALIGNMENTS).take_while(fits);
        fitting.count().max(1)
    }

    fn put_panel(&mut self, alignments: &[Alignment]) {
        let is_whole = self.text.width() <= PANEL_COLUMNS;
        let first_byte = if is_whole { 0 } else { alignments[0].start };
        let left = self.text.at(first_byte).columns.start;
        let mut rows = Vec::new();
        for &alignment in alignments {
            let indent = self.text.at(alignment.start).columns.start - left;
            rows.push(self.pattern_row(alignment, indent));
            // A mismatch of the first byte has no more to it than that.
            if alignment.agreed > 0 {
                rows.push(self.agreement_row(alignment, indent));
            }
        }
        let drawn = rows.iter().map(|row| row.width).max().unwrap_or(0);
        let text_row = self.text_row(first_byte, drawn.max(PANEL_COLUMNS));
        let note_column = drawn.max(text_row.width) + 3;
        self.put("\n", None);
        for row in [text_row].iter().chain(&rows) {
            self.put_row(row, note_column);
        }
    }

    /// The text from the glyph that holds `first_byte`, in about so many `columns`.
    fn text_row(&self, first_byte: usize, columns: usize) -> Row {
        let glyphs = self.text.onwards(first_byte);
        let goes_on_left = glyphs[0].bytes.start > 0;
        let mut row = Row {
            label: if goes_on_left {
                format!("{:1$}…", "text", LABEL_COLUMNS - 1)
            } else {
                "text".to_owned()
            },
            ..Row::default()
        };
        for glyph in glyphs {
            if row.width >= columns {
                row.push("…", 1, None);
                break;
            }
            row.push(&glyph.shown, glyph.columns.len(), None);
        }
        row
    }

    fn pattern_row(&self, alignment: Alignment, indent: usize) -> Row {
        let offset = self.offsets[alignment.start];
        let mut row = Row::indented(indent);
        row.label = format!("at {offset}");
        let last_column = self.pattern.at(alignment.reach() - 1).columns.end + EXCERPT_COLUMNS;
        for glyph in &self.pattern.glyphs {
            if glyph.columns.start >= last_column {
                row.push("…", 1, None);
                break;
            }
            let agreement = alignment.agreement(glyph.bytes.clone());
            row.push(&glyph.shown, glyph.columns.len(), agreement);
        }
        row.is_match = matches!(alignment.end, AlignmentEnd::Match { .. });
        row.note = match alignment.end {
            AlignmentEnd::Mismatch { .. } => format!(
                "{} is not {}",
                self.text.name_byte(alignment.start + alignment.agreed),
                self.pattern.name_byte(alignment.agreed)
            ),
            AlignmentEnd::Match { .. } => format!("match at offset {offset}"),
            AlignmentEnd::EndOfText => "the text ends".to_owned(),
        };
        row
    }

    /// The signs stand under the text's glyphs. One that disagrees may be wider than the pattern's.
    fn agreement_row(&self, alignment: Alignment, indent: usize) -> Row {
        let mut row = Row::indented(indent);
        for glyph in self.text.onwards(alignment.start) {
            let bytes = glyph.bytes.start.saturating_sub(alignment.start)
                ..glyph.bytes.end - alignment.start;
            let Some(agreement) = alignment.agreement(bytes) else {
                break;
            };
            let width = glyph.columns.len();
            row.push(&agreement.sign().repeat(width), width, Some(agreement));
        }
        if let AlignmentEnd::Mismatch { border } | AlignmentEnd::Match { border } = alignment.end {
            row.note = format!(
                "from state {} to {border}, {}",
                alignment.agreed,
                self.name_border(border)
            );
        }
        row
    }

    fn name_border(&self, length: usize) -> String {
        if length == 0 {
            "as there is no border".to_owned()
        } else if self.pattern.at(length - 1).columns.end > EXCERPT_COLUMNS {
            "its border".to_owned()
        } else {
            format!("the border '{}'", escaped(&self.pattern.bytes[..length]))
        }
    }

    fn put_row(&mut self, row: &Row, note_column: usize) {
        self.put(&format!("{:LABEL_COLUMNS$}", row.label), None);
        for (piece, agreement) in &row.pieces {
            self.put(piece, agreement.map(Agreement::style));
        }
        if !row.note.is_empty() {
            self.put(&" ".repeat(note_column - row.width), None);
            self.put(
                &row.note,
                row.is_match.then(|| Style::of(Color::Green, true)),
            );
        }
        self.put("\n", None);
    }
}
