//! The page of monitor sets: what is installed, headphones that are being added, and matching by the microphone.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use evenfield::measure::heard_loudness_db;
use evenfield::project::{Headphones, MonitorSet, Monitors};
use evenfield::{Error, Result};
use evenfield_preset::Preset;

use super::task::{Activity, Task};
use super::{Model, Step, card};

pub enum MonitorIntent {
    /// Shows a filter before it is added. With none, the headphones get no correction.
    OpenHeadphones(Option<PathBuf>),
    AddHeadphones {
        name: String,
        first_output: usize,
    },
    CancelHeadphones,
    /// Shows a set's filter.
    Show(usize),
    Trim(usize, f64),
    Move {
        set: usize,
        first_output: usize,
    },
    Remove(usize),
    MatchByPresets,
    Hear(usize),
    MatchAsHeard,
}

/// A filter's gain from each of its first two inputs to that input's own speaker.
pub struct FilterCurves {
    pub name: String,
    /// Of all the filter's outputs.
    pub speakers: Vec<String>,
    pub hz: Vec<f32>,
    pub levels_db: Vec<(String, Vec<f32>)>,
}

impl FilterCurves {
    fn of(preset: &Preset) -> Self {
        let all_hz = (0..240).map(|step| 20.0 * (f64::from(step) / 24.0).exp2());
        let hz: Vec<f64> = all_hz.filter(|&hz| hz < 0.48 * f64::from(preset.rate)).collect();
        let singles = |values: &[f64]| values.iter().map(|&value| value as f32).collect();
        let paths = preset.paths.iter().zip(preset.path_gains_db(&hz));
        let own = paths.filter(|(path, _)| path.output == preset.mains[path.input]).take(2);
        let levels_db =
            own.map(|(path, gains_db)| (preset.inputs[path.input].clone(), singles(&gains_db))).collect();
        Self { name: preset.name.clone(), speakers: preset.outputs.clone(), hz: singles(&hz), levels_db }
    }
}

/// Dropping it ends any sound.
pub struct MonitorsPage {
    monitors: Monitors,
    read_at: Instant,
    adding: Option<Headphones>,
    curves: Option<FilterCurves>,
    /// How loud the microphone heard sets without their trims, each with its preset's own loudness at the time.
    heard_db: BTreeMap<usize, [f64; 2]>,
    hearing: Option<Task<(usize, [f64; 2])>>,
    stop: Arc<AtomicBool>,
}

impl MonitorsPage {
    pub const BETWEEN_LOOKS: Duration = Duration::from_millis(300);

    pub(super) fn open(home: &Path) -> Self {
        let monitors = Monitors::read(home);
        let first = monitors.sets().first().and_then(|set| monitors.preset(set.index).ok());
        Self {
            curves: first.as_ref().map(FilterCurves::of),
            monitors,
            read_at: Instant::now(),
            adding: None,
            heard_db: BTreeMap::new(),
            hearing: None,
            stop: Arc::default(),
        }
    }

    pub fn monitors(&self) -> &Monitors {
        &self.monitors
    }

    pub fn adding(&self) -> Option<&Headphones> {
        self.adding.as_ref()
    }

    pub fn curves(&self) -> Option<&FilterCurves> {
        self.curves.as_ref()
    }

    /// How loud the microphone would hear a set now. None if it has not been heard, or has another preset since.
    pub fn heard_db(&self, set: &MonitorSet) -> Option<f64> {
        let [heard_db, own_db] = self.heard_db.get(&set.index)?;
        ((set.loudness_db? - set.trim_db - own_db).abs() < 1e-6).then_some(heard_db + set.trim_db)
    }

    pub(super) fn activity(&self) -> Option<Activity> {
        self.hearing.as_ref().map(Task::activity)
    }

    pub(super) fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

impl Drop for MonitorsPage {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Model {
    pub fn monitors(&self) -> Option<&MonitorsPage> {
        self.monitors.as_ref()
    }

