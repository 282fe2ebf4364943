//! Checks the whole command, in this process, against the model, with reads, mappings, parts and
//! buffers of a few bytes.

use super::choices::Choices;
use super::crossing::{Crossing, LayerAxis, MatcherAxis, UnitAxis};
use super::in_process::Printed;
use super::model::{Mode, Model};
use super::record_model::{Markers, RecordSearch, line_number};
use super::tables::TableCase;
use crate::plan::{PartSizes, ScanSizes, Tuning};
use crate::platform::os_string;
use bstr::{BStr, ByteSlice};
use std::ffi::OsString;
use std::path::Path;

/// Flags that the model lacks. With these the command must agree with itself in its usual tuning.
const UNMODELLED: [&[&str]; 16] = [
    &["--show-pattern", "--json"],
    &["--show-pattern", "--pretty", "--encoding=gb18030"],
    &["-M5", "--color=always"],
    &["-M9", "--heading", "-H"],
    &["-q", "--per-file"],
    &["--pretty"],
    &["--color=always"],
    &["--json"],
    &["--vimgrep", "--color=always"],
    &["--column"],
    &["--stats"],
    &["-TH"],
    &["-I", "--stats"],
    &["--encoding=gb18030", "-b", "--color=always"],
    &["--encoding=utf-16le", "--json"],
    &["--encoding=shift_jis", "--pretty"],
];

/// Panics unless the command prints what it should. Writes a file in `folder`.
pub fn check_command(bytes: &[u8], folder: &Path) {
    let mut choices = Choices::new(bytes);
    check_crossing(Crossing::pick(&mut choices), choices, folder);
}

/// As [`check_command`], for a table.
pub fn check_rows(bytes: &[u8], folder: &Path) {
    let mut choices = Choices::new(bytes);
    let crossing = Crossing {
        unit: UnitAxis::Row,
        ..Crossing::pick(&mut choices)
    };
    check_crossing(crossing, choices, folder);
}

