//! The colours: grep's by default, changed by `GREP_COLORS`.

use termcolor::{Ansi, Color, ColorSpec, WriteColor};

const RESET: &[u8] = b"\x1b[0m";

/// The escape sequence that turns a colour on. Empty for none.
#[derive(Clone, Debug, Default)]
pub struct Style(Vec<u8>);

impl Style {
    fn of(color: Color, bold: bool) -> Self {
        let mut sequence = Ansi::new(Vec::new());
        let written =
            sequence.set_color(ColorSpec::new().set_fg(Some(color)).set_bold(bold).set_reset(false));
        Self(written.map(|()| sequence.into_inner()).unwrap_or_default())
    }

    /// `None` unless `parameters` are those of a "select graphic rendition" sequence.
    fn from_parameters(parameters: &str) -> Option<Self> {
        let sequence = if parameters.is_empty() { String::new() } else { format!("\x1b[{parameters}m") };
        parameters
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b';')
            .then(|| Self(sequence.into_bytes()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn start(&self, out: &mut Vec<u8>) {
        if !self.0.is_empty() {
            out.extend_from_slice(&self.0);
        }
    }

    #[inline]
    pub fn end(&self, out: &mut Vec<u8>) {
        if !self.0.is_empty() {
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
    pub is_colored: bool,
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
    /// The colours after the values of `GREP_COLOR` and `GREP_COLORS`. As in grep, unknown names are skipped,
    /// and a malformed entry ends the list.
    pub fn colored(grep_color: &str, grep_colors: &str, inverted: bool) -> Self {
        let matched = Style::from_parameters(grep_color).filter(|_| !grep_color.is_empty());
        let matched = matched.unwrap_or_else(|| Style::of(Color::Red, true));
        let mut palette = Self {
            is_colored: true,
            selected_match: matched.clone(),
            context_match: matched,
            name: Style::of(Color::Magenta, false),
            line_number: Style::of(Color::Green, false),
            offset: Style::of(Color::Green, false),
            separator: Style::of(Color::Cyan, false),
            ..Self::default()
        };
        let mut reversed = false;
        for entry in grep_colors.split(':') {
            let Some((name, parameters)) = entry.split_once('=') else {
                reversed |= entry == "rv";
                continue;
            };
            let Some(style) = Style::from_parameters(parameters) else { break };
            match name {
                "mt" => (palette.selected_match, palette.context_match) = (style.clone(), style),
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
        if reversed && inverted {
            std::mem::swap(&mut palette.selected_line, &mut palette.context_line);
        }
        palette
    }
}
