//! The thread that notices what others do to a room and to the presets folder. It changes neither.

use std::time::{Duration, Instant};

use super::claim;
use super::facts::{History, Takes};
use super::shared::{News, Shared};

const BETWEEN_LOOKS: Duration = Duration::from_millis(400);
/// In a large folder, it rests this many times as long as it looked.
const REST_RATIO: u32 = 20;
const LONGEST_REST: Duration = Duration::from_secs(5);

pub(super) fn run(shared: &Shared) {
    let call = claim::call_path(&shared.lock().view.folder, &shared.home);
    let mut due = Instant::now() + BETWEEN_LOOKS;
    loop {
        let mut state = shared.lock();
        while !state.is_closing && !state.view.is_look_due && Instant::now() < due {
            state = shared.wait(state, due.saturating_duration_since(Instant::now()));
        }
        if state.is_closing {
            return;
        }
        let before = state.view.clone();
        let generation = state.generation;
        drop(state);

        let started = Instant::now();
        let takes = Takes::read(&before.folder, Some(&before.takes));
        let history = History::read(&before.folder);
        let is_called = std::fs::remove_file(&call).is_ok();
        let mut state = shared.lock();
        // The project itself may have moved the takes meanwhile.
        let is_overtaken = state.generation != generation;
        state.look_at_settings();
        // A folder that has gone has not lost its takes.
        if before.folder.is_dir() && !is_overtaken {
            state.update(|view| view.takes = takes);
            state.view.history = history;
        }
        shared.look_at_home(&mut state);
        due = Instant::now() + (REST_RATIO * started.elapsed()).clamp(BETWEEN_LOOKS, LONGEST_REST);
        if is_called {
            state.news.push(News::Called);
        }
        let view = &mut state.view;
        // One that was asked for during this look gets its own.
        view.is_look_due &= !before.is_look_due || is_overtaken;
        let is_same = (&view.stored, &view.fault, &view.takes, &view.history, &view.home)
            == (&before.stored, &before.fault, &before.takes, &before.history, &before.home);
        if !is_same || is_called || before.is_look_due {
            shared.announce(state);
        }
    }
}
