//! Checks the whole command, in this process, with reads, mappings, parts and buffers of a few bytes.

use super::choices::Choices;
use super::in_process::run_on;
use super::model::{Mode, Model};
use crate::plan::{PartSizes, ScanSizes, Tuning};
use crate::platform::os_string;
use bstr::BStr;
use std::ffi::OsString;
use std::path::Path;

/// Flags that the model lacks. With these the command must agree with itself in its usual tuning.
const UNMODELLED: [&[&str]; 12] = [
    &["-M5", "--color=always"],
    &["-M9", "--heading", "-H"],
    &["-q", "--per-file"],
    &["--pretty"],
    &["--color=always"],
    &["--json"],
    &["--vimgrep", "--color=always"],
    &["--column"],
    &["--stats"],
    &["--encoding=gb18030", "-b", "--color=always"],
    &["--encoding=utf-16le", "--json"],
    &["--encoding=shift_jis", "--pretty"],
];

/// Panics unless the command prints what it should. Writes a file in `folder`.
pub fn check_command(bytes: &[u8], folder: &Path) {
    let mut choices = Choices::new(bytes);
    let mut tuning = tiny_tuning(&mut choices);
    let way =
        choices.pick(&[&["-j1", "--no-mmap"], &["-j1", "--mmap"], &["-j3", "--no-mmap"], &["-j3", "--mmap"]]);
    let (is_piped, is_modelled) = (choices.one_in(4), !choices.one_in(3));
    let (unmodelled, has_nul) = (choices.pick(&UNMODELLED), !is_modelled && choices.one_in(5));
    let is_wide = !has_nul && choices.one_in(30);
    let mut model = model(&mut choices);
    let line_ends: &[&[u8]] = if has_nul { &[b"\n", b"\n", b"\0"] } else { &[b"\n", b"\n", b"\n", b"\r\n"] };
    let in_conditions = model.conditions.iter().flat_map(|condition| &condition.0);
    let all_patterns: Vec<Vec<u8>> = model.patterns.iter().chain(in_conditions).cloned().collect();
    if cfg!(windows) && all_patterns.iter().any(|pattern| str::from_utf8(pattern).is_err()) {
        // Arguments are Unicode there.
        return;
    }
    let mut text = choices.text(&all_patterns, line_ends, 600);
    if choices.one_in(10) {
        // Enough matching lines in one window for them to be taken from bit masks.
        text = text[..text.len().min(80)].repeat(50);
        (tuning.read_size, tuning.stride, tuning.map_size) = (700, 700, 1500);
        (tuning.part_sizes.smallest_part, tuning.part_sizes.largest_part) = (1024, 2048);
    } else if is_wide {
        text = choices.widened(&text);
        (tuning.read_size, tuning.stride, tuning.map_size) = (20_000, 20_000, 60_000);
        (tuning.part_sizes.smallest_part, tuning.part_sizes.largest_part) = (32 << 10, 64 << 10);
    }
    if model.context.is_none()
        && !model.keep_header
        && !model.patterns.contains(&Vec::new())
        && choices.one_in(4)
    {
        let start = choices.below(text.len() + 50);
        model.range = start..start + choices.below(text.len() + 2);
    }

    let record_starts =
        record_starts(&mut choices, &model, &text).filter(|_| !unmodelled.contains(&"--vimgrep"));
    let mut arguments = arguments(&model);
    for start in record_starts.iter().flatten() {
        arguments.extend(["--record-start".into(), os_string(start.clone())]);
    }
    arguments.extend(record_starts.iter().filter(|starts| starts.is_empty()).map(|_| "--paragraph".into()));
    let (expected, status) = if is_modelled {
        let (expected, is_found) = match &record_starts {
            Some(starts) => model.run_on_records(&text, starts, "NAME"),
            None => model.run(&text, "NAME"),
        };
        (expected, u8::from(!is_found))
    } else {
        arguments.extend(unmodelled.iter().map(OsString::from));
        run_on(&arguments, &text, folder, false, Tuning::default())
    };
    arguments.extend(way.iter().map(OsString::from));
    let is_piped = is_piped && !is_wide && model.range == (0..usize::MAX);
    let (printed, actual_status) = run_on(&arguments, &text, folder, is_piped, tuning);
    let case = format!("{arguments:?} {:?}, piped {is_piped}, {tuning:?}", BStr::new(&text));
    assert_eq!((BStr::new(&printed), actual_status), (BStr::new(&expected), status), "{case}");
}

