//! The user's changes to an open room. Each is written to room.toml at once, and touches only its own keys there.

use std::path::Path;
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use super::contents::Contents;
use super::files::Files;
use super::folders;
use super::handle::Project;
use super::history::{Direction, Edit, Wired};
use super::layout::Layout;
use super::shared::State;
use super::take_map::TakeMap;
use super::view::{PendingInstall, View, Work};
use crate::room::{Checks, DesignSettings, Folder, Runs, Settings};
use crate::{Error, Result};

/// Edits that follow one another faster than this are a burst, which is designed once it has paused for as long.
const BURST_GAP: Duration = Duration::from_millis(350);

impl Project {
    /// Makes a change. If it alters the preset or the device of a room that is installed, an update is then pending.
    fn edit(&self, change: impl FnOnce(&Files) -> Result<()>) -> Result<()> {
        let files = Files::of(&self.shared);
        files.scan_settings();
        files.scan_history();
        self.shared.studio.refresh();
        let installed_facts = |view: &View| (view.fingerprint(), view.settings().device.clone());
        let before = installed_facts(&self.view());
        let result = change(&files);
        let mut state = self.shared.lock();
        if result.is_ok() && installed_facts(&state.view) != before {
            note_edit(&mut state);
        }
        self.shared.announce(state);
        result
    }

    fn edit_settings(&self, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
        self.edit(|files| files.store(change))
    }

    /// Changes room.toml as one step to undo. `between` says what has changed from one version to the next.
    fn store_undoably(
        &self,
        files: &Files,
        between: impl FnOnce([&Settings; 2]) -> Edit,
        change: impl FnOnce(&mut Settings) -> Result<()>,
    ) -> Result<()> {
        let before = self.view();
        files.store(change)?;
        let view = &mut self.shared.lock().view;
        let edit = between([before.settings(), view.settings()]);
        Arc::make_mut(&mut view.edits).push(edit);
        Ok(())
    }

    fn store_choices(&self, files: &Files, from: &DesignSettings, to: &DesignSettings) -> Result<()> {
        let between =
            |both: [&Settings; 2]| Edit::Design(Box::new(both.map(|settings| settings.design.clone())));
        self.store_undoably(files, between, |settings| {
            Edit::Design(Box::new([from.clone(), to.clone()])).apply_to(settings);
            Ok(())
        })
    }

    fn store_wiring(&self, files: &Files, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
        self.store_undoably(files, |both| Edit::Wiring(Box::new(both.map(Wired::of))), change)
    }

    /// Changes the design's choices that differ between `from`, which the user saw, and `to`. It is one step to undo.
    pub fn change_design(&self, from: &DesignSettings, to: &DesignSettings) -> Result<()> {
        self.edit(|files| self.store_choices(files, from, to))
    }

    /// Says how much a position counts, against the usual 1. With 0 it is left out. It is one step to undo.
    #[doc(hidden)]
    pub fn weigh_position(&self, position: &str, weight: f64) -> Result<()> {
        let stated = |settings: &Settings| settings.clone().position_mut(position).weight;
        let between = |both: [&Settings; 2]| Edit::Weight(position.into(), both.map(stated));
        self.edit(|files| {
            if let Some(room) = self.view().room() {
                let mut weights = room.weights();
                weights[room.position(position)?] = weight;
                if weights.iter().all(|&weight| weight == 0.0) {
                    return Err(Error::Usage("at least one position has to count".into()));
                }
            }
            self.store_undoably(files, between, |settings| {
                settings.position_mut(position).weight = (weight != 1.0).then_some(weight);
                Ok(())
            })
        })
    }

    fn step(&self, direction: Direction) -> Result<()> {
        self.edit(|files| {
            let Some(edit) = self.view().edits.next(direction) else { return Ok(()) };
            files.store(|settings| {
                edit.apply_to(settings);
                Ok(())
            })?;
            Arc::make_mut(&mut self.shared.lock().view.edits).step(direction);
            Ok(())
        })
    }

