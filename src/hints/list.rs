//! Which hints a run gives: each kind once, and one sum for all the files in directories and archives.

use super::Hint;
use crate::decode::{Format, Reading};

/// What a run has noticed.
#[derive(Clone, Debug, Default)]
pub struct HintList {
    /// The first input of each kind, of those that are named one by one.
    first_of_kind: Vec<(Vec<u8>, Hint)>,
    /// The inputs whose format hides their text, and those for which that is only possible.
    hidden: HiddenInputs,
    perhaps_hidden: HiddenInputs,
    /// How many text files in directories and archives were not UTF-8.
    not_utf8: u64,
    /// Whether the globs have let any member of an archive be searched.
    pub has_chosen_member: bool,
    /// Whether the user has asked for formats to be opened, and so expects all text to be seen.
    pub unpacks: bool,
}

#[derive(Clone, Debug, Default)]
struct HiddenInputs {
    count: u64,
    first: Option<(Vec<u8>, Hint)>,
    formats: Vec<&'static Format>,
    is_any_in_tree: bool,
    has_archive: bool,
}

impl HintList {
    pub fn add(&mut self, name: &[u8], hint: Hint, is_in_tree: bool) {
        if let Some(format) = hint.format() {
            let inputs = if hint.is_weak() { &mut self.perhaps_hidden } else { &mut self.hidden };
            inputs.count += 1;
            inputs.first.get_or_insert_with(|| (name.to_vec(), hint));
            inputs.formats.extend(Some(format).filter(|format| !inputs.formats.contains(format)));
            inputs.is_any_in_tree |= is_in_tree;
            inputs.has_archive |= matches!(hint, Hint::CompressedArchive(_))
                || matches!(format.reading, Reading::PackedArchive(_) | Reading::PlainArchive(_));
        }
        self.not_utf8 += u64::from(is_in_tree && hint == Hint::NotUtf8);
        let is_named = !is_in_tree || matches!(hint, Hint::IncludedArchive | Hint::ForcedEncoding);
        if is_named && !self.first_of_kind.iter().any(|(_, known)| known.is_same_kind(hint)) {
            self.first_of_kind.push((name.to_vec(), hint));
        }
    }

    /// Each hint to give, as a subject and the words that follow it.
    pub fn into_lines(mut self, is_anything_selected: bool) -> Vec<(Vec<u8>, String)> {
        if !is_anything_selected {
            self.hidden.absorb(self.perhaps_hidden);
        }
        let sums_up = self.hidden.is_any_in_tree && (self.unpacks || !is_anything_selected);
        let has_packed_list = self.first_of_kind.iter().any(|(_, hint)| matches!(hint, Hint::PackedList(_)));
        self.first_of_kind.retain(|&(_, hint)| {
            let is_moot = hint.is_weak() && is_anything_selected
                || hint == Hint::IncludedArchive && self.has_chosen_member
                || hint == Hint::PatternNotUtf8 && has_packed_list;
            !(is_moot || sums_up && hint.format().is_some())
        });
        let mut lines =
            Vec::from_iter(self.first_of_kind.into_iter().map(|(name, hint)| (name, hint.to_string())));
        lines.extend(self.hidden.into_line(self.unpacks).filter(|_| sums_up));
        if self.not_utf8 > 0 && !is_anything_selected {
            let words = if self.not_utf8 == 1 { "text file was" } else { "text files were" };
            lines.push((self.not_utf8.to_string().into(), format!("{words} not UTF-8; try --encoding auto")));
        }
        lines
    }
}

impl HiddenInputs {
    fn absorb(&mut self, other: Self) {
        let new_formats =
            Vec::from_iter(other.formats.into_iter().filter(|format| !self.formats.contains(format)));
        self.formats.extend(new_formats);
        (self.count, self.first) = (self.count + other.count, self.first.take().or(other.first));
        self.is_any_in_tree |= other.is_any_in_tree;
        self.has_archive |= other.has_archive;
    }

    fn into_line(self, unpacks: bool) -> Option<(Vec<u8>, String)> {
        let (name, hint) = self.first?;
        if self.count == 1 && unpacks {
            return Some((name, hint.to_string()));
        }
        let has =
            |is_wanted: fn(Reading) -> bool| self.formats.iter().any(|format| is_wanted(format.reading));
        let cures = [
            (
                !self.has_archive && has(|reading| matches!(reading, Reading::Compression(_))),
                "--decompress, or --archives",
            ),
            (self.has_archive, "--archives"),
            (has(|reading| matches!(reading, Reading::Unread)), "--preprocess"),
        ];
        let cures = Vec::from_iter(cures.into_iter().filter(|cure| cure.0).map(|cure| cure.1)).join(", and ");
        let formats = Vec::from_iter(self.formats.iter().map(|format| format.name)).join(", ");
        let what = if self.count == 1 {
            "compressed file, archive or document was"
        } else {
            "compressed files, archives or documents were"
        };
        let example = crate::output::escaped(&name);
        Some((
            self.count.to_string().into(),
            format!("{what} not looked into ({formats}), such as {example}; try {cures}"),
        ))
    }
}
