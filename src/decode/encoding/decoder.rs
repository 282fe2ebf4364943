//! The encodings, their names, and one interface to their decoders.

use encoding_rs::DecoderResult;
use oem_cp::code_table::{DECODING_TABLE_CP437, DECODING_TABLE_CP850};

/// A way to spell text in bytes, which can be decoded to UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Whatwg(&'static encoding_rs::Encoding),
    /// A DOS code page that the WHATWG standard lacks, by its characters above ASCII.
    Dos(&'static [char; 128]),
}

impl Encoding {
    pub const CP437: Self = Self::Dos(&DECODING_TABLE_CP437);
    pub const UTF_8: Self = Self::Whatwg(&encoding_rs::UTF_8_INIT);
    pub const UTF_16LE: Self = Self::Whatwg(&encoding_rs::UTF_16LE_INIT);
    pub const UTF_16BE: Self = Self::Whatwg(&encoding_rs::UTF_16BE_INIT);

    /// The encoding with this WHATWG label, or this name of a Windows code page.
    pub fn for_label(label: &str) -> Option<Self> {
        let label = match &*label.trim().to_ascii_lowercase() {
            "cp437" => return Some(Self::CP437),
            "cp850" => return Some(Self::Dos(&DECODING_TABLE_CP850)),
            "cp874" => "windows-874",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "cp65001" => "utf-8",
            _ => label,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Whatwg)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Whatwg(encoding) => encoding.name(),
            Self::Dos(_) if self == Self::CP437 => "cp437",
            Self::Dos(_) => "cp850",
        }
    }

    pub fn is_utf16(self) -> bool {
        self == Self::UTF_16LE || self == Self::UTF_16BE
    }

    pub fn is_ascii_compatible(self) -> bool {
        !self.is_utf16() && !self.has_escapes()
    }

    /// Whether what a byte means depends on escape sequences before it.
    pub fn has_escapes(self) -> bool {
        self == Self::Whatwg(encoding_rs::ISO_2022_JP)
    }

    /// The bytes of an ASCII character, in any encoding but ISO-2022-JP.
    pub fn spell_ascii(self, byte: u8) -> Vec<u8> {
        if self == Self::UTF_16LE {
            vec![byte, 0]
        } else if self == Self::UTF_16BE {
            vec![0, byte]
        } else {
            vec![byte]
        }
    }

    pub fn decoder(self) -> Decoder {
        match self {
            Self::Whatwg(encoding) => Decoder::Whatwg(encoding.new_decoder_without_bom_handling()),
            Self::Dos(upper) => Decoder::Dos(upper),
        }
    }

    /// All of `bytes` as UTF-8.
    pub fn decode(self, bytes: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        self.decoder().append(bytes, &mut text, true);
        text
    }
}

pub enum Decoder {
    Whatwg(encoding_rs::Decoder),
    Dos(&'static [char; 128]),
}

impl Decoder {
    /// Decodes while there is room, with U+FFFD for malformed bytes. Returns the bytes consumed and
    /// produced.
    pub fn decode(&mut self, input: &[u8], output: &mut [u8], is_last: bool) -> (usize, usize) {
        match self {
            Self::Whatwg(decoder) => {
                let (_, consumed, produced, _) = decoder.decode_to_utf8(input, output, is_last);
                (consumed, produced)
            }
            Self::Dos(upper) => {
                let mut produced = 0;
                for (consumed, &byte) in input.iter().enumerate() {
                    let letter = if byte.is_ascii() {
                        byte.into()
                    } else {
                        upper[usize::from(byte - 0x80)]
                    };
                    if output.len() - produced < letter.len_utf8() {
                        return (consumed, produced);
                    }
                    produced += letter.encode_utf8(&mut output[produced..]).len();
                }
                (input.len(), produced)
            }
        }
    }

    /// Decodes all of `input` onto the end of `text`.
    pub fn append(&mut self, mut input: &[u8], text: &mut Vec<u8>, is_last: bool) {
        let mut piece = [0; 2 << 10];
        text.reserve(input.len());
        loop {
            let (consumed, produced) = self.decode(input, &mut piece, false);
            text.extend_from_slice(&piece[..produced]);
            input = &input[consumed..];
            // A piece that is nearly full may have left a character in the decoder.
            if input.is_empty() && produced < piece.len() / 2 {
                break;
            }
        }
        if is_last {
            let (_, produced) = self.decode(&[], &mut piece, true);
            text.extend_from_slice(&piece[..produced]);
        }
    }

    /// As [`Self::decode`], but stops after malformed bytes and writes nothing for them. It then
    /// also tells how many bytes after them it has consumed, and has yet to decode.
    pub fn decode_until_malformed(
        &mut self,
        input: &[u8],
        output: &mut [u8],
    ) -> (usize, usize, Option<u8>) {
        let Self::Whatwg(decoder) = self else {
            let (consumed, produced) = self.decode(input, output, false);
            return (consumed, produced, None);
        };
        let (result, consumed, produced) =
            decoder.decode_to_utf8_without_replacement(input, output, false);
        let unread = match result {
            // Of two escape sequences in a row, the first is the error, and the second has taken
            // effect.
            DecoderResult::Malformed(3, 3) if decoder.encoding() == encoding_rs::ISO_2022_JP => {
                Some(0)
            }
            DecoderResult::Malformed(_, unread) => Some(unread),
            DecoderResult::InputEmpty | DecoderResult::OutputFull => None,
        };
        (consumed, produced, unread)
    }
}
