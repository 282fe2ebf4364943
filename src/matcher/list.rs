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
