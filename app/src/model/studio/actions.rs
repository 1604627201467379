//! How the model changes the studio.

use std::path::PathBuf;
use std::sync::Arc;

use evenfield::measure::heard_loudness_db;
use evenfield::project::Project;
use evenfield::studio::{Applied, Change, Headphones, Plan, Studio, Watcher};
use evenfield::{Error, Result};
use evenfield_preset::monitors::Device;

use super::{Heard, NewHeadphones, Planned, StudioIntent, StudioState, apply};
use crate::model::details::{Lines, SetDetails};
use crate::model::storage::Storage;
use crate::model::task::Task;
use crate::model::{Model, Notice, Page, card};
use crate::words;

impl Model {
    pub fn studio(&self) -> &StudioState {
        &self.studio
    }

    /// The change that waits for confirmation, whether it was asked for in the studio or follows from an edit of a
    /// room.
    pub fn question(&self) -> Option<&Plan> {
        let proposal = self.room().and_then(|room| room.view().proposal()).filter(|_| !self.is_storing());
        self.studio.asking.as_ref().or(proposal.map(|plan| &**plan))
    }

    /// A room knows only its device's id, so a better name than the set's own may be known.
    pub fn name_of(&self, device: &Device) -> String {
        self.device_name(&device.id).unwrap_or_else(|| device.name.clone())
    }

    /// What the device with this id is called, or else was called when it was last seen.
    pub fn device_name(&self, id: &str) -> Option<String> {
        let remembered = || self.memory.device_names.get(id).map(String::as_str);
        let of_a_set = || {
            let mut devices = self.studio.studio().sets().filter_map(|set| set.device.as_ref());
            devices.find(|device| device.id == id && device.name != id).map(|device| device.name.as_str())
        };
        self.offered.name_of(id).or_else(remembered).or_else(of_a_set).map(String::from)
    }

    pub(in crate::model) fn watch_the_studio(&mut self) {
        self.in_order(
            None,
            |storage| Ok(storage.watcher.clone()),
            |model, watcher| model.studio.watcher = Some(watcher),
        );
    }

    pub(in crate::model) fn read_details(&mut self) {
        let studio = self.studio.studio.clone();
        self.studio.reading = Some(Task::start(&self.wake, "Reading the sets", move |reporter| {
            reporter.send(studio.sets().map(|set| (set.index, SetDetails::read(&studio, set))).collect());
            Ok(())
        }));
    }

    pub(in crate::model) fn poll_studio(&mut self) {
        let latest = self.studio.watcher.as_ref().map(Watcher::studio);
        if let Some(studio) = latest.filter(|latest| !Arc::ptr_eq(latest, &self.studio.studio)) {
            self.studio.studio = studio;
            self.read_details();
        }
        if let Some(Ok(details)) = Task::poll(&mut self.studio.reading).pop() {
            self.studio.details = details;
        }
        match Task::poll(&mut self.studio.hearing).pop() {
            Some(Ok((set, heard))) => _ = self.studio.heard.insert(set, heard),
            Some(Err(Error::Cancelled)) | None => {}
            Some(Err(error)) => _ = self.report::<()>(Err(error)),
        }
    }

    pub(in crate::model) fn change_studio(&mut self, intent: StudioIntent) {
        match intent {
            StudioIntent::Choose(set) => {
                if self.studio.chosen().is_some_and(|chosen| chosen.index != set) {
                    self.player_state.switch_source(&self.wake);
                }
                self.studio.choose(set);
            }
            StudioIntent::Change(change) => self.plan(|_| Ok(change)),
            StudioIntent::Confirm => match self.studio.asking.take() {
                Some(plan) => {
                    self.in_order(None, move |storage| apply(&plan, &storage.watcher), Self::note_applied);
                }
                None => {
                    if let Some(room) = &self.room {
                        room.project.confirm();
                    }
                }
            },
            StudioIntent::Decline => {
                if self.studio.asking.take().is_none() {
                    self.edit_then(Project::decline, |model, ()| model.recall_device());
                }
            }
            StudioIntent::OpenHeadphones { file, set } => self.open_headphones(file, set),
            StudioIntent::InstallHeadphones { name, first_output, device } => {
                let Some(new) = &self.studio.headphones else { return };
                let (headphones, replaced_set) = (new.headphones.clone(), new.replaced_set);
                self.plan(move |studio| {
                    let installation = match replaced_set {
                        Some(set) => headphones.to_install(studio, set, &name),
                        None => headphones.to_add(studio, &name, first_output, device),
                    };
                    installation.map(Change::from)
                });
            }
            StudioIntent::CancelHeadphones => self.studio.headphones = None,
            StudioIntent::Hear(set) => {
                let started = self.hear(set);
                self.report(started);
            }
        }
    }

