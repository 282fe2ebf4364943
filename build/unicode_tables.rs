//! Writes the tables of `src/matcher/unicode.rs` as flat arrays of numbers, which cost nothing to load.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use std::{env, fs, path::Path};

/// No character from here on has case.
const CASED_END: u32 = 0x2_0000;
const PAGE: u32 = 128;

/// The lowest character that is equal to `code` under simple case folding.
fn lowest_equivalent(code: u32) -> u32 {
    let Some(letter) = char::from_u32(code) else { return code };
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    class.case_fold_simple();
    class.ranges()[0].start().into()
}

fn decimal_digits() -> Vec<(u32, u32)> {
    let digits = regex_syntax::parse(r"\p{Nd}").expect("a valid class");
    let HirKind::Class(Class::Unicode(class)) = digits.kind() else { panic!("not a class") };
    class.iter().map(|range| (range.start().into(), range.end().into())).collect()
}

pub fn write() {
    let mut pages: Vec<Vec<u16>> = Vec::new();
    let mut page_index = Vec::new();
    let mut variants = Vec::new();
    for first in (0..CASED_END).step_by(PAGE as usize) {
        let folded = (first..first + PAGE).map(|code| (lowest_equivalent(code), code));
        let folded: Vec<_> = folded.collect();
        variants.extend(folded.iter().copied().filter(|(lowest, code)| lowest != code));
        let page: Vec<u16> = folded
            .iter()
            .map(|(lowest, code)| u16::try_from(code - lowest).expect("cases share a plane"))
            .collect();
        page_index.push(pages.iter().position(|known| *known == page).unwrap_or_else(|| {
            pages.push(page);
            pages.len() - 1
        }));
    }
    variants.sort_unstable();
    let source = format!(
        "static FOLD_PAGE_INDEX: &[u8] = &{page_index:?};\n\
         static FOLD_DISTANCES: &[[u16; {PAGE}]] = &{pages:?};\n\
         static CASE_VARIANTS: &[(u32, u32)] = &{variants:?};\n\
         static DECIMAL_DIGITS: &[(u32, u32)] = &{:?};\n",
        decimal_digits()
    );
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("unicode_tables.rs"), source).expect("OUT_DIR is writable");
}