/// As [`check_command`], for one crossing.
///
/// The output and the exit status must be the model's. They and the messages must also be those of
/// a search on one thread, in the usual sizes.
pub fn check_crossing(crossing: Crossing, mut choices: Choices, folder: &Path) {
    let mut tuning = tiny_tuning(&mut choices);
    let is_modelled = !choices.one_in(3);
    let unmodelled = choices.pick(&UNMODELLED);
    let has_nul = !is_modelled && choices.one_in(5);
    let is_wide = !has_nul && !crossing.layer.is_pipe() && choices.one_in(30);
    let mut model = model(crossing, &mut choices);
    let all_patterns = Vec::from_iter(model.all_patterns().map(|pattern| pattern.to_vec()));
    if cfg!(windows)
        && all_patterns
            .iter()
            .any(|pattern| str::from_utf8(pattern).is_err())
    {
        // Arguments are Unicode there.
        return;
    }

    let line_ends: &[&[u8]] = if has_nul {
        &[b"\n", b"\n", b"\0"]
    } else {
        &[b"\n", b"\n", b"\n", b"\r\n"]
    };
    let table = (crossing.unit == UnitAxis::Row).then(|| TableCase::pick(&mut choices));
    let mut text = match &table {
        Some(table) => table.text(&mut choices, &all_patterns, has_nul),
        None => choices.text(&all_patterns, line_ends, 600),
    };
    if choices.one_in(10) {
        // One window then has enough matching lines for them to be taken from bit masks.
        text = text[..text.len().min(80)].repeat(50);
        tuning = with_sizes(tuning, 700, 1024);
    } else if let Some(table) = &table {
        if choices.one_in(4) {
            table.add_unmatched_rows(&mut choices, &mut text);
            tuning = with_sizes(tuning, choices.pick(&[900, 5000]), 4096);
        }
    } else if is_wide {
        text = choices.widened(&text);
        tuning = with_sizes(tuning, 20_000, 32 << 10);
    }
    if crossing.layer == LayerAxis::Utf16 {
        text = text.to_str_lossy().into_owned().into_bytes();
    }
    let takes_range = crossing.layer == LayerAxis::File
        && crossing.unit == UnitAxis::Line
        && model.context.is_none()
        && !model.keep_header
        && !model.patterns.contains(&Vec::new());
    if takes_range && choices.one_in(4) {
        let start = choices.below(text.len() + 50);
        model.range = start..start + choices.below(text.len() + 2);
    }

    let mut markers = Markers::default();
    match crossing.unit {
        UnitAxis::StartedRecord => markers.starts = line_starts(&mut choices, &text),
        UnitAxis::EndedRecord => {
            markers.ends = line_starts(&mut choices, &text);
            if choices.one_in(2) {
                markers.starts = line_starts(&mut choices, &text);
            }
        }
        UnitAxis::CountedRecord => markers.lines = Some(choices.pick(&[1, 2, 3, 4, 50])),
        UnitAxis::Line | UnitAxis::Paragraph | UnitAxis::Row | UnitAxis::Input => {}
    }
    let mut arguments = arguments(&model);
    arguments.extend(match &table {
        Some(table) => table.arguments(),
        None => unit_arguments(crossing.unit, &markers),
    });
    if !is_modelled {
        arguments.extend(unmodelled.iter().map(OsString::from));
    } else if !model.tallies_by_input {
        // The model names no input before its other results.
        arguments.push("-h".into());
    }
    let may_stop = model.max_count.is_some() || model.mode == Mode::List;
    let steady = |mut printed: Printed| {
        // After an early stop, these hints come only if one window has held all the input.
        if (may_stop || !is_modelled)
            && let Some(start) = printed.messages.find("kmpgrep: hint: --record-")
        {
            let lines = printed.messages.split_off(start);
            let others = lines
                .lines_with_terminator()
                .filter(|line| !line.contains_str("--record-"));
            printed.messages.extend(others.flatten());
        }
        printed
    };
    let printed = steady(crossing.run(&arguments, &text, folder, tuning));
    let case = format!(
        "{crossing:?} {arguments:?} {:?}, {tuning:?}",
        BStr::new(&text)
    );
    assert_eq!(
        printed,
        steady(
            crossing
                .layer
                .run(&arguments, &text, folder, Tuning::default())
        ),
        "{case}"
    );
    if is_modelled {
        let name = if crossing.layer == LayerAxis::TarMember {
            "NAME{0}"
        } else {
            "NAME"
        };
        let (records, open_quote) = match &table {
            Some(table) => {
                #[cfg(test)]
                table.compare_with_csv_crate(&text);
                table.records(&text, model.keep_header)
            }
            None => (markers.records(&text), None),
        };
        let (expected, is_found) = match crossing.unit {
            UnitAxis::Line => model.run(&text, name),
            UnitAxis::Input => model.run_on_input(&text, name),
            _ => RecordSearch {
                model: &model,
                text: &text,
                records: &records,
            }
            .run(name),
        };
        let mut status = u8::from(!is_found);
        if let Some(offset) = open_quote
            && (printed.status == 2 || !(may_stop && is_found))
        {
            let cause = format!("on line {} is never closed", line_number(&text, offset));
            assert!(printed.messages.contains_str(cause), "{printed:?} {case}");
            status = 2;
        }
        assert_eq!(
            (printed.output, printed.status),
            (expected.into(), status),
            "{case}"
        );
    }
}

/// `tuning` with reads and parts of about these sizes.
pub fn with_sizes(mut tuning: Tuning, read_size: u64, smallest_part: u64) -> Tuning {
    tuning.read_size = read_size as usize;
    tuning.stride = read_size;
    tuning.map_size = 3 * read_size;
    tuning.part_sizes.smallest_part = smallest_part;
    tuning.part_sizes.largest_part = 2 * smallest_part;
    tuning
}

/// The beginnings of one or two lines of `text`. They are whole characters if it is UTF-8.
fn line_starts(choices: &mut Choices, text: &[u8]) -> Vec<Vec<u8>> {
    let lines = Vec::from_iter(text.split(|byte| b"\n\0".contains(byte)));
    let mut starts = Vec::new();
    for _ in 0..=choices.below(2) {
        let line = choices.pick(&lines);
        let start = &line[..line.len().min(1 + choices.below(6))];
        let must_be_text = cfg!(windows) || text.is_utf8();
        starts.push(if must_be_text {
            start
                .utf8_chunks()
                .next()
                .map_or("", |chunk| chunk.valid())
                .into()
        } else {
            start.to_vec()
        });
    }
    starts
}

