//! The rules for what the sets are after each change. Nothing is written here.

use std::path::Path;
use std::sync::Arc;

use evenfield_playback::CardOutput;
use evenfield_preset::monitors::{COUNT, Device};
use evenfield_preset::{Bypass, Preset, limits, text};

use super::change::{Change, Edit, Installation, Levels};
use super::set::{Matching, MonitorSet, Slots, rounded_trim};
use super::snapshot::Studio;
use super::undo;
use crate::room::Settings;
use crate::{Error, Result};

pub(super) fn sets_after(studio: &Studio, change: &Change) -> Result<Slots> {
    let mut slots = studio.slots.clone();
    match change {
        Change::Install(installation) => install(&mut slots, installation)?,
        Change::Edit(index, edit) => slots[*index] = Some(edited(readable(studio, *index)?, edit)?),
        Change::Remove(index) => slots[studio.filled(*index)?.index] = None,
        Change::MatchByPresets => {
            let known: Vec<(usize, f64)> =
                studio.sets().filter_map(|set| Some((set.index, set.loudness_db?))).collect();
            turn_down_to_match(&mut slots, &known, Matching::Presets);
        }
        Change::MatchAsHeard(heard_db) => {
            for (index, _) in heard_db {
                readable(studio, *index)?;
            }
            turn_down_to_match(&mut slots, heard_db, Matching::Microphone);
        }
        Change::Undo => undo::take_back(studio.home(), &mut slots)?,
    }
    for set in slots.iter().flatten().filter(|set| studio.set(set.index) != Some(set)) {
        if let Some(last) = set.outputs().last().filter(|&&last| last >= limits::OUTPUTS.max) {
            let most = limits::OUTPUTS.max;
            return Err(Error::Usage(format!(
                "{} would reach output {}, past the limit of {most}; start it lower",
                set.name,
                last + 1
            )));
        }
    }
    Ok(slots)
}

fn readable(studio: &Studio, index: usize) -> Result<&MonitorSet> {
    let set = studio.filled(index)?;
    let damaged =
        || Error::in_file(&studio.file_of(index), "it is damaged; install that set again, or remove it");
    set.filters().map(|_| set).ok_or_else(damaged)
}

fn turn_down_to_match(slots: &mut Slots, loudness_db: &[(usize, f64)], how: Matching) {
    let quietest_db = loudness_db.iter().map(|(_, db)| *db).fold(f64::MAX, f64::min);
    for &(index, db) in loudness_db {
        if let Some(set) = &mut slots[index] {
            set.set_trim(set.trim_db + quietest_db - db);
            set.matched = Some(how);
        }
    }
}

fn edited(set: &MonitorSet, edit: &Edit) -> Result<MonitorSet> {
    let mut set = set.clone();
    // A room that states where its speakers are would move them back with its next update.
    let settings = set.room.as_deref().and_then(|room| Settings::read(room).ok()).unwrap_or_default();
    let states_outputs = settings.first_output.is_some()
        || settings.speakers.values().any(|speaker| speaker.channel.is_some());
    let is_moved = edit.first_output.is_some_and(|first| first != set.first_output);
    let is_on_another =
        edit.device.as_ref().zip(settings.device.as_ref()).is_some_and(|(new, own)| new.id != *own);
    if let Some(room) = set.room.as_ref().filter(|_| (states_outputs && is_moved) || is_on_another) {
        let problem = "its set is on the outputs that this room's wiring gives; change them there, and install it again";
        return Err(Error::in_file(room, problem));
    }
    if let Some(name) = &edit.name {
        set.name = text::one_line(name.trim());
        if set.name.is_empty() {
            return Err(Error::Usage("a monitor set needs a name".into()));
        }
    }
    set.move_to(edit.first_output.unwrap_or(set.first_output));
    set.device = edit.device.clone().or(set.device);
    if let Some(db) = edit.trim_db.filter(|&db| rounded_trim(db) != set.trim_db) {
        set.set_trim(db);
        set.matched = Some(Matching::Ear);
    }
    Ok(set)
}

