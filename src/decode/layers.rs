//! Takes the layers off an input: looks at its head, names the layer, wraps the reader, and does that again.

use super::archive::Archive;
use super::encoding::{Encoding, Findings, Transcoder, is_bom_undecided, marked_encoding};
use super::formats::Fit;
use super::{DecodeOptions, Format, PeekReader, RandomAccess, Reading, Unpacking};
use std::sync::Arc;
use std::time::Duration;

/// The *head* of an input: so many of its first bytes tell its format, and whether it is binary.
pub const HEAD: usize = 64 * 1024;
/// How many compressions inside each other are undone.
const MOST_COMPRESSIONS: usize = 1;

/// Bytes whose outer layers, if they had any, are off.
pub struct Input {
    pub bytes: PeekReader,
    /// The same bytes, if they can be read at any offset.
    pub file: Option<Arc<dyn RandomAccess>>,
}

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
    /// The encoding that the text is decoded from. UTF-8 is not decoded.
    pub encoding: Option<Encoding>,
    pub bom_length: usize,
}

impl Layers {
    /// Whether the bytes that are searched are the file's own.
    pub fn is_verbatim(&self) -> bool {
        self.encoding.is_none() && self.compression.is_none()
    }
}

pub fn open(mut input: Input, options: &DecodeOptions) -> Decoded {
    let (mut layers, mut compressions) = (Layers::default(), 0);
    while let Some(format) = input.format(options.unpacking) {
        match format.reading {
            Reading::Compression(open)
                if format.is_opened_by(options.unpacking) && compressions < MOST_COMPRESSIONS =>
            {
                input = input.wrapped(|bytes| super::compression::prefetching(bytes, open, options), options);
                (layers.compression, compressions) = (Some(format), compressions + 1);
            }
            Reading::Archive(open) if format.is_opened_by(options.unpacking) => {
                return Decoded::Archive(open(input, options));
            }
            _ => {
                layers.unopened = Some(format);
                break;
            }
        }
    }
    input.into_text(layers, options)
}

/// The text of a list of names or patterns, without a byte-order mark. An archive holds no such text.
pub fn open_list(bytes: PeekReader, options: &DecodeOptions) -> PeekReader {
    let options =
        DecodeOptions { unpacking: options.unpacking.min(Unpacking::Compressions), ..options.clone() };
    let Decoded::Text(mut bytes, layers, _) = open(Input { bytes, file: None }, &options) else {
        unreachable!("no archive is opened")
    };
    bytes.read_while(<[u8]>::is_empty);
    bytes.consume(if layers.encoding.is_none() { layers.bom_length } else { 0 });
    bytes
}

impl Input {
    /// Waits for a live input only while it may turn out to be in a format that is opened.
    fn format(&mut self, unpacking: Unpacking) -> Option<&'static Format> {
        const LONGEST_SIGNATURE: usize = 512;
        loop {
            let head = self.bytes.peek_within(LONGEST_SIGNATURE, Duration::ZERO);
            let (format, fit) =
                if head.is_empty() { (None, Fit::NeedsMore) } else { Format::of(head, unpacking) };
            if fit != Fit::NeedsMore || self.bytes.chunk().last {
                return format;
            }
            self.bytes.read_more();
        }
    }

    fn wrapped<R: std::io::Read + Send + 'static>(
        self,
        wrap: impl FnOnce(PeekReader) -> R,
        options: &DecodeOptions,
    ) -> Self {
        let stream = self.bytes.stream.clone();
        Self {
            bytes: PeekReader::new(wrap(self.bytes), stream).with_reads(usize::MAX, options.read_size),
            file: None,
        }
    }

    /// The last layer: a byte-order mark or an encoding.
    fn into_text(mut self, mut layers: Layers, options: &DecodeOptions) -> Decoded {
        let (mut encoding, mut findings) = (options.text.encoding, None);
        if options.text.has_conventions {
            self.bytes.read_while(is_bom_undecided);
            if matches!(self.bytes.held(), [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
                self.bytes.peek_within(HEAD, Duration::ZERO);
            }
            if let Some((marked, length)) =
                marked_encoding(self.bytes.held(), encoding, options.text.terminator == 0)
            {
                (encoding, layers.bom_length) = (Some(marked), length);
            }
        }
        layers.encoding = encoding.filter(|&encoding| encoding != Encoding::UTF_8);
        if let Some(encoding) = layers.encoding {
            self.bytes.consume(layers.bom_length);
            let file = self.file.take();
            let transcode = |bytes| {
                let transcoder = Transcoder::new(Self { bytes, file }, encoding, options);
                findings = Some(transcoder.findings.clone());
                transcoder
            };
            self = self.wrapped(transcode, options);
        }
        Decoded::Text(self.bytes, layers, findings)
    }
}
