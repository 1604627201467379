//! The monitor sets: each change to them, the question that it may raise, and matching them with the microphone.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use evenfield::measure::heard_loudness_db;
use evenfield::project::Project;
use evenfield::studio::{Applied, Change, Headphones, MonitorSet, Plan, Studio, Watcher};
use evenfield::{Error, Result};
use evenfield_preset::monitors::Device;

use super::details::{Lines, SetDetails};
use super::storage::Storage;
use super::task::{Activity, Task};
use super::{Model, Notice, Page, card};
use crate::words;

pub enum StudioIntent {
    /// Makes it the set that the player plays.
    Choose(usize),
    Change(Change),
    /// The answers to [`Model::question`].
    Confirm,
    Decline,
    /// Shows a filter before it is installed. With no file, the headphones get no correction.
    OpenHeadphones {
        file: Option<PathBuf>,
        /// The set that it is to replace.
        set: Option<usize>,
    },
    /// The place counts only for a new set.
    InstallHeadphones {
        name: String,
        first_output: usize,
        device: Option<Device>,
    },
    CancelHeadphones,
    /// Plays noise on a set, and notes how loud the microphone hears it.
    Hear(usize),
}

/// A filter that is being looked at before it is installed.
pub struct NewHeadphones {
    pub headphones: Headphones,
    pub filter: Lines,
    pub replaced_set: Option<usize>,
}

/// How loud the microphone heard a set without its trim, and its preset's own loudness at the time.
#[derive(Clone, Copy)]
struct Heard {
    level_db: f64,
    own_db: f64,
}

#[derive(Default)]
pub struct StudioState {
    /// None until the presets folder has first been read.
    watcher: Option<Watcher>,
    /// Taken once a frame, so that a frame shows one moment.
    studio: Arc<Studio>,
    details: BTreeMap<usize, SetDetails>,
    reading: Option<Task<BTreeMap<usize, SetDetails>>>,
    chosen: Option<usize>,
    /// A change that waits for the user's word.
    asking: Option<Plan>,
    headphones: Option<NewHeadphones>,
    heard: BTreeMap<usize, Heard>,
    hearing: Option<Task<(usize, Heard)>>,
    stop: Arc<AtomicBool>,
}

impl StudioState {
    pub fn is_known(&self) -> bool {
        self.watcher.is_some()
    }

    pub fn studio(&self) -> &Studio {
        &self.studio
    }

    /// They follow a change of the studio after a moment.
    pub fn details(&self, set: usize) -> Option<&SetDetails> {
        self.details.get(&set)
    }

    /// The set that the player plays.
    pub fn chosen(&self) -> Option<&MonitorSet> {
        self.chosen.and_then(|set| self.studio.set(set)).or(self.studio.sets().next())
    }

    pub(super) fn choose(&mut self, set: usize) {
        self.chosen = Some(set);
    }

    pub fn headphones(&self) -> Option<&NewHeadphones> {
        self.headphones.as_ref()
    }

    /// How loud the microphone would hear a set now. None if it has not been heard, or has another preset since.
    pub fn heard_db(&self, set: &MonitorSet) -> Option<f64> {
        let heard = self.heard.get(&set.index)?;
        ((set.loudness_db? - set.trim_db - heard.own_db).abs() < 1e-6).then_some(heard.level_db + set.trim_db)
    }

    pub(super) fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    /// Of the noise that a set is heard by.
    pub fn activity(&self) -> Option<Activity> {
        self.hearing.as_ref().map(Task::activity)
    }

    pub(super) fn stop_hearing(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

impl Drop for StudioState {
    fn drop(&mut self) {
        self.stop_hearing();
    }
}

enum Planned {
    Asking(Plan),
    Applied(Applied),
}

fn apply(plan: &Plan, watcher: &Watcher) -> Result<Applied> {
    let applied = plan.apply(&watcher.studio());
    watcher.refresh();
    applied
}

impl Model {
    pub fn studio(&self) -> &StudioState {
        &self.studio
    }

    /// The change that waits for the user's word, whether it was asked for in the studio or follows from an edit of a room.
    pub fn question(&self) -> Option<&Plan> {
        let proposal = self.room().and_then(|room| room.view().proposal()).filter(|_| !self.is_storing());
        self.studio.asking.as_ref().or(proposal.map(|plan| &**plan))
    }

    /// A room knows only its device's id, so the name is looked up among the devices that are plugged in.
    pub fn name_of(&self, device: &Device) -> String {
        let offered = self.offered.outputs.iter().find(|offered| offered.id == device.id);
        offered.map_or(&device.name, |offered| &offered.name).clone()
    }

    pub(super) fn watch_the_studio(&mut self) {
        self.in_order(
            None,
            |storage| Ok(storage.watcher.clone()),
            |model, watcher| model.studio.watcher = Some(watcher),
        );
    }

    pub(super) fn read_details(&mut self) {
        let studio = self.studio.studio.clone();
        self.studio.reading = Some(Task::start(&self.wake, "Reading the sets", move |reporter| {
            reporter.send(studio.sets().map(|set| (set.index, SetDetails::read(&studio, set))).collect());
            Ok(())
        }));
    }

    pub(super) fn poll_studio(&mut self) {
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

    pub(super) fn change_studio(&mut self, intent: StudioIntent) {
        match intent {
            StudioIntent::Choose(set) => {
                if self.studio.chosen().is_some_and(|chosen| chosen.index != set) {
                    self.deck.switch_source(&self.wake);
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
            self.notify(Notice::Trouble(words::sentence(&format!(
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
        self.deck.stop(&self.wake);
        let players = self.deck.take_closing();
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