fn install(slots: &mut Slots, installation: &Installation) -> Result<()> {
    let Installation { set: index, origin, .. } = installation;
    if *index >= COUNT {
        return Err(Error::Usage(format!("there are {COUNT} monitor sets; choose one of them")));
    }
    installation.preset.check(&installation.named_like)?;
    if *index != 0 {
        state_outputs_of_set_1(slots);
    }
    // Of a damaged set that has no record, nothing is known that could be kept.
    let earlier = slots[*index].take().filter(|earlier| !earlier.speakers.is_empty());
    let is_update = earlier.as_ref().is_some_and(|earlier| earlier.source() == Some(&origin.source));
    let neighbour = earlier.as_ref().or(slots[0].as_ref());
    let preset = match earlier.as_ref().filter(|_| installation.preset.first_output.is_none()) {
        Some(earlier) => on_speakers_of(&installation.preset, earlier),
        None => installation.preset.clone(),
    };
    let first = CardOutput {
        index: preset.first_output.or(neighbour.map(|set| set.first_output)).unwrap_or(0),
        device: stated_device(&preset, origin.room_folder(), neighbour).or_else(|| neighbour?.device.clone()),
    };
    let mut set = MonitorSet::new(*index, preset, first, Some(origin.clone()));
    let kept_name = earlier.as_ref().filter(|_| is_update).map(|earlier| earlier.name.clone());
    set.name = installation.name.clone().or(kept_name).unwrap_or(set.name);
    match &earlier {
        Some(earlier) => {
            set.set_trim(earlier.trim_db);
            set.matched = earlier.matched.filter(|_| is_update);
            if is_update && keeps_match(installation, earlier) {
                keep_match(&mut set, earlier, slots, installation.levels);
            }
        }
        None => match_new_set(&mut set, slots, installation.levels),
    }
    slots[*index] = Some(set);
    Ok(())
}

/// How much louder than a set, or than the first if that one is empty, a room's preset would play in its place.
/// `own_db` is the preset's loudness. This is only for a button's label: the plan decides.
pub(crate) fn rise_on_installing_db(studio: &Studio, index: usize, room: &Path, own_db: f64) -> Option<f64> {
    let has_others = studio.sets().any(|set| set.index != index);
    Some(match studio.slots.get(index)? {
        Some(set) if !(has_others && set.source() == Some(room)) => {
            own_db + set.trim_db - set.loudness_db.unwrap_or(0.0)
        }
        _ if has_others => 0.0,
        _ => own_db,
    })
}

/// A preset of an earlier release does not say that its bus starts further up, but its room does.
fn state_outputs_of_set_1(slots: &mut Slots) {
    let Some(set) = &mut slots[0] else { return };
    let states_none = set.filters().is_some_and(|preset| preset.first_output.is_none());
    let settings = set.room.as_deref().filter(|_| states_none).and_then(|room| Settings::read(room).ok());
    if let Some(number) = settings.and_then(|settings| settings.first_output) {
        set.move_to(number.saturating_sub(1));
    }
}

/// The device that a preset or its room names. A room has only its id, so its name is taken from a set that is on it.
fn stated_device(preset: &Preset, room: Option<&Path>, neighbour: Option<&MonitorSet>) -> Option<Device> {
    let of_room = || {
        let id = Settings::read(room?).ok()?.device?;
        let known = neighbour.and_then(|set| set.device.clone()).filter(|device| device.id == id);
        Some(known.unwrap_or_else(|| Device {
            name: evenfield_soundcard::name_of_output(&id).unwrap_or(id.clone()),
            id,
        }))
    };
    preset.device.clone().or_else(of_room)
}

