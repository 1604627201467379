//! The thread that notices what others do to an open room. It changes nothing there.

use std::time::{Duration, Instant};

use super::files::Files;
use super::shared::{Event, Shared};
use crate::studio::Claim;

const BETWEEN_SCANS: Duration = Duration::from_millis(400);
/// In a large folder, it pauses this many times as long as it scanned.
const REST_RATIO: u32 = 20;
const LONGEST_REST: Duration = Duration::from_secs(5);

pub(super) fn run(shared: &Shared) {
    let mut due = Instant::now() + BETWEEN_SCANS;
    loop {
        let mut state = shared.lock();
        while !state.is_closing && state.view.scans_asked == 0 && Instant::now() < due {
            state = shared.wait(state, due.saturating_duration_since(Instant::now()));
        }
        if state.is_closing {
            return;
        }
        let before = state.view.clone();
        drop(state);

        let started = Instant::now();
        Files::of(shared).scan();
        if before.scans_asked > 0 {
            shared.studio.refresh();
        }
        let is_called = Claim::is_called(&before.folder, shared.studio.studio().home());
        due = Instant::now() + (REST_RATIO * started.elapsed()).clamp(BETWEEN_SCANS, LONGEST_REST);

        let mut state = shared.lock();
        if is_called {
            state.events.push(Event::Called);
        }
        let view = &mut state.view;
        // One that was asked for during this scan gets its own.
        view.scans_asked -= before.scans_asked;
        let is_same = (&view.stored, &view.fault, &view.takes, &view.history)
            == (&before.stored, &before.fault, &before.takes, &before.history);
        if !is_same || is_called || before.scans_asked > 0 {
            shared.announce(state);
        }
    }
}
