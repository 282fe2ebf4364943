//! Archives that are split into several files. One *volume* cannot be read alone, and is no damage.

use bstr::ByteSlice;

pub const JOIN_ZIP: &str = "zip -s 0 NAME.zip --out whole.zip";
const JOIN_IN_ORDER: &str = "cat NAME.0* > NAME";
/// What 7-Zip and `split -d` cut up. A log may end in a number too.
const SPLIT_KINDS: [&str; 9] = ["7z", "zip", "tar", "tgz", "gz", "xz", "bz2", "zst", "cpio"];

/// The command that joins the volumes, if a file called `name` is one. Only the first has a
/// signature, and that is the whole archive's, so nothing but the name tells.
pub fn way_to_join(name: &[u8]) -> Option<&'static str> {
    let (stem, extension) = name.rsplit_once_str(".")?;
    match extension {
        [b'z' | b'Z', b'0'..=b'9', b'0'..=b'9'] => Some(JOIN_ZIP),
        [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] => {
            let (_, kind) = stem.rsplit_once_str(".")?;
            SPLIT_KINDS
                .iter()
                .any(|known| known.as_bytes().eq_ignore_ascii_case(kind))
                .then_some(JOIN_IN_ORDER)
        }
        _ => None,
    }
}

/// The words for a volume, whose archive is made whole by `command`.
pub fn volume_message(command: &str) -> String {
    format!("one volume of a split archive; join the volumes first, as with: {command}")
}