/// A preset that states no outputs, with each speaker where the `earlier` set has its counterpart: the speaker of that
/// name, or else the one in that place. With another number of speakers, only the first output can be kept.
fn on_speakers_of(preset: &Arc<Preset>, earlier: &MonitorSet) -> Arc<Preset> {
    let used: Vec<usize> = preset.used_outputs().collect();
    let in_order: Vec<usize> = earlier.outputs().iter().map(|output| output - earlier.first_output).collect();
    let namesake = |&output: &usize| {
        let is_it =
            |(name, _): &(String, usize)| name.to_lowercase() == preset.outputs[output].to_lowercase();
        earlier.speakers.iter().position(is_it).map(|speaker| in_order[speaker])
    };
    let by_name: Option<Vec<usize>> = used.iter().map(namesake).collect();
    let is_one_each =
        |places: &Vec<usize>| (0..places.len()).all(|index| !places[..index].contains(&places[index]));
    let places = by_name.filter(is_one_each).unwrap_or(in_order);
    if places.len() != used.len() || places == used {
        return preset.clone();
    }
    let mut moved = Preset::clone(preset);
    moved.outputs = vec![String::new(); places.iter().max().map_or(0, |last| last + 1)];
    for (&output, &place) in used.iter().zip(&places) {
        moved.outputs[place].clone_from(&preset.outputs[output]);
    }
    for output in moved.paths.iter_mut().map(|path| &mut path.output).chain(&mut moved.mains) {
        *output = used.iter().position(|known| known == output).map_or(places[0], |speaker| places[speaker]);
    }
    moved.paths.sort_by_key(|path| (path.input, path.output));
    if moved.bypass == Bypass::Pass {
        moved.bypass = Bypass::Mains;
    }
    Arc::new(moved)
}

fn others(slots: &mut Slots) -> impl Iterator<Item = &mut MonitorSet> {
    slots.iter_mut().flatten().filter(|set| set.filters().is_some())
}

/// A new set is no louder than the first of the others.
fn match_new_set(set: &mut MonitorSet, slots: &mut Slots, levels: Levels) {
    set.set_trim(0.0);
    let others_db = others(slots).find_map(|other| other.loudness_db);
    let Some(louder_db) = set.loudness_db.zip(others_db).map(|(own_db, others_db)| own_db - others_db) else {
        return;
    };
    set.set_trim(-louder_db);
    if levels == Levels::KeepMatched && louder_db < 0.0 {
        for other in others(slots) {
            other.set_trim(other.trim_db + louder_db);
        }
    }
}

fn keeps_match(installation: &Installation, earlier: &MonitorSet) -> bool {
    let takes = |set: Option<&super::origin::Origin>| Some(set?.fingerprint?.takes);
    let is_matched = matches!(earlier.matched, Some(Matching::Presets | Matching::Microphone));
    let has_same_takes = takes(earlier.origin.as_ref()) == takes(Some(&installation.origin));
    installation.levels == Levels::KeepMatched || (is_matched && has_same_takes)
}

/// Leaves an updated set as loud against the others as it was. Its own trim is used up first. If it needs more headroom
/// than that, all are turned down, and if it gives headroom back, all may get that.
fn keep_match(set: &mut MonitorSet, earlier: &MonitorSet, slots: &mut Slots, levels: Levels) {
    let Some(louder_db) = set.loudness_db.zip(earlier.loudness_db).map(|(new_db, old_db)| new_db - old_db)
    else {
        return;
    };
    let Some(least_slack_db) = others(slots).map(|other| -other.trim_db).reduce(f64::min) else { return };
    let shift_db = match levels {
        _ if louder_db < 0.0 => (louder_db - set.trim_db).min(0.0),
        Levels::KeepMatched => louder_db.min(least_slack_db),
        Levels::KeepTrims => 0.0,
    };
    set.set_trim(set.trim_db - louder_db + shift_db);
    for other in others(slots) {
        other.set_trim(other.trim_db + shift_db);
    }
}