/// The options that select `unit`.
pub fn unit_arguments(unit: UnitAxis, markers: &Markers) -> Vec<OsString> {
    match unit {
        UnitAxis::Line => Vec::new(),
        UnitAxis::Input => vec!["--per-file".into()],
        UnitAxis::Row => vec!["--field=1".into()],
        _ => markers.arguments(),
    }
}

pub fn tiny_tuning(choices: &mut Choices) -> Tuning {
    let isa = choices.isa();
    let mut size = || choices.pick(&[1, 2, 3, 7, 30, 200]);
    let smallest_part = size();
    let output_step = size() as usize;
    let scan_sizes = ScanSizes {
        held_line: size(),
        boundary_search: 8 * size(),
        output_step,
    };
    let largest_part = smallest_part * size();
    let output_limit = output_step * size() as usize;
    let part_sizes = PartSizes {
        split_from: 1,
        block: 8 * size(),
        cuts_every_stream: true,
        smallest_part,
        largest_part,
        output_limit,
    };
    Tuning {
        isa,
        read_size: size() as usize,
        map_from: 1,
        hashes_from: if size() < 3 { 1 } else { usize::MAX },
        map_size: size(),
        stride: size(),
        scan_sizes,
        part_sizes,
        ..Tuning::default()
    }
}

fn model(crossing: Crossing, choices: &mut Choices) -> Model {
    use Mode::*;
    let around = Around(choices.pick(&[0, 1, 2, 5, 100]));
    let is_by_line = crossing.unit == UnitAxis::Line;
    let mut mode = match crossing.unit {
        UnitAxis::Line | UnitAxis::Row => choices.pick(&[
            Lines,
            Lines,
            Lines,
            Lines,
            Count,
            Count,
            List,
            OnlyMatching,
            around,
            CountMatches,
            Offsets,
            Tally,
        ]),
        UnitAxis::Input => List,
        _ => choices.pick(&[Lines, Lines, Lines, Count, List, CountMatches]),
    };
    // The model knows the offsets in the text, and the command prints those in the file.
    let has_offsets = crossing.layer != LayerAxis::Utf16;
    if mode == Offsets && !has_offsets {
        mode = OnlyMatching;
    }
    let ignore_space = crossing.matcher == MatcherAxis::SkippingSpaces;
    let multiline = ignore_space || choices.one_in(8);
    let is_by_row = crossing.unit == UnitAxis::Row;
    let words = choices.one_in(4);
    let has_empty = (is_by_line || is_by_row && mode == Count && !words) && choices.one_in(12);
    let context = is_by_line && matches!(mode, Lines | OnlyMatching) && choices.one_in(2);
    let mut model = Model {
        mode,
        patterns: Vec::new(),
        ignore_case: choices.one_in(3),
        words,
        joiners: "",
        whole_lines: choices.one_in(8),
        invert: (matches!(mode, Lines | Count | List)
            || (mode == OnlyMatching && is_by_line && !multiline))
            && choices.one_in(4),
        overlap: false,
        multiline,
        ignore_space,
        conditions: Vec::new(),
        keep_header: mode == Lines && choices.one_in(5),
        shows_pattern: false,
        tallies_by_input: mode == Tally && choices.one_in(2),
        line_numbers: mode != Tally && choices.one_in(2),
        byte_offsets: has_offsets && !matches!(mode, Tally | Offsets) && choices.one_in(2),
        max_count: (mode != Tally && choices.one_in(4)).then(|| choices.pick(&[1, 1, 2, 5])),
        context: context.then(|| (choices.pick(&[0, 1, 2, 50]), choices.pick(&[0, 1, 3]))),
        range: 0..usize::MAX,
    };
    if model.words {
        model.joiners = choices.pick(&["", "", ".-", " "]);
    }
    let may_overlap =
        (is_by_line || is_by_row) && !matches!(mode, Lines | Count | List) && !model.invert;
    model.overlap = mode == Tally || may_overlap && choices.one_in(2);
    model.shows_pattern = matches!(mode, Lines | OnlyMatching | Around(_))
        && !(model.invert || has_empty)
        && choices.one_in(3);
    add_patterns(&mut model, crossing, choices);
    if has_empty && !(model.invert && model.patterns.len() == 1) {
        model.patterns[0].clear();
    }
    model
}

