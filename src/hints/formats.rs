//! Looks for a format that hides an input's text: its own, that of a member, or that of a payload.

use super::Hint;
use crate::decode::archive::{Archive, Item};
use crate::decode::{
    self, BROTLI, DecodeOptions, Fault, FileReader, FileTail, Format, HEAD, LayeredBytes, PACKED,
    PeekReader, Probed, RandomAccess, Reading, TextOptions, Unpacking, is_named_like_an_archive,
    looks_packed, probe_for_hint, way_to_join,
};
use crate::output::Subject;
use crate::source::{Rereadable, Source};
use std::io::{self, Cursor, Read};
use std::sync::Arc;

/// So much of an operand that is a plain archive is looked through for members that hide their
/// text.
const MOST_EXAMINED: u64 = 16 << 20;
/// A payload is looked for in so much of each member.
const MOST_OF_A_MEMBER: u64 = 1 << 20;

/// An input whose head has been read.
struct Examined<'e> {
    head: &'e [u8],
    subject: &'e Subject,
    /// All its bytes, if it is an operand that is searched as it is in its file.
    file: Option<Arc<dyn RandomAccess>>,
    options: &'e DecodeOptions,
}

/// The hint about a format that the head of `source` calls for.
pub fn for_format(
    source: &Source,
    subject: &Subject,
    file: Option<&Rereadable>,
    options: &DecodeOptions,
) -> Option<Hint> {
    let head = source.window().chunk.until(HEAD as u64);
    let layers = source.layers();
    let input = Examined {
        head: head.bytes,
        subject,
        file: match file {
            Some(file) if file.is_verbatim() && !subject.is_in_tree() => Some(file.file.clone()),
            _ => None,
        },
        options,
    };
    let Some(format) = layers.unopened else {
        if let Some(format) = layers.carried {
            return Some(input.carrying(format));
        }
        let is_raw = layers.encoding.is_none() && layers.origin == 0;
        return if is_raw { input.for_no_format() } else { None };
    };
    match format.reading {
        Reading::Compression(_) => Some(input.for_compression(format)),
        Reading::PlainArchive(_) => {
            let is_whole = match &input.file {
                Some(file) => file.size() <= MOST_EXAMINED,
                None => head.last || head.bytes.len() < HEAD && source.stream().is_none(),
            };
            match input.for_plain_archives(format) {
                Ok(hint) => hint,
                Err(_) => (!is_whole).then_some(Hint::UnseenMembers(format)),
            }
        }
        Reading::PackedArchive(_) | Reading::Unread(_) => Some(Hint::Unopened(format)),
    }
}

impl Examined<'_> {
    /// The settings under which the input is looked into.
    fn unpacking(&self) -> DecodeOptions {
        DecodeOptions {
            unpacking: Unpacking::Archives,
            text: TextOptions::default(),
            ..self.options.clone()
        }
    }

    /// The hint for a payload in `format`, which is no payload if the head itself is such data.
    fn carrying(&self, format: &'static Format) -> Hint {
        if format == PACKED && looks_packed(self.head) {
            Hint::Unopened(format)
        } else {
            Hint::Carried(format)
        }
    }

    /// Files in directories are many. So unless the user has asked for formats to be opened, only a
    /// script among them is looked into.
    fn for_no_format(&self) -> Option<Hint> {
        let name = self.subject.own_name();
        let is_operand = !self.subject.is_in_tree();
        let unpacking = self.options.unpacking;
        if name.ends_with(b".br") && str::from_utf8(self.head).is_err() {
            return Some(Hint::Unopened(&BROTLI));
        }
        if unpacking < Unpacking::Archives
            && (is_operand || self.head.starts_with(b"#!"))
            && let Probed::Payload(format) | Probed::Unread(format) =
                probe_for_hint(self.head, self.file.clone(), false, self.options)
        {
            return Some(self.carrying(format));
        }
        if is_operand && let Some(command) = way_to_join(name) {
            return Some(Hint::Volume(command));
        }
        let is_asked = is_operand || unpacking > Unpacking::Nothing;
        (is_asked && looks_packed(self.head)).then_some(Hint::Unopened(PACKED))
    }

    fn for_compression(&self, format: &'static Format) -> Hint {
        let holds_archive = || {
            let head = LayeredBytes::of_bytes(self.head.to_vec());
            decode::open(head, &self.unpacking()).text.is_none()
        };
        if is_named_like_an_archive(self.subject.own_name())
            || !self.subject.is_in_tree() && holds_archive()
        {
            Hint::CompressedArchive(format)
        } else {
            Hint::Unopened(format)
        }
    }

    /// Goes through the plain archives that the input starts with, the `first` of them in that
    /// format, and looks at what follows them.
    fn for_plain_archives(&self, first: &'static Format) -> io::Result<Option<Hint>> {
        let options = self.unpacking();
        let mut bytes = match self.file.clone() {
            Some(file) => PeekReader::new(FileReader::aside(file, 0).take(MOST_EXAMINED), None),
            None => PeekReader::new(Cursor::new(self.head.to_vec()), None),
        };
        while bytes.skip_zeros()? {
            let offset = bytes.chunk().base;
            let head = bytes.peek(HEAD)?;
            let open = match Format::of_bytes(head).map(|format| (format, format.reading)) {
                Some((_, Reading::PlainArchive(open))) => open,
                Some((format, _)) => return Ok(Some(Hint::Carried(format))),
                None => {
                    let file = self.file.clone();
                    let tail = file.map(|file| Arc::new(FileTail(file, offset)) as _);
                    return Ok(match probe_for_hint(head, tail, true, &options) {
                        Probed::Payload(format) | Probed::Unread(format) => {
                            Some(Hint::Carried(format))
                        }
                        Probed::Nothing | Probed::Unknown => None,
                    });
                }
            };
            let (input, lent) = bytes.lend();
            let input = LayeredBytes {
                bytes: input,
                file: None,
            };
            if has_member_that_hides_text(open(input, &options), &options)? {
                return Ok(Some(Hint::PackedMembers(first)));
            }
            bytes = lent.take_back();
        }
        Ok(None)
    }
}

fn has_member_that_hides_text(
    mut archive: Box<dyn Archive>,
    options: &DecodeOptions,
) -> io::Result<bool> {
    loop {
        let member = match archive.next_item() {
            Ok(Some(Item::Member(member))) => member,
            Err(error) if !matches!(Fault::of(&error), Some(Fault::NoTrailer)) => {
                return Err(error);
            }
            _ => return Ok(false),
        };
        let mut head = Vec::new();
        // A member that is cut short shows its format all the same.
        let _ = member
            .content
            .and_then(|content| content.take(MOST_OF_A_MEMBER).read_to_end(&mut head));
        if Format::of_bytes(&head).is_some()
            || matches!(
                probe_for_hint(&head, None, false, options),
                Probed::Payload(_)
            )
        {
            return Ok(true);
        }
    }
}
