//! Numbers as text. With `-n` or `-b` on frequent matches, the `itoa` crate makes a search a tenth slower than this does.

const HUNDRED_MILLION: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

#[inline(always)]
pub fn put_number(out: &mut Vec<u8>, number: u64) {
    if number < HUNDRED_MILLION {
        return put_short(out, number);
    }
    put_leading(out, number / HUNDRED_MILLION);
    out.extend_from_slice(&(eight_digits(number % HUNDRED_MILLION) | ZEROS).to_le_bytes());
}

fn put_leading(out: &mut Vec<u8>, number: u64) {
    put_number(out, number);
}

#[inline(always)]
fn put_short(out: &mut Vec<u8>, number: u64) {
    let digits = eight_digits(number);
    let leading_zeros = (digits | 1 << 56).trailing_zeros() / 8;
    put_first(out, &((digits | ZEROS) >> (8 * leading_zeros)).to_le_bytes(), 8 - leading_zeros as usize);
}

/// A byte for each decimal digit, the first one lowest. It halves the number three times, in ever narrower lanes.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0xF_000F_000F_000F;
    tens | ((twos - tens * 10) << 8)
}

/// Appends `block[..length]`. Copying it all is faster, since that size is known.
#[inline(always)]
pub fn put_first<const SIZE: usize>(out: &mut Vec<u8>, block: &[u8; SIZE], length: usize) {
    let end = out.len() + length;
    out.extend_from_slice(block);
    out.truncate(end);
}

pub fn put_hex(out: &mut Vec<u8>, byte: u8) {
    out.extend([byte >> 4, byte & 0xF].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let around_powers = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        let every_half = (0..10_000).map(|half| half * 10_001);
        let scattered = (0..6400).map(|index| random.u64(..) >> (index % 64));
        for number in around_powers.chain(every_half).chain(scattered).chain([u64::MAX]) {
            let mut out = b"x".to_vec();
            super::put_number(&mut out, number);
            assert_eq!(out, format!("x{number}").as_bytes());
        }
    }
}