    pub(super) fn poll_monitors(&mut self) {
        let Some(page) = &mut self.monitors else { return };
        if page.read_at.elapsed() >= MonitorsPage::BETWEEN_LOOKS {
            page.monitors.refresh();
            page.read_at = Instant::now();
        }
        match Task::poll(&mut page.hearing).pop() {
            Some(Ok((set, heard_db))) => _ = page.heard_db.insert(set, heard_db),
            Some(Err(Error::Cancelled)) | None => {}
            Some(Err(error)) => _ = self.report(Err::<(), _>(error)),
        }
    }

    pub(super) fn change_monitors(&mut self, intent: MonitorIntent) {
        self.go_to(Step::Monitors);
        let done = self.try_on_monitors(intent);
        if let Some(Some(text)) = self.report(done) {
            self.say(text);
        }
    }

    /// Returns what there is to say of it.
    fn try_on_monitors(&mut self, intent: MonitorIntent) -> Result<Option<String>> {
        let Some(page) = &mut self.monitors else { return Ok(None) };
        match intent {
            MonitorIntent::OpenHeadphones(file) => {
                let headphones = file.as_deref().map_or_else(Headphones::uncorrected, Headphones::read)?;
                page.curves = Some(FilterCurves::of(headphones.preset()));
                page.adding = Some(headphones);
            }
            MonitorIntent::AddHeadphones { name, first_output } => {
                let Some(headphones) = &page.adding else { return Ok(None) };
                let set = page.monitors.add(headphones, &name, first_output)?;
                page.adding = None;
                return Ok(Some(format!(
                    "That is set {}. No preset can tell how loud headphones are on your head, so turn their volume low before you switch to them.",
                    set + 1
                )));
            }
            MonitorIntent::CancelHeadphones => {
                page.adding = None;
                page.curves = None;
            }
            MonitorIntent::Show(set) => page.curves = Some(FilterCurves::of(&page.monitors.preset(set)?)),
            MonitorIntent::Trim(set, db) => page.monitors.set_trim(set, db)?,
            MonitorIntent::Move { set, first_output } => page.monitors.set_first_output(set, first_output)?,
            MonitorIntent::Remove(set) => {
                page.monitors.remove(set)?;
                page.curves = None;
            }
            MonitorIntent::MatchByPresets => page.monitors.match_by_presets()?,
            MonitorIntent::MatchAsHeard => {
                let heard = |set: &MonitorSet| Some((set.index, page.heard_db(set)?));
                let heard_db: Vec<_> = page.monitors.sets().iter().filter_map(heard).collect();
                page.monitors.turn_down_to_match(&heard_db)?;
            }
            MonitorIntent::Hear(set) => self.hear(set)?,
        }
        Ok(None)
    }

    fn hear(&mut self, index: usize) -> Result<()> {
        let Some(page) = self.monitors.as_mut().filter(|page| page.hearing.is_none()) else { return Ok(()) };
        let devices = self.memory.devices.clone();
        if devices.external {
            return Err(Error::Usage(
                "this needs Evenfield to play the noise itself; choose your speakers' device under Set up"
                    .into(),
            ));
        }
        let preset = page.monitors.preset(index)?;
        let first_output =
            page.monitors.sets().iter().find(|set| set.index == index).map_or(0, |set| set.first_output);
        page.stop = Arc::default();
        let stop = page.stop.clone();
        let what = format!("Playing noise on {}, from quiet", preset.name);
        page.hearing = Some(Task::start(&self.wake, &what, move |reporter| {
            let (mut equipment, _) =
                card::open(&devices, preset.rate, first_output + preset.outputs.len(), stop.clone())?;
            let heard_db = heard_loudness_db(&mut *equipment, &preset, first_output, &stop)?;
            reporter.send((index, [heard_db, preset.match_gain_db]));
            Ok(())
        }));
        Ok(())
    }
}