/// What starts a record, if `model` is to select records. With no text, they are paragraphs.
fn record_starts(choices: &mut Choices, model: &Model, text: &[u8]) -> Option<Vec<Vec<u8>>> {
    let suits_records = matches!(model.mode, Mode::Lines | Mode::Count | Mode::List | Mode::CountMatches)
        && model.context.is_none()
        && model.range == (0..usize::MAX)
        && !model.overlap
        && !model.patterns.contains(&Vec::new());
    let lines = Vec::from_iter(text.split(|byte| b"\n\0".contains(byte)));
    let starts = (0..choices.below(3)).map(|_| {
        let line = choices.pick(&lines);
        line[..line.len().min(1 + choices.below(6))].to_vec()
    });
    let starts = Vec::from_iter(starts.filter(|start| !cfg!(windows) || str::from_utf8(start).is_ok()));
    (suits_records && choices.one_in(2)).then_some(starts)
}

pub fn tiny_tuning(choices: &mut Choices) -> Tuning {
    let isa = choices.isa();
    let mut size = || choices.pick(&[1, 2, 3, 7, 30, 200]);
    let (smallest_part, output_step) = (size(), size() as usize);
    let scan_sizes = ScanSizes { held_line: size(), boundary_search: 8 * size(), output_step };
    let (largest_part, output_limit) = (smallest_part * size(), output_step * size() as usize);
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

fn model(choices: &mut Choices) -> Model {
    use Mode::*;
    let around = Around(choices.pick(&[0, 1, 2, 5, 100]));
    let mode = choices.pick(&[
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
    ]);
    let (multiline, has_empty) = (choices.one_in(5), choices.one_in(12));
    let context = matches!(mode, Lines | OnlyMatching) && choices.one_in(2);
    let mut model = Model {
        mode,
        patterns: Vec::new(),
        ignore_case: choices.one_in(3),
        words: choices.one_in(5),
        whole_lines: choices.one_in(8),
        invert: (matches!(mode, Lines | Count | List) || (mode == OnlyMatching && !multiline))
            && choices.one_in(4),
        overlap: false,
        multiline,
        ignore_space: multiline && choices.one_in(2),
        conditions: Vec::new(),
        keep_header: mode == Lines && choices.one_in(5),
        line_numbers: mode != Tally && choices.one_in(2),
        byte_offsets: !matches!(mode, Tally | Offsets) && choices.one_in(2),
        max_count: (mode != Tally && choices.one_in(4)).then(|| choices.pick(&[1, 1, 2, 5])),
        context: context.then(|| (choices.pick(&[0, 1, 2, 50]), choices.pick(&[0, 1, 3]))),
        range: 0..usize::MAX,
    };
    model.overlap =
        mode == Tally || (!matches!(mode, Lines | Count | List) && !model.invert && choices.one_in(2));
    model.patterns = choices.patterns();
    for pattern in model.patterns.iter_mut().filter(|_| multiline).take(3) {
        pattern.insert(choices.below(pattern.len() + 1), b'\n');
    }
    if !(model.invert && mode == OnlyMatching) && choices.one_in(3) {
        for is_required in choices.pick(&[&[true][..], &[false], &[true, true, false]]) {
            let mut patterns = choices.patterns();
            patterns.truncate(if *is_required { 1 } else { 3 });
            if multiline && choices.one_in(2) {
                patterns[0].insert(1, b'\n');
            }
            model.conditions.push((patterns, *is_required));
        }
    }
    let in_conditions = model.conditions.iter_mut().flat_map(|condition| &mut condition.0);
    for pattern in model.patterns.iter_mut().chain(in_conditions).filter(|_| model.ignore_space) {
        pattern.retain(|byte| !byte.is_ascii_whitespace());
        // Which bytes make a character where spaces lie between them depends on where a search starts.
        if pattern.is_empty() || str::from_utf8(pattern).is_err() {
            *pattern = b"ab".to_vec();
        }
    }
    if has_empty && !(model.invert && model.patterns.len() == 1) {
        model.patterns[0].clear();
    }
    model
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
        (model.line_numbers, "-n"),
        (model.byte_offsets, "-b"),
        (model.overlap, "--overlap"),
        (!model.overlap && model.mode == Mode::Offsets, "--no-overlap"),
    ];
    words.extend(switches.iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| (*flag).to_owned()));
    words.extend(model.max_count.map(|limit| format!("-m{limit}")));
    words.extend(
        model.context.into_iter().flat_map(|(before, after)| [format!("-B{before}"), format!("-A{after}")]),
    );
    words.extend(
        (model.range.end != usize::MAX).then(|| format!("--range={}:{}", model.range.start, model.range.end)),
    );
    let patterns = model.patterns.iter().flat_map(|pattern| ["-e".into(), os_string(pattern.clone())]);
    let conditions = model.conditions.iter().flat_map(|(patterns, is_required)| {
        patterns.iter().flat_map(|pattern| {
            [if *is_required { "--and" } else { "--not" }.into(), os_string(pattern.clone())]
        })
    });
    words.into_iter().map(OsString::from).chain(patterns).chain(conditions).collect()
}
