//! Times the reading and the searching of a stream, to tell when more threads would help.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A search that is faster than this for each KiB gains little, since sharing copies the text.
const SLOW_SEARCH: Duration = Duration::from_nanos(400);

/// What a stretch of a stream took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    pub bytes: u64,
    reading: Duration,
    searching: Duration,
}

impl Pace {
    pub fn is_search_slow(self) -> bool {
        self.searching > self.reading && self.searching > SLOW_SEARCH * (self.bytes >> 10) as u32
    }
}

/// Is told when each read and each search ends.
pub struct PaceTimer {
    pace: Cell<Pace>,
    since: Cell<Instant>,
}

impl PaceTimer {
    pub fn start() -> Self {
        Self { pace: Cell::default(), since: Instant::now().into() }
    }

    /// Returns the pace of the last `stretch` bytes or more, each time that so many have been searched.
    pub fn end_read(&self, stretch: u64) -> Option<Pace> {
        let reading = self.lap();
        self.pace.update(|pace| Pace { reading: pace.reading + reading, ..pace });
        (self.pace.get().bytes >= stretch).then(|| self.pace.take())
    }

    pub fn end_search(&self, bytes: u64) {
        let searching = self.lap();
        self.pace.update(|pace| Pace {
            bytes: pace.bytes + bytes,
            searching: pace.searching + searching,
            ..pace
        });
    }

    fn lap(&self) -> Duration {
        let now = Instant::now();
        now - self.since.replace(now)
    }
}
