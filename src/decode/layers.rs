//! Takes the layers off an input: looks at its head, names the layer, wraps the reader, and does
//! that again.

use super::archive::Archive;
use super::archive::carrier::{self, Carried};
use super::compression::prefetching;
use super::encoding::{
    Decision, Deferred, Encoding, EncodingChoice, Findings, Transcoder, decide, is_bom_undecided,
    marked_encoding,
};
use super::fault::refused;
use super::peek_reader::Failure;
use super::signature::Fit;
use super::{DecodeOptions, Format, HEAD, LayeredBytes, PeekReader, Reading, Unpacking};
use crate::debug;
use crate::matcher::unicode::without_unfinished;
use std::sync::Arc;
use std::time::Duration;

/// How many compressions inside each other are undone, and how many archives. Real files have two
/// or three, but some are made to hold themselves.
pub const DEEPEST: usize = 4;

/// What is inside all of an input's layers.
pub enum Decoded {
    Text(PeekReader, Layers, Option<Arc<Findings>>),
    Archive(Box<dyn Archive>),
}

/// The layers that were found round some text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layers {
    /// The innermost compression that was undone.
    pub compression: Option<&'static Format>,
    /// The format that the bytes are still in, since it was not to be opened or cannot be.
    pub unopened: Option<&'static Format>,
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

pub fn open(mut input: LayeredBytes, options: &DecodeOptions) -> Decoded {
    let mut layers = Layers::default();
    for compressions in 0.. {
        layers.unopened = input.format(options.unpacking);
        let Some(format) = layers
            .unopened
            .filter(|format| format.is_opened_by(options.unpacking))
        else {
            break;
        };
        debug::note!("layer: {}", format.name);
        input = match format.reading {
            Reading::Compression(open) if compressions < DEEPEST => {
                input.wrapped(|bytes| prefetching(bytes, open, options), options)
            }
            Reading::PackedArchive(open) | Reading::PlainArchive(open) => {
                return Decoded::Archive(open(input, options));
            }
            _ => input.wrapped(
                |_| {
                    Failure(Some(refused(format!(
                        "compressions are nested more than {DEEPEST} deep"
                    ))))
                },
                options,
            ),
        };
        layers.compression = Some(format);
    }
    if options.unpacking == Unpacking::Archives && layers.unopened.is_none() {
        match carrier::open(input, options) {
            Carried::Archive(archive) => {
                debug::note!("layer: a program or script that carries an archive");
                return Decoded::Archive(archive);
            }
            Carried::Nothing(whole, unread) => {
                input = whole;
                layers.unopened = unread;
            }
        }
    }
    if let Some(format) = layers.unopened {
        debug::note!("layer: {}, which is not opened", format.name);
    }
    input.into_text(layers, options)
}

/// Takes off only the last layer, whatever format the bytes seem to have.
pub fn open_as_text(input: LayeredBytes, options: &DecodeOptions) -> Decoded {
    input.into_text(Layers::default(), options)
}

/// The text of a list of names or patterns, without a byte-order mark. An archive holds no such
/// text.
pub fn open_list(bytes: PeekReader, options: &DecodeOptions) -> PeekReader {
    let options = DecodeOptions {
        unpacking: options.unpacking.min(Unpacking::Compressions),
        ..options.clone()
    };
    let Decoded::Text(mut bytes, layers, _) = open(LayeredBytes { bytes, file: None }, &options)
    else {
        unreachable!("no archive is opened")
    };
    bytes.read_while(<[u8]>::is_empty);
    bytes.consume(if layers.encoding.is_none() {
        layers.bom_length
    } else {
        0
    });
    bytes
}

impl LayeredBytes {
    /// Waits for a live input only while it may turn out to be in a format that is opened.
    fn format(&mut self, unpacking: Unpacking) -> Option<&'static Format> {
        loop {
            let head = self.bytes.peek_within(HEAD, Duration::ZERO);
            let (format, fit) = if head.is_empty() {
                (None, Fit::NeedsMore)
            } else {
                Format::of(head, unpacking)
            };
            if fit != Fit::NeedsMore || self.bytes.chunk().last {
                return format;
            }
            self.bytes.read_more();
        }
    }

    /// The last layer: a byte-order mark or an encoding.
    fn into_text(mut self, mut layers: Layers, options: &DecodeOptions) -> Decoded {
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
                    return Decoded::Text(Self::of_bytes(Vec::new()).bytes, undecoded, None);
                }
                Decision::Later => {
                    debug::note!("layer: the encoding is chosen at the first byte beyond ASCII");
                    let findings = Findings::new(options);
                    let deferred =
                        |bytes| Deferred::new(bytes, choice.clone(), options, findings.clone());
                    return Decoded::Text(
                        self.wrapped(deferred, options).bytes,
                        undecoded,
                        Some(findings),
                    );
                }
            }
        }
        layers.encoding = encoding.filter(|&encoding| encoding != Encoding::UTF_8);
        let Some(encoding) = layers.encoding else {
            return Decoded::Text(self.bytes, layers, None);
        };
        let head = self.bytes.chunk().until(HEAD as u64).bytes;
        layers.looks_like_utf8 =
            is_named && str::from_utf8(without_unfinished(head)).is_ok_and(|text| !text.is_ascii());
        self.bytes.consume(layers.bom_length);
        let file = self.file.take();
        let findings = Findings::new(options);
        let transcode =
            |bytes| Transcoder::new(Self { bytes, file }, 0, encoding, options, findings.clone());
        Decoded::Text(
            self.wrapped(transcode, options).bytes,
            layers,
            Some(findings),
        )
    }
}
