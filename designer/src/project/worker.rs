//! The one thread that reads a room, designs and delivers. It works out what is due afresh from the state each time.
//!
//! After a change the filters are first fitted with the last tuning, which is quick enough to listen by. The whole design
//! follows, and is the one that the command makes too.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use evenfield_preset::{home, text};

use super::facts::Reading;
use super::installed::{self, Making, Origin, Others};
use super::loudness;
use super::shared::{News, Shared, State};
use super::view::{Designed, Owed, View, Work};
use crate::design::{Options, design};
use crate::{Error, Progress, Result};

/// So many whole designs are kept, so that going back to one takes no time.
const MOST_KEPT: usize = 6;
const UNTIL_WOKEN: Duration = Duration::from_secs(3600);

/// A panic becomes an error.
pub(super) fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let bug = |_| Err(Error::Failed("Evenfield has a bug; please report it. Your room is as it was".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(bug)
}

/// What is due, if anything. A debt that cannot be paid is struck off, so that nothing claims to be on its way.
fn due(state: &mut State) -> Option<Work> {
    let view = &mut state.view;
    if state.is_closing && view.owed == Owed::Nothing {
        return None;
    }
    if view.fault.is_none() && !view.is_read() {
        return Some(Work::Reading);
    }
    if view.fault.is_some() || view.room().is_none() || view.design_failure().is_some() {
        view.owed = Owed::Nothing;
        return None;
    }
    let is_news = |designed: &Designed| {
        designed.is_whole() || view.owed != Owed::WholeDesign(designed.fingerprint.design)
    };
    if view.owed != Owed::Nothing && view.present().is_some_and(is_news) {
        return Some(Work::Delivering);
    }
    view.needs_design().then_some(Work::Designing)
}

pub(super) fn run(shared: &Shared) {
    let mut state = shared.lock();
    loop {
        let owed = state.view.owed;
        let work = due(&mut state);
        let burst_left = state.quiet_until.saturating_duration_since(Instant::now());
        state = match work {
            None if state.is_closing => return,
            None if owed != state.view.owed => {
                shared.announce(state);
                shared.lock()
            }
            None => shared.wait(state, UNTIL_WOKEN),
            Some(_) if !burst_left.is_zero() && !state.is_closing => shared.wait(state, burst_left),
            Some(work) => {
                state.view.work = Some(work);
                let mut state = match work {
                    Work::Reading => read(shared, state),
                    Work::Designing => make_design(shared, state),
                    Work::Delivering => deliver(shared, state),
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
    let mut state = shared.lock();
    state.look_at_settings();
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
            || (state.is_closing && view.owed == Owed::Nothing)
    }
}

fn designed(view: &View, progress: &dyn Progress) -> Result<Designed> {
    let room = view.room().ok_or(Error::Cancelled)?;
    let choices = view.settings().design.clone();
    let mut options = Options::saved(&choices, view.settings())?;
    // With one or two positions nothing is left out, so the whole design is as quick as a fit.
    if view.present().is_none() {
        options.tuning =
            view.validated().and_then(|whole| whole.design.tuning).filter(|tuning| tuning.validated);
    }
    let mut design = design(room.clone(), &options, progress)?;
    design.preset.name = text::stem(&home::named_after(&view.folder));
    let making = if options.tuning.is_some() { Making::Fitted } else { Making::Designed };
    Ok(Designed { fingerprint: view.fingerprint(), making, choices, design: Arc::new(design) })
}

fn make_design<'a>(shared: &'a Shared, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
    state.view.steps = ("Designing".into(), 0, 0);
    let view = state.view.clone();
    shared.announce(state);
    let key = view.fingerprint().design;
    let result = without_panic(|| designed(&view, &Designing { shared, key }));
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

fn deliver<'a>(shared: &'a Shared, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
    // Only what is true of the files at this very moment is acted on.
    state.look_at_settings();
    shared.look_at_home(&mut state);
    let set = match (state.view.owed, state.view.own_set()) {
        (Owed::Installation(set), _) | (_, Some(set)) => set,
        _ => {
            state.view.owed = Owed::Nothing;
            return state;
        }
    };
    let Some(designed) = state.view.present().filter(|_| state.view.fault.is_none()).cloned() else {
        return state;
    };
    let stored_db = state.view.settings().loudness;
    let loudness_db = loudness::for_design(designed.design.preset.match_gain_db, stored_db);
    if stored_db != Some(loudness_db) {
        // A room that cannot be written can still be played.
        drop(super::edit::store(&mut state, |settings| {
            settings.loudness = Some(loudness_db);
            Ok(())
        }));
    }
    let folder = state.view.folder.clone();
    let fingerprint = state.view.fingerprint();
    if fingerprint.design != designed.fingerprint.design {
        return state;
    }
    // An edit during the writing makes a new debt.
    state.view.owed = if designed.is_whole() { Owed::Nothing } else { Owed::WholeDesign(fingerprint.design) };
    shared.announce(state);

    let installed = without_panic(|| {
        let mut design = designed.design().clone();
        design.turn_down_to(loudness_db);
        let origin = Origin::designed(&folder, fingerprint, designed.making);
        installed::install_as(
            &design.preset,
            &home::named_after(&folder),
            &origin,
            &shared.home,
            set,
            Others::MayBeTurnedDown,
        )
    });
    let mut state = shared.lock();
    shared.look_at_home(&mut state);
    match installed {
        Ok(installed) => state.news.extend(installed.kept.map(News::OtherPresetKept)),
        Err(error) => {
            state.view.owed = Owed::Nothing;
            state.news.push(News::NotDelivered(error.explain()));
        }
    }
    state
}