fn add_patterns(model: &mut Model, crossing: Crossing, choices: &mut Choices) {
    model.patterns = choices.patterns();
    match crossing.matcher {
        MatcherAxis::OnePattern => model.patterns.truncate(1),
        MatcherAxis::Trie if model.patterns.len() == 1 => model.patterns.extend(choices.patterns()),
        MatcherAxis::Trie | MatcherAxis::Hashed | MatcherAxis::SkippingSpaces => {}
    }
    if crossing.unit == UnitAxis::Row && choices.one_in(3) {
        let pattern = &mut model.patterns[0];
        let at = choices.pick(&[0, pattern.len()]);
        pattern.insert(at, choices.pick(b"\"\","));
    }
    if model.multiline {
        for pattern in model.patterns.iter_mut().take(3) {
            pattern.insert(choices.below(pattern.len() + 1), b'\n');
        }
    }
    if !(model.invert && model.mode == Mode::OnlyMatching) && choices.one_in(3) {
        for is_required in choices.pick(&[&[true][..], &[false], &[true, true, false]]) {
            let mut patterns = choices.patterns();
            patterns.truncate(if *is_required { 1 } else { 3 });
            if model.multiline && choices.one_in(2) {
                patterns[0].insert(1, b'\n');
            }
            model.conditions.push((patterns, *is_required));
        }
    }
    let ignore_space = model.ignore_space;
    for pattern in model.all_patterns() {
        if ignore_space {
            pattern.retain(|byte| !byte.is_ascii_whitespace());
        }
        // Which bytes make a character where spaces lie between them depends on where a search
        // starts. And no match cuts a decoded character, which the model does not know.
        let must_be_text = ignore_space || crossing.layer == LayerAxis::Utf16;
        if must_be_text && (pattern.is_empty() || !pattern.is_utf8()) {
            *pattern = b"ab".to_vec();
        }
    }
}

fn arguments(model: &Model) -> Vec<OsString> {
    let mut words = vec![match model.mode {
        Mode::Lines => "-F".to_owned(),
        Mode::Count => "-c".to_owned(),
        Mode::List => "-l".to_owned(),
        Mode::OnlyMatching => "-o".to_owned(),
        Mode::Around(distance) => format!("--around={distance}"),
        Mode::CountMatches => "--count-matches".to_owned(),
        Mode::Offsets => "--offsets".to_owned(),
        Mode::Tally => "--tally".to_owned(),
    }];
    let switches = [
        (model.ignore_case, "-i"),
        (model.words, "-w"),
        (model.whole_lines, "-x"),
        (model.invert, "-v"),
        (model.multiline, "--multiline"),
        (model.ignore_space, "--ignore-space"),
        (model.keep_header, "--keep-header"),
        (model.shows_pattern, "--show-pattern"),
        (model.tallies_by_input, "-H"),
        (model.line_numbers, "-n"),
        (model.byte_offsets, "-b"),
        (model.overlap, "--overlap"),
        (
            !model.overlap && model.mode == Mode::Offsets,
            "--no-overlap",
        ),
    ];
    words.extend(
        switches
            .iter()
            .filter(|(is_on, _)| *is_on)
            .map(|(_, flag)| (*flag).to_owned()),
    );
    if !model.joiners.is_empty() {
        words.push(format!("--word-chars={}", model.joiners));
    }
    words.extend(model.max_count.map(|limit| format!("-m{limit}")));
    words.extend(
        model
            .context
            .into_iter()
            .flat_map(|(before, after)| [format!("-B{before}"), format!("-A{after}")]),
    );
    words.extend(
        (model.range.end != usize::MAX)
            .then(|| format!("--range={}:{}", model.range.start, model.range.end)),
    );
    let patterns = model
        .patterns
        .iter()
        .flat_map(|pattern| ["-e".into(), os_string(pattern.clone())]);
    let conditions = model.conditions.iter().flat_map(|(patterns, is_required)| {
        patterns.iter().flat_map(|pattern| {
            [
                if *is_required { "--and" } else { "--not" }.into(),
                os_string(pattern.clone()),
            ]
        })
    });
    words
        .into_iter()
        .map(OsString::from)
        .chain(patterns)
        .chain(conditions)
        .collect()
}
