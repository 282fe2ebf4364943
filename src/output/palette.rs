//! The colours: grep's by default, changed by `GREP_COLORS`. Output without colour has a palette
//! too, whose styles are all empty, so one piece of code prints both.

use super::Role;
use super::buffer::put_first;
use crate::plan::Colors;
use termcolor::{Ansi, Color, ColorSpec, WriteColor};

const RESET: &[u8] = b"\x1b[0m";

/// The usual escape sequences and separators fit in a block of this size.
const SNIPPET_BLOCK: usize = 32;

/// A few bytes that are printed very often. A block of a fixed size is the fastest to copy.
#[derive(Clone, Debug, Default)]
pub struct Snippet {
    bytes: Vec<u8>,
    /// The start of `bytes`.
    block: [u8; SNIPPET_BLOCK],
}

impl Snippet {
    pub fn new(bytes: Vec<u8>) -> Self {
        let block = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
        Self { bytes, block }
    }

    #[inline(always)]
    pub fn put(&self, out: &mut Vec<u8>) {
        match self.bytes.len() {
            0 => {}
            length @ 1..=SNIPPET_BLOCK => put_first(out, &self.block, length),
            _ => out.extend_from_slice(&self.bytes),
        }
    }
}

/// The escape sequence that turns a colour on. Empty for none.
#[derive(Clone, Debug, Default)]
pub struct Style(Snippet);

impl Style {
    pub(super) fn of(color: Color, bold: bool) -> Self {
        let mut sequence = Ansi::new(Vec::new());
        let written = sequence.set_color(
            ColorSpec::new()
                .set_fg(Some(color))
                .set_bold(bold)
                .set_reset(false),
        );
        Self(Snippet::new(
            written.map(|()| sequence.into_inner()).unwrap_or_default(),
        ))
    }

    /// `None` unless `parameters` are those of a "select graphic rendition" sequence.
    fn from_parameters(parameters: &str) -> Option<Self> {
        let sequence = if parameters.is_empty() {
            String::new()
        } else {
            format!("\x1b[{parameters}m")
        };
        parameters
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b';')
            .then(|| Self(Snippet::new(sequence.into_bytes())))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.bytes.is_empty()
    }

    #[inline(always)]
    pub fn start(&self, out: &mut Vec<u8>) {
        self.0.put(out);
    }

    #[inline(always)]
    pub fn end(&self, out: &mut Vec<u8>) {
        if !self.is_empty() {
            out.extend_from_slice(RESET);
        }
    }

    #[inline]
    pub fn paint(&self, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
        self.start(out);
        write(out);
        self.end(out);
    }
}

/// The default has no colours.
#[derive(Clone, Debug, Default)]
pub struct Palette {
    pub selected_match: Style,
    pub context_match: Style,
    pub selected_line: Style,
    pub context_line: Style,
    pub name: Style,
    pub line_number: Style,
    pub offset: Style,
    pub separator: Style,
}

impl Palette {
    /// The colours after the values of `GREP_COLOR` and `GREP_COLORS`. As in grep, unknown names
    /// are skipped, and a malformed entry ends the list.
    pub fn new(colors: &Colors) -> Self {
        let chosen = Style::from_parameters(&colors.grep_color).filter(|style| !style.is_empty());
        let matched = chosen.unwrap_or_else(|| Style::of(Color::Red, true));
        let mut palette = Self {
            selected_match: matched.clone(),
            context_match: matched,
            name: Style::of(Color::Magenta, false),
            line_number: Style::of(Color::Green, false),
            offset: Style::of(Color::Green, false),
            separator: Style::of(Color::Cyan, false),
            ..Self::default()
        };
        let mut reversed = false;
        for entry in colors.grep_colors.split(':') {
            let Some((name, parameters)) = entry.split_once('=') else {
                reversed |= entry == "rv";
                continue;
            };
            let Some(style) = Style::from_parameters(parameters) else {
                break;
            };
            match name {
                "mt" => {
                    palette.selected_match = style.clone();
                    palette.context_match = style;
                }
                "ms" => palette.selected_match = style,
                "mc" => palette.context_match = style,
                "sl" => palette.selected_line = style,
                "cx" => palette.context_line = style,
                "fn" => palette.name = style,
                "ln" => palette.line_number = style,
                "bn" => palette.offset = style,
                "se" => palette.separator = style,
                _ => {}
            }
        }
        if reversed && colors.is_inverted {
            std::mem::swap(&mut palette.selected_line, &mut palette.context_line);
        }
        palette
    }

    pub fn line_style(&self, role: Role) -> &Style {
        match role {
            Role::Selected => &self.selected_line,
            Role::Context => &self.context_line,
        }
    }

    pub fn match_style(&self, role: Role) -> &Style {
        match role {
            Role::Selected => &self.selected_match,
            Role::Context => &self.context_match,
        }
    }
}
