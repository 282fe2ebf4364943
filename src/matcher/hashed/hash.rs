//! A fast hash with random seeds, so that no input can choose its collisions. The library may depend on no crate for it.

use std::hash::{BuildHasher, RandomState};

#[derive(Debug)]
pub struct SeededHash([u64; 4]);

impl SeededHash {
    pub fn random() -> Self {
        let state = RandomState::new();
        Self(std::array::from_fn(|index| state.hash_one(index) | 1))
    }

    /// All bits of the result are equally good. The last sixteen bytes may overlap those before.
    #[inline(always)]
    pub fn of(&self, bytes: &[u8]) -> u64 {
        let [mut sum, factor, first_mix, second_mix] = self.0;
        let mut rest = bytes;
        while rest.len() > 16 {
            let [left, right] = ends(&rest[..16]);
            (sum, rest) = (mix(left ^ factor, right ^ sum), &rest[16..]);
        }
        let [left, right] = ends(&bytes[bytes.len().saturating_sub(16)..]);
        // Ids that count up differ in few bits, which one multiplication does not spread over all of the result.
        mix(mix(left ^ factor, right ^ sum) ^ first_mix, bytes.len() as u64 ^ second_mix)
    }
}

/// Both halves of the product, folded into one.
#[inline(always)]
fn mix(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

/// Two numbers that together hold all of up to sixteen `bytes`.
#[inline(always)]
pub fn ends(bytes: &[u8]) -> [u64; 2] {
    match (bytes.first_chunk().zip(bytes.last_chunk()), bytes.first_chunk().zip(bytes.last_chunk())) {
        (Some((first, last)), _) => [*first, *last].map(u64::from_le_bytes),
        (_, Some((first, last))) => [*first, *last].map(|half| u32::from_le_bytes(half).into()),
        _ => [bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)), 0],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_that_count_up_are_spread_evenly() {
        let hash = SeededHash([
            0x243F_6A88_85A3_08D3,
            0x1319_8A2E_0370_7345,
            0xA409_3822_299F_31D1,
            0x082E_FA98_EC4E_6C89,
        ]);
        for (width, after) in [(0, 0), (8, 0), (16, 0), (17, 0), (5, 40), (40, 5)] {
            let mut counts = vec![0; 1 << 12];
            for number in 0..1 << 15 {
                counts[(hash.of(format!("{number:0width$}{:after$}", "").as_bytes()) >> 52) as usize] += 1;
            }
            assert!(counts.iter().all(|&count| count < 28), "{width} {after}");
        }
    }
}
