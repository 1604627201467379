//! The user's changes to an open room. Each is written to room.toml at once, and touches only its own keys there.

use std::path::Path;
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use super::facts::{Contents, History, Stored, Takes};
use super::layout::Layout;
use super::shared::State;
use super::take_map::TakeMap;
use super::view::{Owed, View, Work};
use super::{Project, folders};
use crate::problem::Problem;
use crate::room::{DesignSettings, Folder, Sets, Settings};
use crate::{Error, Result};

/// Edits that follow one another faster than this are a burst, which is designed once it has paused for as long.
const BURST_GAP: Duration = Duration::from_millis(350);

/// Fails unless the room is there, can be read, and may be written.
fn check_writable(view: &View) -> Result<()> {
    Stored::read(&view.folder, Some(&view.stored))?;
    // On Windows, a folder's read-only mark means something else.
    if cfg!(unix) && view.folder.metadata().is_ok_and(|folder| folder.permissions().readonly()) {
        return Err(Problem::ReadOnly { path: view.folder.clone() }.into());
    }
    Ok(())
}

/// Changes room.toml as it is on the disk now, all or not at all.
pub(super) fn store(state: &mut State, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
    let mut outcome = Ok(());
    let written = check_writable(&state.view).and_then(|()| {
        Ok(Settings::edit(&state.view.folder, |settings| {
            let mut changed = settings.clone();
            outcome = change(&mut changed).map(|()| *settings = changed);
        })?)
    });
    state.look_at_settings();
    written.and(outcome)
}

/// Sets those choices that differ between `from` and `to`, so that what others have changed meanwhile stays.
fn apply(choices: &mut DesignSettings, [from, to]: [&DesignSettings; 2]) {
    macro_rules! where_changed {
        ($($field:ident),*) => {
            let DesignSettings { $($field),* } = to;
            $(if from.$field != *$field { choices.$field.clone_from($field); })*
        };
    }
    where_changed!(
        target, bass, tilt, points, widths, band, max_boost, max_delay, phase, matrix_to, lfe_gain, crossover
    );
}

impl Project {
    /// Makes a change. If it alters the preset of a room that is installed, the plugin is owed that.
    fn edit(&self, change: impl FnOnce(&mut State) -> Result<()>) -> Result<()> {
        let mut state = self.shared.lock();
        state.look_at_settings();
        self.shared.look_at_home(&mut state);
        state.view.history = History::read(&state.view.folder);
        let before = state.view.fingerprint();
        let result = change(&mut state);
        if result.is_ok() && state.view.fingerprint() != before {
            note_edit(&mut state);
        }
        self.shared.announce(state);
        result
    }

    fn edit_settings(&self, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
        self.edit(|state| store(state, change))
    }

    /// Changes the design's choices that differ between `from`, which the user saw, and `to`. It is one step to undo.
    pub fn change_design(&self, from: &DesignSettings, to: &DesignSettings) -> Result<()> {
        self.edit(|state| change_design(state, from, to))
    }

    /// Takes back the last change of the design, if there is one.
    pub fn undo(&self) -> Result<()> {
        self.edit(|state| {
            let Some([from, to]) = state.view.undo.last().cloned() else { return Ok(()) };
            store_choices(state, [&to, &from])?;
            Arc::make_mut(&mut state.view.undo).pop();
            Arc::make_mut(&mut state.view.redo).push([from, to]);
            Ok(())
        })
    }

    /// Makes again the change that was last undone, if there is one.
    pub fn redo(&self) -> Result<()> {
        self.edit(|state| {
            let Some([from, to]) = state.view.redo.last().cloned() else { return Ok(()) };
            store_choices(state, [&from, &to])?;
            Arc::make_mut(&mut state.view.redo).pop();
            Arc::make_mut(&mut state.view.undo).push([from, to]);
            Ok(())
        })
    }

