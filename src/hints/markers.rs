//! Watches whether any line of any input starts with each text of `--record-start` and
//! `--record-end`. One that none does is likely to be mistyped, or meant as a regular expression.
//!
//! The search itself looks for the starts of records only near a match. So each text is looked for
//! here, until a thread has seen it, which is usually in the first window.

use crate::decode::HEAD;
use crate::output::escaped;
use crate::plan::{Flag, Plan};
use crate::source::Window;
use memchr::memmem;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

struct Marker {
    flag: Flag,
    /// The finder's needle is a terminator, and then the text.
    finder: memmem::Finder<'static>,
    is_seen: AtomicBool,
}

impl Marker {
    fn text(&self) -> &[u8] {
        &self.finder.needle()[1..]
    }

    /// Whether a line in `window` starts with the text, which ends after the offset `from`.
    fn starts_line(&self, window: &Window, from: u64) -> bool {
        let chunk = window.chunk;
        let earliest = from.saturating_sub(self.finder.needle().len() as u64);
        chunk.from(window.lines.text_start).starts_with(self.text())
            || self
                .finder
                .find(chunk.from(earliest.max(chunk.base)))
                .is_some()
    }
}

/// All threads share one.
pub struct MarkerWatch {
    markers: Vec<Marker>,
    has_seen_text: AtomicBool,
    has_missed_text: AtomicBool,
}

impl MarkerWatch {
    /// `None` if there is nothing to watch for.
    pub fn new(plan: &Plan) -> Option<Self> {
        let rule = plan.selection().records()?;
        let mut markers = Vec::new();
        for (flag, texts) in [Flag::RecordStart, Flag::RecordEnd]
            .into_iter()
            .zip(rule.markers())
        {
            // A window may drop a line as soon as that is known to start with a shorter text.
            let has_shorter = |text: &Vec<u8>| {
                let is_prefix = |other: &Vec<u8>| other != text && text.starts_with(other);
                texts.iter().any(is_prefix)
            };
            for text in texts.iter().filter(|text| !has_shorter(text)) {
                let needle = [&[plan.layout().terminator()], &text[..]].concat();
                markers.push(Marker {
                    flag,
                    finder: memmem::Finder::new(&needle).into_owned(),
                    is_seen: AtomicBool::new(false),
                });
            }
        }
        (plan.delivery().gives_hints && !markers.is_empty()).then(|| Self {
            markers,
            has_seen_text: AtomicBool::new(false),
            has_missed_text: AtomicBool::new(false),
        })
    }

    /// Looks at the text of `window` from the offset `from` on.
    pub fn look_at(&self, window: &Window, from: u64) {
        for marker in self.unseen() {
            if window.lines.nul_terminates {
                self.has_missed_text.store(true, Relaxed);
            } else if marker.starts_line(window, from) {
                marker.is_seen.store(true, Relaxed);
            } else if window.chunk.end() > window.lines.text_start {
                self.has_seen_text.store(true, Relaxed);
            }
        }
    }

    /// Notes that the search of an input has ended with `window`. How far the threads have read
    /// of a large input is then a matter of chance, so no hint is given.
    pub fn note_early_stop(&self, window: &Window) {
        if !window.chunk.last || window.chunk.end() > HEAD as u64 {
            self.has_missed_text.store(true, Relaxed);
        }
    }

    /// Each hint to give, as an option and the words that follow it.
    pub fn hints(&self) -> Vec<(String, String)> {
        if self.has_missed_text.load(Relaxed) || !self.has_seen_text.load(Relaxed) {
            return Vec::new();
        }
        let hint = |marker: &Marker| {
            let words = format!(
                "'{}' starts no line of any input; it is a fixed string, and minds case",
                escaped(marker.text())
            );
            (marker.flag.to_string(), words)
        };
        self.unseen().map(hint).collect()
    }

    fn unseen(&self) -> impl Iterator<Item = &Marker> {
        self.markers
            .iter()
            .filter(|marker| !marker.is_seen.load(Relaxed))
    }
}
