//! Tells whether an input's format hides its text, and which option would show that.

use super::Hint;
use crate::decode::archive::Item;
use crate::decode::{
    self, BROTLI, DecodeOptions, Decoded, FileReader, Format, HEAD, LayeredBytes, PeekReader, Reading,
    TextOptions, Unpacking, is_named_like_an_archive,
};
use crate::output::Subject;
use crate::source::{Rereadable, Source};
use std::io::{Cursor, Read};

/// So much of an operand that is a plain archive is looked through for members that hide their text.
const MOST_EXAMINED: u64 = 16 << 20;

pub fn for_format(
    source: &Source,
    subject: &Subject,
    file: Option<&Rereadable>,
    options: &DecodeOptions,
) -> Option<Hint> {
    let head = source.window().chunk.until(HEAD as u64);
    let Some(format) = source.layers().unopened else {
        let is_brotli = subject.own_name().ends_with(b".br");
        return (is_brotli && str::from_utf8(head.bytes).is_err()).then_some(Hint::Unopened(&BROTLI));
    };
    let options =
        || DecodeOptions { unpacking: Unpacking::Archives, text: TextOptions::default(), ..options.clone() };
    match format.reading {
        Reading::Compression(_) => {
            let holds_archive = || {
                matches!(
                    decode::open(LayeredBytes::of_bytes(head.bytes.to_vec()), &options()),
                    Decoded::Archive(_)
                )
            };
            let is_archive =
                is_named_like_an_archive(subject.own_name()) || !subject.is_in_tree() && holds_archive();
            Some(if is_archive { Hint::CompressedArchive(format) } else { Hint::Unopened(format) })
        }
        Reading::PlainArchive(open) => {
            let (bytes, is_whole) = match file.filter(|file| file.is_verbatim() && !subject.is_in_tree()) {
                Some(file) => (
                    PeekReader::new(FileReader::aside(file.file.clone(), 0).take(MOST_EXAMINED), None),
                    file.file.size <= MOST_EXAMINED,
                ),
                None => (
                    PeekReader::new(Cursor::new(head.bytes.to_vec()), None),
                    head.last || head.bytes.len() < HEAD && source.stream().is_none(),
                ),
            };
            let mut archive = open(LayeredBytes { bytes, file: None }, &options());
            loop {
                match archive.next_item() {
                    Ok(Some(item)) => {
                        if hides_text(item) {
                            return Some(Hint::PackedMembers(format));
                        }
                    }
                    end => return (end.is_err() && !is_whole).then_some(Hint::UnseenMembers(format)),
                }
            }
        }
        Reading::PackedArchive(_) | Reading::Unread => Some(Hint::Unopened(format)),
    }
}

fn hides_text(item: Item) -> bool {
    let Item::Member(member) = item else { return true };
    let mut head = Vec::new();
    // A member that is cut short shows its format all the same.
    let _ = member.content.and_then(|content| content.take(1024).read_to_end(&mut head));
    Format::of_bytes(&head).is_some()
}