    /// Copies a house curve into the room, and makes it the target.
    pub fn choose_target(&self, file: &Path) -> Result<()> {
        self.edit(|state| {
            check_writable(&state.view)?;
            let from = state.view.settings().design.clone();
            let target = Some(folders::keep_target(&state.view.folder, file)?);
            change_design(state, &from, &DesignSettings { target, ..from.clone() })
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
        self.edit_settings(|settings| {
            settings.loudness = None;
            Ok(())
        })
    }

    /// Copies a microphone's calibration into the room and applies it, or with none applies none.
    pub fn choose_calibration(&self, file: Option<&Path>) -> Result<()> {
        self.edit(|state| {
            check_writable(&state.view)?;
            let name = file.map(|file| Folder(&state.view.folder).copy_calibration(file)).transpose()?;
            store(state, |settings| {
                settings.mic_cal = name;
                Ok(())
            })
        })
    }

    /// Says which sound device the speakers are on, by its id, or with none that this is not known.
    pub fn choose_device(&self, id: Option<String>) -> Result<()> {
        self.edit_settings(|settings| {
            settings.device = id;
            Ok(())
        })
    }

    /// Says which speakers a room has. Once it has takes they are fixed.
    pub fn choose_layout(&self, layout: &Layout) -> Result<()> {
        self.edit(|state| {
            if has_takes(&state.view) {
                return Err(Error::Usage(
                    "this room has takes of its speakers; start a new room for others".into(),
                ));
            }
            store(state, |settings| layout.store_afresh(settings))
        })
    }

    /// Puts a speaker on an output of the sound card, from 0. One that was there gets the other's.
    pub fn plug(&self, speaker: &str, output: usize) -> Result<()> {
        self.edit(|state| {
            let unknown =
                || Error::Usage("the room's speakers are not known until its takes can be read".into());
            let layout = state.view.layout().ok_or_else(unknown)?.plugged(speaker, output)?;
            if has_takes(&state.view) {
                store(state, |settings| layout.store_outputs(settings))
            } else {
                store(state, |settings| layout.store_afresh(settings))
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
        let mut state = self.shared.lock();
        let folder = state.view.folder.clone();
        let result = check_writable(&state.view).and_then(|()| change(&folder));
        state.look_at_settings();
        if folder.is_dir() {
            state.update(|view| view.takes = Takes::read(&folder, Some(&view.takes)));
            state.view.history = History::read(&folder);
        }
        if result.is_ok() {
            state.view.owed = Owed::Nothing;
        }
        self.shared.announce(state);
        result
    }

    /// Keeps the takes as an earlier set, and begins one with none.
    pub fn start_new_set(&self) -> Result<()> {
        self.move_takes(|folder| Sets(folder).start_new().map(drop))
    }

    /// Puts an earlier set in use.
    pub fn restore_set(&self, name: &str) -> Result<()> {
        self.move_takes(|folder| Sets(folder).restore(name))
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

    /// Makes it a monitor set, counted from 0, in place of any that is there. It starts as loud as the others.
    pub fn install_as(&self, set: usize) {
        let mut state = self.shared.lock();
        state.view.owed = Owed::Installation(set);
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

/// The folder is asked too, since the first take may have come after the last look.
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
    let is_installed = view.own_preset().is_some() || view.work == Some(Work::Delivering);
    if is_installed && !matches!(view.owed, Owed::Installation(_)) && !view.is_preset_of_another_set() {
        view.owed = Owed::Change;
    }
}

fn store_choices(state: &mut State, change: [&DesignSettings; 2]) -> Result<()> {
    store(state, |settings| {
        apply(&mut settings.design, change);
        Ok(())
    })
}

fn change_design(state: &mut State, from: &DesignSettings, to: &DesignSettings) -> Result<()> {
    let before = state.view.settings().design.clone();
    store_choices(state, [from, to])?;
    let after = state.view.settings().design.clone();
    if after != before {
        Arc::make_mut(&mut state.view.undo).push([before, after]);
        state.view.redo = Arc::default();
    }
    Ok(())
}
