//! The one thread that reads a room, designs and delivers. It works out what is due afresh from the state each time.
//!
//! After a change the filters are first fitted with the last tuning, which is quick enough to listen by. The whole design
//! follows, and is the one that the command makes too.

use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use evenfield_preset::{home, text};

use super::contents::Reading;
use super::delivery;
use super::files::Files;
use super::shared::{Event, Shared, State};
use super::view::{Designed, PendingInstall, View, Work};
use crate::design::{Cache, Options, design};
use crate::error::without_panic;
use crate::studio::BuildKind;
use crate::{Error, Progress, Result};

/// So many whole designs are kept, so that going back to one takes no time.
const MOST_KEPT: usize = 6;
const UNTIL_WOKEN: Duration = Duration::from_secs(3600);
/// A pending installation waits this long for a room that cannot be read, as while an editor saves its room.toml.
const UNREADABLE_TIMEOUT: Duration = Duration::from_secs(10);

/// Drops a pending installation that cannot succeed, so that nothing claims to be on its way, and says why.
fn drop_impossible_install(state: &mut State) {
    let view = &mut state.view;
    let is_held = view.fault.is_some() && view.pending != PendingInstall::None;
    state.held_since = is_held.then(|| state.held_since.unwrap_or_else(Instant::now));
    let is_hopeless = match state.held_since {
        Some(since) => state.is_closing || since.elapsed() >= UNREADABLE_TIMEOUT,
        None => view.is_read() && (view.room().is_none() || view.design_failure().is_some()),
    };
    if is_hopeless && std::mem::replace(&mut view.pending, PendingInstall::None) != PendingInstall::None {
        let reason = view.fault().or(view.unreadable()).or(view.design_failure());
        state.events.extend(reason.cloned().map(Event::NotDelivered));
    }
}

fn due(state: &State) -> Option<Work> {
    let view = &state.view;
    if view.agreed.is_some() {
        return Some(Work::Delivering);
    }
    if view.fault.is_some() || (state.is_closing && view.pending == PendingInstall::None) {
        return None;
    }
    if !view.is_read() {
        return Some(Work::Reading);
    }
    let is_new = |designed: &Designed| {
        designed.is_whole() || view.pending != PendingInstall::WholeDesign(designed.fingerprint.design)
    };
    if view.pending != PendingInstall::None && view.present().is_some_and(is_new) {
        return Some(Work::Delivering);
    }
    view.needs_design().then_some(Work::Designing)
}

pub(super) fn run(shared: &Shared) {
    let cache = Cache::default();
    let mut state = shared.lock();
    loop {
        let pending = state.view.pending;
        drop_impossible_install(&mut state);
        let burst_left = state.quiet_until.saturating_duration_since(Instant::now());
        state = match due(&state) {
            None if state.is_closing => return,
            None if pending != state.view.pending => {
                shared.announce(state);
                shared.lock()
            }
            None if state.held_since.is_some() => shared.wait(state, UNREADABLE_TIMEOUT),
            None => shared.wait(state, UNTIL_WOKEN),
            Some(_) if !burst_left.is_zero() && !state.is_closing => shared.wait(state, burst_left),
            Some(work) => {
                state.view.work = Some(work);
                let mut state = match work {
                    Work::Reading => read(shared, state),
                    Work::Designing => make_design(shared, state, &cache),
                    Work::Delivering => {
                        shared.announce(state);
                        delivery::deliver(shared);
                        shared.lock()
                    }
                };
                state.view.work = None;
                shared.announce(state);
                shared.lock()
            }
        };
    }
}

fn read<'a>(shared: &'a Shared, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
    let view = state.view.clone();
    let generation = state.generation;
    shared.announce(state);
    let reading = Reading::of(&view.folder, view.settings(), view.fingerprint().room);
    Files::of(shared).scan_settings();
    let mut state = shared.lock();
    if state.generation == generation && state.view.fault.is_none() {
        state.view.reading = Some(Arc::new(reading));
    }
    state
}

/// Reports a design's progress, and ends it once nobody wants it.
struct Designing<'a> {
    shared: &'a Shared,
    key: u64,
}

impl Progress for Designing<'_> {
    fn begin(&self, what: &str, steps: usize) {
        let mut state = self.shared.lock();
        state.view.steps = (what.into(), 0, steps);
        self.shared.announce(state);
    }

    fn step(&self) {
        let mut state = self.shared.lock();
        state.view.steps.1 += 1;
        self.shared.announce(state);
    }

    fn is_cancelled(&self) -> bool {
        let state = self.shared.lock();
        let view = &state.view;
        view.is_stopped
            || view.fingerprint().design != self.key
            || (state.is_closing && view.pending == PendingInstall::None)
    }
}

fn designed(view: &View, cache: &Cache, progress: &dyn Progress) -> Result<Designed> {
    let room = view.room().ok_or(Error::Cancelled)?;
    let choices = view.settings().design.clone();
    let mut options = Options::saved(&choices, view.settings())?;
    options.cache = Some(cache.clone());
    // With one or two positions nothing is left out, so the whole design is as quick as a fit.
    if view.present().is_none() {
        options.tuning =
            view.validated().and_then(|whole| whole.design.tuning).filter(|tuning| tuning.validated);
    }
    let mut design = design(room.clone(), &options, progress)?;
    design.preset.name = text::stem(&home::named_after(&view.folder));
    let kind = if options.tuning.is_some() { BuildKind::QuickFit } else { BuildKind::Whole };
    Ok(Designed { fingerprint: view.fingerprint(), kind, choices, design: Arc::new(design) })
}

fn make_design<'a>(
    shared: &'a Shared,
    mut state: MutexGuard<'a, State>,
    cache: &Cache,
) -> MutexGuard<'a, State> {
    state.view.steps = ("Designing".into(), 0, 0);
    let view = state.view.clone();
    shared.announce(state);
    let key = view.fingerprint().design;
    let result = without_panic(|| designed(&view, cache, &Designing { shared, key }));
    let mut state = shared.lock();
    match result {
        Ok(designed) => state.update(|view| {
            view.designs.retain(Designed::is_whole);
            view.designs.truncate(MOST_KEPT);
            view.designs.insert(0, designed);
        }),
        Err(Error::Cancelled) => {}
        Err(error) => state.view.failure = Some((key, error.explain())),
    }
    state
}