    /// Takes back the last change of the design, the wiring or the loudness, if there is one.
    pub fn undo(&self) -> Result<()> {
        self.step(Direction::Back)
    }

    /// Makes again the change that was last undone, if there is one.
    pub fn redo(&self) -> Result<()> {
        self.step(Direction::Forward)
    }

    /// Installs what the view's [`proposal`](View::proposal) says.
    #[doc(hidden)]
    pub fn confirm(&self) {
        let mut state = self.shared.lock();
        state.view.agreed = state.view.proposal.take();
        self.shared.announce(state);
    }

    /// Drops the proposal. If it came of a change of the wiring or the loudness, that change is taken back.
    #[doc(hidden)]
    pub fn decline(&self) -> Result<()> {
        let mut state = self.shared.lock();
        let was_proposed = state.view.proposal.take().is_some();
        let way_back = state.view.edits.way_back.filter(|_| was_proposed && state.view.own().is_some());
        self.shared.announce(state);
        let stepped = way_back.map_or(Ok(()), |direction| self.step(direction));
        Arc::make_mut(&mut self.shared.lock().view.edits).way_back = None;
        stepped
    }

    /// Copies a house curve into the room, and makes it the target.
    pub fn choose_target(&self, file: &Path) -> Result<()> {
        self.edit(|files| {
            files.check_writable()?;
            let from = self.view().settings().design.clone();
            let target = Some(folders::keep_target(&files.folder, file)?);
            self.store_choices(files, &from, &DesignSettings { target, ..from.clone() })
        })
    }

    /// Keeps the design's choices as a variant of this name.
    pub fn keep_variant(&self, name: &str) -> Result<()> {
        self.edit_settings(|settings| {
            let mut choices = settings.design.clone();
            // One that says nothing at all would leave no trace in room.toml.
            choices.target.get_or_insert("natural".into());
            settings.variants.insert(name.into(), choices);
            Ok(())
        })
    }

    /// Takes back headroom that only an earlier choice needed. [`View::loudness_to_regain_db`] says how much.
    pub fn play_louder(&self) -> Result<()> {
        let between = |both: [&Settings; 2]| Edit::Loudness(both.map(|settings| settings.loudness));
        self.edit(|files| {
            self.store_undoably(files, between, |settings| {
                settings.loudness = None;
                Ok(())
            })
        })
    }

    /// Has the bass designed from one of the run's checks, by its name, or with none from the run's own takes again. It is
    /// one step to undo.
    #[doc(hidden)]
    pub fn refresh(&self, check: Option<&str>) -> Result<()> {
        let between = |both: [&Settings; 2]| Edit::Refresh(both.map(|settings| settings.refresh.clone()));
        self.edit(|files| {
            let name = check.map(|name| Checks(&files.folder).find(name)).transpose()?;
            self.store_undoably(files, between, |settings| {
                settings.refresh = name;
                Ok(())
            })
        })
    }

    /// Copies a microphone's calibration into the room and applies it, or with none applies none.
    pub fn choose_calibration(&self, file: Option<&Path>) -> Result<()> {
        self.edit(|files| {
            files.check_writable()?;
            let name = file.map(|file| Folder(&files.folder).copy_calibration(file)).transpose()?;
            files.store(|settings| {
                settings.mic_cal = name;
                Ok(())
            })
        })
    }

    /// Says which sound device the speakers are on, by its id, or with none that this is not known.
    pub fn choose_device(&self, id: Option<String>) -> Result<()> {
        self.edit(|files| {
            self.store_wiring(files, |settings| {
                settings.device = id;
                Ok(())
            })
        })
    }

    /// Says which speakers a room has. Once it has takes they are fixed.
    pub fn choose_layout(&self, layout: &Layout) -> Result<()> {
        self.edit(|files| {
            if has_takes(&self.view()) {
                return Err(Error::Usage(
                    "this room has takes of its speakers; start a new room for others".into(),
                ));
            }
            files.store(|settings| layout.store_afresh(settings))
        })
    }

