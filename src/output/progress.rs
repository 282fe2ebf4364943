//! The progress bar. It has no thread of its own: whichever worker finds it due redraws it.
//!
//! **Invariant.** The bar is off the screen while anything else is written, and is never drawn on a
//! line of results that has not ended.

use crate::platform;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A shorter search is over before anyone wonders about it.
const DELAY: Duration = Duration::from_secs(2);
/// The bar is redrawn often enough to look alive, and seldom enough to be read.
const REDRAW: Duration = Duration::from_millis(200);
/// While results keep coming, a bar between them would only flicker.
const PAUSE_AFTER_OUTPUT: Duration = Duration::from_millis(500);

/// Finds out how many bytes the whole search has, if that can be known.
type Sizer = Box<dyn Fn() -> Option<u64> + Send>;

struct Display {
    sizer: Sizer,
    bar: Option<ProgressBar>,
    due: Instant,
    /// Whether the cursor may be at the end of an unfinished line of results.
    line_is_taken: bool,
}

struct ProgressState {
    started: Instant,
    searched: AtomicU64,
    output_may_be_shown: bool,
    display: Mutex<Display>,
}

/// The run's progress bar. Clones share one bar.
#[derive(Clone)]
pub struct Progress(Arc<ProgressState>);

impl Progress {
    /// `output_may_be_shown` is false if standard output is a file, and so cannot reach the
    /// terminal.
    pub fn new(sizer: Sizer, output_may_be_shown: bool) -> Self {
        let started = Instant::now();
        let display = Mutex::new(Display {
            sizer,
            bar: None,
            due: started + DELAY,
            line_is_taken: false,
        });
        Self(Arc::new(ProgressState {
            started,
            searched: AtomicU64::new(0),
            output_may_be_shown,
            display,
        }))
    }

    pub fn advance(&self, bytes: u64) {
        let searched = self.0.searched.fetch_add(bytes, Relaxed) + bytes;
        let Ok(mut display) = self.0.display.try_lock() else {
            return;
        };
        let now = Instant::now();
        if now < display.due || display.line_is_taken {
            return;
        }
        display.due = now + REDRAW;
        if !platform::is_in_foreground() {
            return;
        }
        let total = if display.bar.is_none() {
            (display.sizer)()
        } else {
            None
        };
        let bar = display.bar.get_or_insert_with(|| new_bar(total));
        let rate = searched as f64 / self.0.started.elapsed().as_secs_f64();
        let mut status = format!("{}/s", indicatif::HumanBytes(rate as u64));
        if let Some(total) = bar.length() {
            let left =
                Duration::from_secs_f64(total.saturating_sub(searched) as f64 / rate.max(1.0));
            status += &format!(", {} left", indicatif::HumanDuration(left));
        }
        platform::set_bar_shown(true);
        bar.update(|state| state.set_pos(searched));
        bar.set_message(status);
        // At the line's end, the terminal's echo of ^C would move the cursor off the line that is
        // to be erased.
        let _ = std::io::stderr().write_all(b"\r");
    }

    /// Runs `write` with the bar off the screen.
    pub fn while_hidden<R>(&self, ends_line: bool, write: impl FnOnce() -> R) -> R {
        let Ok(mut display) = self.0.display.lock() else {
            return write();
        };
        display.erase();
        let result = write();
        if self.0.output_may_be_shown {
            display.line_is_taken = !ends_line;
            display.due = display.due.max(Instant::now() + PAUSE_AFTER_OUTPUT);
        }
        result
    }

    pub fn erase(&self) {
        if let Ok(mut display) = self.0.display.lock() {
            display.erase();
        }
    }
}

impl Display {
    fn erase(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
            platform::set_bar_shown(false);
        }
    }
}

fn new_bar(total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() {
        "{wide_bar} {bytes} of {total_bytes}, {msg}"
    } else {
        "{bytes}, {msg}"
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(total, ProgressDrawTarget::stderr()).with_style(style)
}
