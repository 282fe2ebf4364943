//! The one writer of the fields that stand before a result.
//!
//! Dense output spends much of its time here. So whatever follows a field's value, which is the
//! end of its colour and a separator in another, is put together once.

use super::buffer::put_number;
use super::escape::put_text;
use super::palette::{Palette, Snippet, Style};
use super::{OutputBuffer, Position, Role, Subject};
use crate::plan::{Field, Layout, OutputFormat};
use std::io;

/// A field, and what stands round its value.
struct StyledField {
    field: Field,
    style: Style,
    end_if_selected: Snippet,
    end_if_context: Snippet,
}

impl StyledField {
    fn new(field: Field, layout: &Layout, palette: &Palette, has_separator: bool) -> Self {
        let style = match field {
            Field::Name => palette.name.clone(),
            Field::Line | Field::Column => palette.line_number.clone(),
            Field::Offset => palette.offset.clone(),
            Field::Pattern => Style::default(),
        };
        let end = |separator: u8| {
            let mut end = Vec::new();
            style.end(&mut end);
            if field == Field::Name && layout.has_nul_after_name() {
                end.push(0);
            } else if has_separator {
                palette.separator.paint(&mut end, |end| end.push(separator));
            }
            Snippet::new(end)
        };
        Self {
            field,
            end_if_selected: end(b':'),
            end_if_context: end(b'-'),
            style,
        }
    }

    #[inline(always)]
    fn end(&self, out: &mut Vec<u8>, role: Role) {
        match role {
            Role::Selected => self.end_if_selected.put(out),
            Role::Context => self.end_if_context.put(out),
        }
    }
}

/// Writes the fields of a [`Layout`].
pub struct PrefixWriter {
    fields: Vec<StyledField>,
    escapes: bool,
    pads: bool,
    has_line_numbers: bool,
}

impl PrefixWriter {
    pub fn new(layout: &Layout, palette: &Palette) -> Self {
        let is_followed_by_text = !matches!(
            layout.format(),
            OutputFormat::Offsets { shows_bytes: false }
        );
        let mut fields = Vec::new();
        for (index, &field) in layout.fields().iter().enumerate() {
            let has_separator = is_followed_by_text || index + 1 < layout.fields().len();
            fields.push(StyledField::new(field, layout, palette, has_separator));
        }
        Self {
            fields,
            escapes: layout.escapes(),
            pads: layout.pads(),
            has_line_numbers: layout.has(Field::Line),
        }
    }

    /// Whether the results of `subject` have no prefix.
    pub fn is_empty_for(&self, subject: &Subject) -> bool {
        self.fields
            .iter()
            .all(|styled| styled.field == Field::Name && !subject.is_named)
    }

    /// Writes the prefix of a result. Its text is lined up with a tab only if it `has_text`.
    #[inline(always)]
    pub fn write(
        &self,
        out: &mut OutputBuffer,
        subject: &Subject,
        position: &Position,
        has_text: bool,
    ) -> io::Result<()> {
        for styled in &self.fields {
            let number = match styled.field {
                Field::Name => {
                    self.put_name(&mut out.bytes, styled, subject, position.role);
                    None
                }
                Field::Line => Some(position.line_number),
                Field::Column => position.column,
                Field::Offset => Some(position.file_offset),
                Field::Pattern => {
                    self.put_pattern(out, styled, position.pattern, position.role)?;
                    None
                }
            };
            if let Some(number) = number {
                styled.style.start(&mut out.bytes);
                if self.pads {
                    self.pad(&mut out.bytes, subject, number);
                }
                put_number(&mut out.bytes, number);
                styled.end(&mut out.bytes, position.role);
            }
        }
        if self.pads && has_text && !self.is_empty_for(subject) {
            out.bytes.push(b'\t');
        }
        Ok(())
    }

    /// Writes the prefix of a summary, which has no field but the name.
    pub fn write_name(&self, out: &mut Vec<u8>, subject: &Subject) {
        if let Some(styled) = self
            .fields
            .iter()
            .find(|styled| styled.field == Field::Name)
        {
            self.put_name(out, styled, subject, Role::Selected);
        }
    }

    #[inline(always)]
    fn put_name(&self, out: &mut Vec<u8>, styled: &StyledField, subject: &Subject, role: Role) {
        if subject.is_named {
            styled.style.start(out);
            put_text(out, &subject.name, self.escapes);
            styled.end(out, role);
        }
    }

    fn put_pattern(
        &self,
        out: &mut OutputBuffer,
        styled: &StyledField,
        pattern: Option<&[u8]>,
        role: Role,
    ) -> io::Result<()> {
        if let Some(pattern) = pattern {
            styled.style.start(&mut out.bytes);
            out.put_with(pattern, |out, text| put_text(out, text, self.escapes))?;
            styled.end(&mut out.bytes, role);
        }
        Ok(())
    }

    /// Pads to the width of the largest number that the input could give, as grep does.
    fn pad(&self, out: &mut Vec<u8>, subject: &Subject, number: u64) {
        let digits = |number: u64| number.checked_ilog10().unwrap_or(0) as usize + 1;
        let largest = subject.size.map_or(i64::MAX as u64, |size| {
            size + u64::from(self.has_line_numbers)
        });
        out.resize(
            out.len() + digits(largest).saturating_sub(digits(number)),
            b' ',
        );
    }
}
