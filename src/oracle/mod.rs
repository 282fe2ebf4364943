//! Holds the fast paths against slow code that is plainly right.
//!
//! Each check makes a case out of arbitrary bytes and panics if it fails. The tests below give the
//! checks seeded random bytes, and the targets in `.fuzz/` give them a fuzzer's.

mod choices;
mod command;
mod crossing;
mod encoded;
mod in_process;
#[cfg(test)]
mod linear;
mod model;
mod naive;
mod parsers;
mod raw_bytes;
mod record_model;
mod starts;
mod tables;
#[cfg(test)]
mod tally;
#[cfg(test)]
mod trees;

pub use command::{check_command, check_rows};
pub use encoded::check_encoded;
pub use parsers::{
    check_formats, check_globs, check_hex, check_options, check_pattern_files, check_table,
};
pub use raw_bytes::check_raw_bytes;
pub use starts::check_starts;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::{PartSizes, Tuning};

    /// `KMPGREP_TEST_SCALE=100` runs a hundred times as many cases. An emulator runs a tenth.
    fn for_each_seed(cases: u64, mut check: impl FnMut(&[u8])) {
        let scale: u64 =
            std::env::var("KMPGREP_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
        let is_emulated = option_env!("KMPGREP_TEST_LAUNCHER").is_some();
        let cases = if is_emulated { cases / 10 } else { cases };
        for seed in 0..cases * scale {
            let mut bytes = [0; 1024];
            fastrand::Rng::with_seed(seed).fill(&mut bytes);
            check(&bytes);
        }
    }

    #[test]
    fn every_matcher_finds_what_a_naive_search_does() {
        for_each_seed(6000, check_starts);
    }

    #[test]
    fn encoded_text_gives_what_its_decoded_form_does() {
        let folder = tempfile::tempdir().unwrap();
        for_each_seed(1500, |bytes| check_encoded(bytes, folder.path()));
    }

    #[test]
    fn wide_patterns_and_wildcards_are_found_where_a_naive_search_finds_them() {
        let folder = tempfile::tempdir().unwrap();
        for_each_seed(1500, |bytes| check_raw_bytes(bytes, folder.path()));
    }

    #[test]
    fn a_tally_counts_nested_patterns_as_if_each_were_alone() {
        let folder = tempfile::tempdir().unwrap();
        for_each_seed(1500, |bytes| tally::check_tally(bytes, folder.path()));
    }

    #[test]
    fn a_binary_file_is_named_once_although_its_match_runs_into_the_next_part() {
        let folder = tempfile::tempdir().unwrap();
        let part_sizes = PartSizes {
            split_from: 1,
            smallest_part: 2,
            largest_part: 2,
            output_limit: 30,
            ..PartSizes::default()
        };
        let arguments = [
            "-j3",
            "--multiline",
            "-m1",
            "--range=0:",
            "a\nb\nc\nd\ne\nf",
        ]
        .map(Into::into);
        let tuning = Tuning {
            part_sizes,
            ..Tuning::default()
        };
        let printed = in_process::run_on(
            &arguments,
            b"a\nb\nc\nd\ne\nf\n\0",
            folder.path(),
            false,
            tuning,
        );
        assert_eq!(printed.output, "");
        assert_eq!(printed.messages, "kmpgrep: NAME: binary file matches\n");
    }

    /// The first line fails the conditions. A match runs from it into the second, and whether that
    /// passes depends on text far after the end of the first part.
    #[test]
    fn a_line_is_decided_although_the_next_one_waits_for_a_condition() {
        let folder = tempfile::tempdir().unwrap();
        let tuning = command::with_sizes(Tuning::default(), 100, 1);
        let tuning = Tuning {
            part_sizes: PartSizes {
                split_from: 1,
                ..tuning.part_sizes
            },
            ..tuning
        };
        let near_miss = format!("{}\n{}", "c".repeat(20), "d".repeat(30));
        let text = format!("bbbbbb\n{near_miss}\n");
        let forbidden = format!("{}!", &near_miss[18..]);
        let arguments = [
            "-j2",
            "-Uv",
            "--multiline",
            "-eb\nc",
            "-ezzz",
            "--not",
            "b",
            "--not",
            &forbidden,
        ]
        .map(Into::into);
        let printed = in_process::run_on(&arguments, text.as_bytes(), folder.path(), false, tuning);
        assert_eq!(printed.output, format!("bbbbbb\n{}\n", "d".repeat(30)));
    }

    #[test]
    fn an_open_quote_keeps_its_line_although_a_read_ends_inside_a_doubled_one() {
        let folder = tempfile::tempdir().unwrap();
        let arguments = ["--mmap", "--field=1", "x"].map(Into::into);
        for stride in 1..9 {
            let tuning = command::with_sizes(Tuning::default(), stride, 1);
            let text = b"a,b\n\"c\n\"\"d";
            let printed = in_process::run_on(&arguments, text, folder.path(), false, tuning);
            assert!(printed.messages.to_string().contains("line 2 "), "{stride}");
        }
    }

    #[test]
    fn a_hint_goes_by_the_whole_head_however_small_the_reads_are() {
        let folder = tempfile::tempdir().unwrap();
        let text = [&b"hay\n".repeat(10_000)[..], b"caf\xE9\n"].concat();
        let arguments = ["--count-matches", "é"].map(Into::into);
        let tuning = command::with_sizes(Tuning::default(), 5000, 1);
        for layer in [crossing::LayerAxis::Gzip, crossing::LayerAxis::TarMember] {
            let printed = layer.run(&arguments, &text, folder.path(), tuning);
            assert!(
                printed.messages.to_string().contains("not UTF-8"),
                "{layer:?}"
            );
        }
    }

    /// These settings take the decoder that loses the text of a read in which it meets damage.
    #[test]
    fn damaged_lzma_data_gives_the_same_text_however_small_the_reads_are() {
        let folder = tempfile::tempdir().unwrap();
        let header = b"\x08\0\0\x01\0\xff\xff\xff\xff\xff\xff\xff\xff\0";
        let tuning = command::with_sizes(Tuning::default(), 1, 1);
        let arguments = ["--decompress", "-avc", "absent"].map(Into::into);
        for seed in 0..20 {
            let mut data = [0; 200];
            fastrand::Rng::with_seed(seed).fill(&mut data);
            data[0] &= 0x3F;
            let bytes = [&header[..], &data].concat();
            let run = |tuning| in_process::run_on(&arguments, &bytes, folder.path(), false, tuning);
            let printed = run(tuning);
            assert_eq!(printed.status, 2, "seed {seed}");
            assert_eq!(printed, run(Tuning::default()), "seed {seed}");
        }
    }

    #[test]
    fn the_parsers_take_any_bytes() {
        let folder = tempfile::tempdir().unwrap();
        for_each_seed(500, |bytes| {
            let short = &bytes[1..][..usize::from(bytes[0] % 12)];
            check_options(short);
            check_hex(short);
            check_globs(&bytes[..400]);
            check_pattern_files(&bytes[..40], folder.path());
            check_formats(&bytes[..100], folder.path());
            let letters = b"ab,,;\t\"\"\n\n\r\xFF";
            let table = bytes[..60]
                .iter()
                .map(|&byte| letters[usize::from(byte) % letters.len()]);
            check_table(
                &[&bytes[60..80], &Vec::from_iter(table)].concat(),
                folder.path(),
            );
        });
    }

    #[test]
    fn the_command_prints_what_a_line_by_line_model_does_however_the_work_is_cut_up() {
        let folder = tempfile::tempdir().unwrap();
        for_each_seed(3000, |bytes| check_command(bytes, folder.path()));
    }

    #[test]
    fn fields_are_those_that_the_csv_crate_reads_however_the_work_is_cut_up() {
        let folder = tempfile::tempdir().unwrap();
        for_each_seed(3000, |bytes| check_rows(bytes, folder.path()));
    }

    #[test]
    fn every_unit_works_with_every_matcher_cutting_and_layer() {
        let folder = tempfile::tempdir().unwrap();
        let crossings = crossing::Crossing::all();
        let mut in_turn = crossings.iter().cycle();
        for_each_seed(8 * crossings.len() as u64, |bytes| {
            command::check_crossing(
                *in_turn.next().unwrap(),
                choices::Choices::new(bytes),
                folder.path(),
            );
        });
    }
}