    /// Puts a speaker on an output of the sound card, from 0. If that output is in use, the two speakers swap.
    pub fn plug(&self, speaker: &str, output: usize) -> Result<()> {
        self.edit(|files| {
            let unknown =
                || Error::Usage("the room's speakers are not known until its takes can be read".into());
            let layout = self.view().layout().ok_or_else(unknown)?.plugged(speaker, output)?;
            if has_takes(&self.view()) {
                self.store_wiring(files, |settings| layout.store_outputs(settings))
            } else {
                files.store(|settings| layout.store_afresh(settings))
            }
        })
    }

    /// Says whose each take is.
    pub fn map_takes(&self, map: &TakeMap) -> Result<()> {
        self.edit_settings(|settings| {
            map.store(settings);
            Ok(())
        })
    }

    /// Moves takes in or out of use. What is installed stays, and so is out of date.
    fn move_takes(&self, change: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let files = Files::of(&self.shared);
        let result = files.check_writable().and_then(|()| change(&files.folder));
        if result.is_ok() {
            let view = &mut self.shared.lock().view;
            view.pending = PendingInstall::None;
            view.proposal = None;
            Arc::make_mut(&mut view.edits).forget_refreshes();
        }
        files.scan();
        self.shared.announce(self.shared.lock());
        result
    }

    /// Keeps the takes as an earlier run, and begins one with none.
    pub fn start_new_run(&self) -> Result<()> {
        self.move_takes(|folder| Runs(folder).start_new().map(drop))
    }

    /// Puts an earlier run in use.
    pub fn restore_run(&self, name: &str) -> Result<()> {
        self.move_takes(|folder| Runs(folder).restore(name))
    }

    /// Gives a run a label, or with an empty one takes its label away.
    pub fn label_run(&self, name: &str, label: &str) -> Result<()> {
        self.edit(|files| {
            files.check_writable()?;
            Runs(&files.folder).set_label(name, label)?;
            files.scan_history();
            Ok(())
        })
    }

    /// Brings back one of [`View::replaced_takes`].
    pub fn restore_take(&self, number: usize) -> Result<()> {
        self.move_takes(|folder| Folder(folder).restore_take(number).map(drop))
    }

    /// Makes this room's design a preset that plugins follow: its own monitor set's, or else set 1's in place of any other.
    pub fn install(&self) {
        let own_set = self.shared.lock().view.own_set();
        self.install_as(own_set.unwrap_or(0));
    }

    /// Makes it a monitor set, counted from 0, in place of any that is there. A new set starts as loud as the others.
    pub fn install_as(&self, set: usize) {
        let mut state = self.shared.lock();
        state.view.pending = PendingInstall::AsSet(set);
        state.view.proposal = None;
        self.resume(state);
    }

    /// Designs again after a stop or a failure.
    pub fn design_again(&self) {
        self.resume(self.shared.lock());
    }

    fn resume(&self, mut state: MutexGuard<State>) {
        state.view.is_stopped = false;
        state.view.failure = None;
        self.shared.announce(state);
    }
}

/// The folder is asked too, since the first take may have come after the last scan.
fn has_takes(view: &View) -> bool {
    view.contents() != Contents::Empty || !Folder(&view.folder).speakers().is_empty()
}

fn note_edit(state: &mut State) {
    let now = Instant::now();
    if state.last_edit.replace(now).is_some_and(|last| now - last < BURST_GAP) {
        state.quiet_until = now + BURST_GAP;
    }
    let view = &mut state.view;
    view.is_stopped = false;
    view.proposal = None;
    let is_installed = view.own().is_some() || view.work == Some(Work::Delivering);
    if is_installed && !matches!(view.pending, PendingInstall::AsSet(_)) && !view.is_preset_of_another_run() {
        view.pending = PendingInstall::Update;
    }
}
