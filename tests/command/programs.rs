//! Programs for each system, as far as their headers go, for tests of what they carry.

fn put(bytes: &mut [u8], at: usize, width: usize, number: usize) {
    bytes[at..at + width].copy_from_slice(&(number as u64).to_le_bytes()[..width]);
}

/// A program whose one section holds `data`. Only its table of sections tells of that, and stands
/// either before or after it.
pub fn elf(data: &[u8], is_table_first: bool) -> Vec<u8> {
    let mut header = vec![0; 64];
    let mut table = vec![0; 128];
    let (table_at, data_at) = if is_table_first {
        (64, 192)
    } else {
        (64 + data.len(), 64)
    };
    header[..7].copy_from_slice(b"\x7fELF\x02\x01\x01");
    put(&mut header, 40, 8, table_at);
    put(&mut header, 52, 2, 64);
    put(&mut header, 58, 2, 64);
    put(&mut header, 60, 2, 2);
    put(&mut table, 64 + 4, 4, 1);
    put(&mut table, 64 + 24, 8, data_at);
    put(&mut table, 64 + 32, 8, data.len());
    if is_table_first {
        [&header, &table, data].concat()
    } else {
        [&header, data, &table].concat()
    }
}

pub fn pe(data: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 512];
    header[..3].copy_from_slice(b"MZ\x90");
    put(&mut header, 0x3C, 4, 128);
    header[128..130].copy_from_slice(b"PE");
    put(&mut header, 128 + 6, 2, 1);
    put(&mut header, 128 + 24 + 16, 4, data.len());
    put(&mut header, 128 + 24 + 20, 4, 512);
    [&header, data].concat()
}

pub fn mach_o(data: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 32 + 72];
    header[..4].copy_from_slice(b"\xcf\xfa\xed\xfe");
    put(&mut header, 16, 4, 1);
    put(&mut header, 32, 4, 0x19);
    put(&mut header, 32 + 4, 4, 72);
    put(&mut header, 32 + 48, 8, 32 + 72 + data.len());
    [&header, data].concat()
}

/// A program of each kind with `data` in it.
pub fn programs(data: &[u8]) -> [Vec<u8>; 4] {
    [elf(data, false), elf(data, true), pe(data), mach_o(data)]
}
