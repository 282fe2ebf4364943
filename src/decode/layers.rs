//! Opens an input: takes its layers off, down to an archive's members or to text. The last layer of
//! text is its encoding.

use super::archive::Archive;
use super::encoding::{
    Decision, Deferred, Encoding, EncodingChoice, Findings, Transcoder, decide, is_bom_undecided,
    marked_encoding,
};
use super::segments::{FirstSegment, open_first};
use super::{DecodeOptions, Format, HEAD, LayeredBytes, PeekReader, Unpacking};
use crate::debug;
use crate::matcher::unicode::without_unfinished;
use std::sync::Arc;
use std::time::Duration;

/// What is inside all of an input's layers. It has a text, items, or both.
pub struct Decoded {
    pub text: Option<DecodedText>,
    /// The items of an archive, or of whatever may follow the text. The text must be dropped before
    /// they are asked for.
    pub items: Option<Box<dyn Archive>>,
}

pub struct DecodedText {
    pub bytes: PeekReader,
    pub layers: Layers,
    pub findings: Option<Arc<Findings>>,
}

/// The layers that were found round some text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layers {
    /// The innermost compression that was undone.
    pub compression: Option<&'static Format>,
    /// The format that the bytes are still in, since it was not to be opened or cannot be.
    pub unopened: Option<&'static Format>,
    /// A format that is not read, which starts somewhere after the first bytes.
    pub carried: Option<&'static Format>,
    /// Whether the text starts as a script or program does, so that a payload may well follow it.
    pub is_usual_carrier: bool,
    /// The offset of the text in its input, if an archive or a compressed stream comes before it.
    pub origin: u64,
    /// The encoding that the text is decoded from. UTF-8 is not decoded, and stands here for an
    /// encoding that was left undecided.
    pub encoding: Option<Encoding>,
    pub bom_length: usize,
    /// Whether the head is UTF-8 beyond ASCII, although the user has named another encoding.
    pub looks_like_utf8: bool,
}

impl Layers {
    /// Whether the bytes that are searched are the file's own.
    pub fn is_verbatim(&self) -> bool {
        self.encoding.is_none() && self.compression.is_none()
    }
}

pub fn open(input: LayeredBytes, options: &DecodeOptions) -> Decoded {
    let text = match open_first(input, options) {
        FirstSegment::Text(text) => text,
        FirstSegment::Archive(archive) => {
            return Decoded {
                text: None,
                items: Some(archive),
            };
        }
    };
    if let Some(format) = text.unopened.or(text.carried) {
        debug::note!("layer: {}, which is not opened", format.name);
    }
    let layers = Layers {
        compression: text.compression,
        unopened: text.unopened,
        carried: text.carried,
        is_usual_carrier: text.is_usual_carrier,
        ..Layers::default()
    };
    Decoded {
        text: Some(text.input.into_text(layers, options)),
        items: text.remainder,
    }
}

/// Takes off only the last layer of the bytes at the offset `origin` of an input, whatever format
/// they seem to have.
pub fn open_as_text(input: LayeredBytes, origin: u64, options: &DecodeOptions) -> Decoded {
    let layers = Layers {
        origin,
        ..Layers::default()
    };
    Decoded {
        text: Some(input.into_text(layers, options)),
        items: None,
    }
}

/// The text of a list of names or patterns, without a byte-order mark. An archive holds no such
/// text.
pub fn open_list(bytes: PeekReader, options: &DecodeOptions) -> PeekReader {
    let options = DecodeOptions {
        unpacking: options.unpacking.min(Unpacking::Compressions),
        ..options.clone()
    };
    let DecodedText {
        mut bytes, layers, ..
    } = open(LayeredBytes { bytes, file: None }, &options)
        .text
        .expect("no archive is opened");
    bytes.read_while(<[u8]>::is_empty);
    bytes.consume(if layers.encoding.is_none() {
        layers.bom_length
    } else {
        0
    });
    bytes
}

impl LayeredBytes {
    /// The last layer: a byte-order mark or an encoding.
    fn into_text(mut self, mut layers: Layers, options: &DecodeOptions) -> DecodedText {
        let choice = options.text.encoding.as_ref();
        let mut encoding = choice.and_then(EncodingChoice::named);
        if options.text.has_conventions {
            self.bytes.read_while(is_bom_undecided);
            if matches!(self.bytes.held(), [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
                self.bytes.peek_within(HEAD, Duration::ZERO);
            }
            if let Some((marked, length)) =
                marked_encoding(self.bytes.held(), encoding, options.text.terminator == 0)
            {
                encoding = Some(marked);
                layers.bom_length = length;
            }
        }
        let is_named = encoding.is_some() && layers.bom_length == 0;
        if encoding.is_none()
            && let Some(choice) = choice
        {
            let undecoded = Layers {
                encoding: Some(Encoding::UTF_8),
                ..layers
            };
            match decide(choice, &mut self, options) {
                Decision::ReadAs(chosen) => encoding = Some(chosen),
                Decision::HasNoMatch => {
                    debug::note!("layer: no encoding is chosen, since the bytes hold no match");
                    return DecodedText {
                        bytes: Self::of_bytes(Vec::new()).bytes,
                        layers: undecoded,
                        findings: None,
                    };
                }
                Decision::Later => {
                    debug::note!("layer: the encoding is chosen at the first byte beyond ASCII");
                    let findings = Findings::new(options);
                    let deferred =
                        |bytes| Deferred::new(bytes, choice.clone(), options, findings.clone());
                    return DecodedText {
                        bytes: self.wrapped(deferred, options).bytes,
                        layers: undecoded,
                        findings: Some(findings),
                    };
                }
            }
        }
        layers.encoding = encoding.filter(|&encoding| encoding != Encoding::UTF_8);
        let Some(encoding) = layers.encoding else {
            return DecodedText {
                bytes: self.bytes,
                layers,
                findings: None,
            };
        };
        if is_named && self.bytes.stream.is_none() {
            // The hint must not depend on the size of a read.
            self.bytes.peek_within(HEAD, Duration::ZERO);
        }
        let head = self.bytes.chunk().until(HEAD as u64).bytes;
        layers.looks_like_utf8 =
            is_named && str::from_utf8(without_unfinished(head)).is_ok_and(|text| !text.is_ascii());
        self.bytes.consume(layers.bom_length);
        let file = self.file.take();
        let findings = Findings::new(options);
        let transcode =
            |bytes| Transcoder::new(Self { bytes, file }, 0, encoding, options, findings.clone());
        DecodedText {
            bytes: self.wrapped(transcode, options).bytes,
            layers,
            findings: Some(findings),
        }
    }
}
