//! What the studio's page shows of a set that takes a disk or some arithmetic to find out.

use evenfield::insertion;
use evenfield::room::Settings;
use evenfield::studio::{Advice, MonitorSet, Studio};
use evenfield_preset::Preset;

/// Levels against frequency, each with its speaker's name.
#[derive(Clone, Default)]
pub struct Lines {
    pub hz: Vec<f32>,
    pub levels_db: Vec<(String, Vec<f32>)>,
}

impl Lines {
    /// A filter's gain from each of its first two inputs to that input's own speaker, with its loudness taken out.
    pub fn of_filter(preset: &Preset) -> Self {
        let all_hz = (0..240).map(|step| 20.0 * (f64::from(step) / 24.0).exp2());
        let hz: Vec<f64> = all_hz.filter(|&hz| hz < 0.48 * f64::from(preset.rate)).collect();
        let mut own = preset.clone();
        own.paths.retain(|path| path.output == preset.mains[path.input]);
        own.paths.truncate(2);
        let line = |(path, gains_db): (&evenfield_preset::FilterPath, Vec<f64>)| {
            let levels_db = gains_db.iter().map(|db| (db - preset.match_gain_db) as f32).collect();
            (preset.inputs[path.input].clone(), levels_db)
        };
        let levels_db = own.paths.iter().zip(own.path_gains_db(&hz)).map(line).collect();
        Self { hz: hz.iter().map(|&hz| hz as f32).collect(), levels_db }
    }
}

#[derive(Clone)]
pub struct SetDetails {
    pub filter: Lines,
    pub advice: Option<Advice>,
    /// Whether its room is a folder that is there.
    pub has_folder: bool,
    /// Whether its room says which outputs it is on, so that they are changed there.
    pub is_wired_by_room: bool,
    /// Whether the plugin that plays it is in the usual folders.
    pub has_plugin: bool,
}

impl SetDetails {
    pub(super) fn read(studio: &Studio, set: &MonitorSet) -> Self {
        let settings = set.room.as_deref().and_then(|room| Settings::read(room).ok()).unwrap_or_default();
        let states_outputs = settings.speakers.values().any(|speaker| speaker.channel.is_some());
        Self {
            filter: set.filters().map(|preset| Lines::of_filter(preset)).unwrap_or_default(),
            advice: studio.advice_for(set),
            has_folder: set.room.as_ref().is_some_and(|room| room.is_dir()),
            is_wired_by_room: states_outputs || settings.first_output.is_some() || settings.device.is_some(),
            has_plugin: set.filters().is_none_or(|preset| insertion::has_plugin_for(preset)),
        }
    }
}
