//! Writes a plan into the presets folder, whole or not at all.

use std::path::Path;

use evenfield_playback::CardOutput;
use evenfield_preset::home::Installed;
use evenfield_preset::instances::digest;
use evenfield_preset::monitors;

use super::change::Change;
use super::lock::HomeLock;
use super::plan::Plan;
use super::records::Records;
use super::set::{MonitorSet, Slots};
use super::snapshot::Studio;
use super::{exports, named, undo};
use crate::room::Checks;
use crate::transaction::Transaction;
use crate::{Error, Result};

/// A change that has been made.
#[derive(Debug, Clone)]
pub struct Applied {
    pub plan: Plan,
    /// Where an installed preset is kept under its own name.
    pub installed: Option<Installed>,
    /// Why kept exports could not be written. That does not keep the other routes from the change.
    pub export_failures: Vec<String>,
}

/// Plans a change and makes it, with no other program in between.
pub fn apply(home: &Path, change: Change) -> Result<Applied> {
    let lock = HomeLock::on(home)?;
    let studio = Studio::read(home);
    write(&lock, &studio, Plan::new(&studio, change)?)
}

impl Plan {
    /// Makes the change, unless the studio has changed meanwhile so that it would do something else.
    pub fn apply(&self, studio: &Studio) -> Result<Applied> {
        let lock = HomeLock::on(studio.home())?;
        let studio = studio.read_again();
        let plan = Self::new(&studio, self.change.clone())?;
        if plan.needs_confirmation && !(self.needs_confirmation && plan.has_outcome_of(self)) {
            return Err(Error::Failed(
                "another program has changed the monitor sets meanwhile, so nothing was done; try again"
                    .into(),
            ));
        }
        write(&lock, &studio, plan)
    }
}

/// Whether a set's file, as the plugin would read it beside the new set 1, says all that the set now is.
fn is_as_its_file_says(set: &MonitorSet, before: Option<&MonitorSet>, after: &Slots) -> bool {
    let Some(before) = before.filter(|before| undo::keeps_filters(before, set)) else { return false };
    let Some(file) = before.filters() else { return true };
    let set_1 =
        if set.index == 0 { Some(CardOutput::default()) } else { after[0].as_ref().map(MonitorSet::first) };
    let Some(first) = CardOutput::first_of_further(file, set_1.as_ref()) else { return false };
    // A device that is known only from the room matters once there is another.
    let has_several_devices = after.iter().flatten().any(|other| !other.shares_device_with(set));
    let is_device_right = file.device == set.device || (before.device == set.device && !has_several_devices);
    (&file.name, file.trim_db, first.index) == (&set.name, set.trim_db, set.first_output) && is_device_right
}

/// Writes each set that has changed, and gives it its new digest. Set 1 comes last, since the others may count from it.
fn write_sets(studio: &Studio, after: &mut Slots, transaction: &mut Transaction) -> Result<()> {
    let planned = after.clone();
    for (index, set) in after.iter_mut().enumerate().rev() {
        let file = monitors::file(Path::new(""), index);
        match set {
            Some(set) if !is_as_its_file_says(set, studio.set(index), &planned) => {
                let Some(preset) = set.preset() else { continue };
                let bytes = preset.to_wav_bytes(&studio.file_of(index))?;
                set.digest = digest(&bytes);
                transaction.write(&file, &bytes)?;
                transaction.remove(&monitors::removal_note(&file))?;
            }
            None if studio.set(index).is_some() => {
                transaction.write(&monitors::removal_note(&file), b"")?;
                transaction.remove(&file)?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// Where an undo has taken back a refresh, the room follows, or else its next design would bring the refresh back. A room
/// that cannot be written leaves its set out of date.
fn take_back_refreshes(studio: &Studio, after: &Slots) {
    for set in after.iter().flatten() {
        let before = studio.set(set.index).and_then(|before| before.origin.as_ref());
        let Some((before, after)) = before.zip(set.origin.as_ref()) else { continue };
        let checks = Checks(&after.source);
        let is_same_run = before.source == after.source && before.run == after.run;
        if is_same_run && before.check() != after.check() && checks.in_use().as_deref() == before.check() {
            drop(checks.put_in_use(after.check()));
        }
    }
}

fn write(lock: &HomeLock, studio: &Studio, plan: Plan) -> Result<Applied> {
    let home = studio.home();
    let mut transaction = lock.transaction();
    let mut records = Records::read(home);
    let mut installed = None;
    let is_update = |index: usize| {
        studio
            .set(index)
            .zip(plan.set(index))
            .is_some_and(|(before, after)| before.source() == after.source())
    };
    match &plan.change {
        Change::Install(installation) => {
            let set = plan.set(installation.set).ok_or(Error::Cancelled)?;
            installed =
                Some(named::keep(home, set, &installation.named_like, &mut records, &mut transaction)?);
            if !(installation.follows_an_edit && is_update(set.index)) || plan.needs_confirmation {
                undo::push(home, &plan.doing, [&studio.slots, &plan.after], &mut transaction)?;
            }
        }
        Change::Undo => {
            let has_other_filters = |set: &&MonitorSet| {
                studio.set(set.index).is_some_and(|before| !undo::keeps_filters(before, set))
            };
            for set in
                plan.after.iter().flatten().filter(has_other_filters).filter(|set| is_update(set.index))
            {
                named::follow(home, set, &records, &mut transaction)?;
            }
            undo::pop(home, &mut transaction)?;
        }
        _ => undo::push(home, &plan.doing, [&studio.slots, &plan.after], &mut transaction)?,
    }
    let is_moved = |set: &&MonitorSet| {
        studio
            .set(set.index)
            .is_some_and(|before| undo::keeps_filters(before, set) && before.first_output != set.first_output)
    };
    for set in plan.after.iter().flatten().filter(is_moved) {
        named::follow(home, set, &records, &mut transaction)?;
    }
    let mut after = plan.after.clone();
    write_sets(studio, &mut after, &mut transaction)?;
    records.note_sets(after.iter().flatten());
    for (index, set) in after.iter().enumerate() {
        records.note_source(&studio.file_of(index), set.as_ref().and_then(MonitorSet::source));
    }
    records.write(&mut transaction)?;
    let is_changed = |set: &&MonitorSet| {
        studio.set(set.index).is_none_or(|before| before.digest != set.digest || before.has_failed_export)
    };
    let changed: Vec<&MonitorSet> = after.iter().flatten().filter(is_changed).collect();
    exports::note_as_behind(home, &changed, &mut transaction)?;
    transaction.commit()?;
    if matches!(plan.change, Change::Undo) {
        take_back_refreshes(studio, &after);
    }
    let export_failures = exports::update(lock, home, &changed);
    Ok(Applied { plan, installed, export_failures })
}

/// Notes that the room of installed presets has moved. Nothing that plays changes.
pub(crate) fn follow_move(from: &Path, to: &Path, home: &Path) -> Result<()> {
    let lock = HomeLock::on(home)?;
    let mut transaction = lock.transaction();
    let mut records = Records::read(home);
    records.follow_move(from, to);
    records.write(&mut transaction)?;
    undo::follow_move(home, from, to, &mut transaction)?;
    exports::follow_move(home, from, to, &mut transaction)?;
    Ok(transaction.commit()?)
}
