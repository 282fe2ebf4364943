//! What the headers before a member's own say of that member: pax records, and GNU's long names.

use super::sparse::number;
use crate::decode::fault::damaged;
use bstr::ByteSlice;
use std::io;

#[derive(Default)]
pub struct Extensions {
    pub name: Option<Vec<u8>>,
    /// How many bytes of data follow the member's header.
    pub stored: Option<u64>,
    /// A sparse member's real name and size.
    pub sparse_name: Option<Vec<u8>>,
    pub sparse_size: Option<u64>,
    /// The offset and the length of each piece of a sparse member, in turn.
    pub pieces: Vec<u64>,
    /// Whether the pieces are listed at the start of the member's data instead.
    pub has_map_in_data: bool,
}

impl Extensions {
    /// Each record is `LENGTH KEY=VALUE` and a newline. Only the length tells where a value ends.
    pub fn add_records(&mut self, mut records: &[u8]) -> io::Result<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let (key, value) =
                split_off_record(&mut records).ok_or_else(|| damaged("tar", "a pax record is unreadable"))?;
            match key {
                _ if value.is_empty() => {}
                b"path" => self.name = Some(value.to_vec()),
                b"size" => self.stored = Some(number(value)?),
                b"GNU.sparse.name" => self.sparse_name = Some(value.to_vec()),
                b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.sparse_size = Some(number(value)?),
                b"GNU.sparse.major" => self.has_map_in_data = number(value)? > 0,
                b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map" => {
                    value
                        .split_str(",")
                        .try_for_each(|digits| number(digits).map(|number| self.pieces.push(number)))?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn split_off_record<'r>(records: &mut &'r [u8]) -> Option<(&'r [u8], &'r [u8])> {
    let space = records.find_byte(b' ')?;
    let record = records.split_off(..usize::try_from(number(&records[..space]).ok()?).ok()?)?;
    record.get(space + 1..)?.strip_suffix(b"\n")?.split_once_str("=")
}