    /// Makes a change at once, or asks first if its plan says so.
    fn plan(&mut self, change: impl FnOnce(&Studio) -> Result<Change> + Send + 'static) {
        let work = move |storage: &mut Storage| {
            let studio = storage.watcher.refresh();
            let plan = Plan::new(&studio, change(&studio)?)?;
            if plan.needs_confirmation {
                return Ok(Planned::Asking(plan));
            }
            apply(&plan, &storage.watcher).map(Planned::Applied)
        };
        self.in_order(None, work, |model, planned| match planned {
            Planned::Asking(plan) => model.studio.asking = Some(plan),
            Planned::Applied(applied) => model.note_applied(applied),
        });
    }

    fn note_applied(&mut self, Applied { plan, export_failures, .. }: Applied) {
        let mut sentences = plan.warnings.clone();
        if let Change::Install(installation) = &plan.change {
            self.studio.headphones = None;
            sentences.push(format!(
                "That is set {}. No preset can tell how loud headphones are on your head, so turn their volume low before you switch to them.",
                installation.set + 1
            ));
        }
        // A dialog has shown the warnings of a plan that was confirmed.
        sentences.drain(..if plan.needs_confirmation { plan.warnings.len() } else { 0 });
        if !sentences.is_empty() {
            self.say(sentences.join(" "));
        }
        for failure in export_failures {
            self.notify(Notice::Error(words::sentence(&format!(
                "an export could not be updated: {failure}"
            ))));
        }
    }

    fn open_headphones(&mut self, file: Option<PathBuf>, replaced_set: Option<usize>) {
        let work = move |_: &mut Storage| {
            let headphones = file.as_deref().map_or_else(Headphones::uncorrected, Headphones::read)?;
            Ok(NewHeadphones { filter: Lines::of_filter(headphones.preset()), headphones, replaced_set })
        };
        self.in_order(None, work, |model, new| {
            model.go_to(Page::Studio);
            model.list_devices();
            model.studio.headphones = Some(new);
        });
    }

    fn hear(&mut self, index: usize) -> Result<()> {
        let set = self.studio.studio.filled(index)?;
        let Some(preset) = set.filters().filter(|_| self.studio.hearing.is_none()).cloned() else {
            return Ok(());
        };
        let mut devices = self.memory.devices.clone();
        if devices.external {
            let text =
                "this needs Evenfield to play the noise itself; choose your speakers' device under Set up";
            return Err(Error::Usage(text.into()));
        }
        devices.output = set.device.as_ref().map(|device| device.id.clone()).or(devices.output);
        let first_output = set.first_output;
        let what = format!("Playing noise on {}, from quiet", set.name);
        self.player_state.stop(&self.wake);
        let players = self.player_state.take_closing();
        self.studio.stop = Arc::default();
        let stop = self.studio.stop.clone();
        self.studio.hearing = Some(Task::start(&self.wake, &what, move |reporter| {
            for player in players {
                player.finish();
            }
            let width = first_output + preset.outputs.len();
            let (mut equipment, _) = card::open(&devices, preset.rate, width, stop.clone())?;
            let level_db = heard_loudness_db(&mut *equipment, &preset, first_output, &stop)?;
            reporter.send((index, Heard { level_db, own_db: preset.match_gain_db }));
            Ok(())
        }));
        Ok(())
    }
}
