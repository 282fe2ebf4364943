//! A list of byte strings in one allocation, since a million patterns are ordinary use.

/// Holds less than 4 GiB in all.
#[derive(Clone, Debug, Default)]
pub struct PatternList {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl PatternList {
    pub fn push(&mut self, pattern: &[u8]) {
        self.bytes.extend_from_slice(pattern);
        self.ends.push(u32::try_from(self.bytes.len()).expect("patterns are limited to far less"));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.bytes[start as usize..self.ends[index] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The non-empty patterns, sorted, each once.
    pub fn sorted_and_distinct(&self) -> Vec<&[u8]> {
        // Comparing the first bytes as one number spares most visits to the patterns themselves.
        let opening =
            |pattern: &[u8]| (0..8).fold(0, |key, at| key << 8 | u64::from(*pattern.get(at).unwrap_or(&0)));
        let mut keyed: Vec<(u64, u32)> = self.iter().map(opening).zip(0..).collect();
        keyed.sort_unstable_by_key(|&(opening, _)| opening);
        let mut sorted = Vec::with_capacity(keyed.len());
        for group in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            let pattern = |entry: &(u64, u32)| self.get(entry.1 as usize);
            group.sort_unstable_by_key(pattern);
            sorted.extend(group.chunk_by(|a, b| pattern(a) == pattern(b)).map(|equal| pattern(&equal[0])));
        }
        sorted.retain(|pattern| !pattern.is_empty());
        sorted
    }

    /// All patterns, with nothing between them.
    pub fn joined(&self) -> &[u8] {
        &self.bytes
    }
}

impl<P: AsRef<[u8]>> FromIterator<P> for PatternList {
    fn from_iter<I: IntoIterator<Item = P>>(patterns: I) -> Self {
        let mut list = Self::default();
        patterns.into_iter().for_each(|pattern| list.push(pattern.as_ref()));
        list
    }
}
