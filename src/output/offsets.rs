//! Prints where each occurrence is, and for `--hex --around` the bytes there.

use super::digits::{put_hex, put_number};
use super::prefix::Layout;
use super::{Excerpt, OutputBuffer, Printer, Subject};
use std::io;

/// The printer for `--offsets`, `--hex` and `--wide`.
pub struct OffsetPrinter {
    pub layout: Layout,
    pub shows_bytes: bool,
}

impl Printer for OffsetPrinter {
    fn open(&self, out: &mut Vec<u8>, subject: &Subject, is_first: bool) {
        self.layout.heading(out, subject, is_first);
    }

    fn excerpt(&self, out: &mut OutputBuffer, subject: &Subject, excerpt: &Excerpt) -> io::Result<()> {
        let palette = &self.layout.palette;
        self.layout.name_field(&mut out.bytes, subject, b':');
        if self.layout.line_numbers {
            self.layout.number_field(
                &mut out.bytes,
                subject,
                &palette.line_number,
                excerpt.line_number,
                b':',
            );
        }
        palette.offset.paint(&mut out.bytes, |out| put_number(out, excerpt.file_offset));
        if let Some(label) = excerpt.label {
            palette.separator.paint(&mut out.bytes, |out| out.push(b':'));
            out.put_with(label, |out, text| self.layout.put_text(out, text))?;
        }
        if self.shows_bytes {
            palette.separator.paint(&mut out.bytes, |out| out.push(b':'));
            let in_hex = |out: &mut Vec<u8>, bytes: &[u8]| bytes.iter().for_each(|&byte| put_hex(out, byte));
            out.put_with(excerpt.before, in_hex)?;
            palette.selected_match.start(&mut out.bytes);
            out.put_with(excerpt.matched, in_hex)?;
            palette.selected_match.end(&mut out.bytes);
            out.put_with(excerpt.after, in_hex)?;
        }
        out.bytes.push(b'\n');
        out.settle()
    }
}
