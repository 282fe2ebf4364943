//! Tells compressed or encrypted data without a signature: all its bytes are about equally frequent.
//!
//! The measure is how often two bytes of a sample are equal. For random bytes that is once in 256
//! pairs. Machine code, tables of numbers and text in any encoding have 2.5 times as many, or more.

use super::signature::{Fit, starts};

/// The head is judged by so many samples of this length. The least even of them is left out, so that
/// a header or an index does not decide.
const SAMPLES: usize = 4;
const SAMPLE: usize = 4096;
/// Fewer bytes than this show nothing.
const SHORTEST: usize = 64;
/// Very regular text, once compressed, may have this many times as many equal pairs as chance gives.
/// A head of one sample must come closer to chance, since it is little evidence.
const MOST_EXCESS: f64 = 1.5;
const MOST_EXCESS_IF_SHORT: f64 = 1.3;

/// The first bytes of pictures, sound, film and fonts that `infer` does not know in all their forms.
const MORE_MEDIA: &[&[u8]] = &[
    // The containers: ISO's boxes, Matroska, RIFF, IFF, RealMedia and Flash.
    b"????ftyp",
    b"????styp",
    b"????moof",
    b"\x1a\x45\xdf\xa3",
    b"RIFF",
    b"FORM",
    b".RMF",
    b"CWS",
    // Apple's icons, two kinds of texture, OpenEXR, JPEG 2000, QOI and GIMP.
    b"icns",
    b"DDS ",
    b"\xabKTX",
    b"\x76\x2f\x31\x01",
    b"\xff\x4f\xff\x51",
    b"qoif",
    b"gimp xcf",
    // Sun's audio, Core Audio, WavPack and Dolby Digital.
    b".snd",
    b"caff",
    b"wvpk",
    b"\x0b\x77",
    // Web fonts, collections, and Type 1 fonts, which are encrypted.
    b"wOFF",
    b"wOF2",
    b"ttcf",
    b"\x80\x01????%!",
    b"%!PS-AdobeFont",
    b"%!FontType1",
];

/// Whether `head` looks compressed or encrypted, and is no picture, sound, film or font.
pub fn looks_packed(head: &[u8]) -> bool {
    // The test for ASCII spares most text the counting.
    if head.len() < SHORTEST || head[(head.len() - SHORTEST) / 2..][..SHORTEST].is_ascii() {
        return false;
    }
    let length = SAMPLE.min(head.len());
    let count = SAMPLES.min(head.len() / length);
    let step = (head.len() - length) / (count - 1).max(1);
    let mut samples = Vec::from_iter((0..count).map(|index| &head[index * step..][..length]));
    // Most binary files are ruled out by their zeros, which take far less time to count.
    let has_zeros = |sample: &&&[u8]| 8 * memchr::memchr_iter(0, sample).count() > length;
    if is_media(head) || samples.iter().filter(has_zeros).count() > count / SAMPLES {
        return false;
    }
    if count == SAMPLES {
        samples.sort_by_cached_key(|sample| equal_pairs(sample));
        samples.pop();
    }
    let bytes = samples.concat();
    let most_excess = if count > 1 {
        MOST_EXCESS
    } else {
        MOST_EXCESS_IF_SHORT
    };
    // A short sample may stray from what is expected by four standard deviations.
    let expected = (bytes.len() * (bytes.len() - 1) / 2) as f64 / 256.0;
    let is_even = |bytes: &[u8]| {
        f64::from(equal_pairs(bytes)) <= most_excess * expected + 4.0 * expected.sqrt()
    };
    // A table that counts upwards has every byte equally often too, so the differences between
    // neighbours must be even as well.
    let differences = bytes.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
    is_even(&bytes) && is_even(&Vec::from_iter(differences))
}

fn equal_pairs(bytes: &[u8]) -> u32 {
    let mut counts = [0u32; 256];
    for &byte in bytes {
        counts[usize::from(byte)] += 1;
    }
    counts
        .iter()
        .map(|count| count * count.saturating_sub(1) / 2)
        .sum()
}

fn is_media(head: &[u8]) -> bool {
    use infer::MatcherType::{Audio, Font, Image, Video};
    // MPEG audio starts with eleven set bits, and each packet of a transport stream with a `G`.
    let is_mpeg = head[0] == 0xFF && head[1] >= 0xE0
        || [(0, 188), (4, 192)].into_iter().any(|(first, packet)| {
            (0..4).all(|index| head.get(first + index * packet) == Some(&b'G'))
        });
    let is_embedded_font = head[34..36] == *b"LP";
    is_mpeg
        || is_embedded_font
        || MORE_MEDIA
            .iter()
            .any(|magic| starts(head, magic) == Fit::Yes)
        || infer::get(head)
            .is_some_and(|kind| matches!(kind.matcher_type(), Audio | Font | Image | Video))
}
