//! The parameters. Their IDs are in users' projects and must never change.

use std::ops::RangeInclusive;

use evenfield_playback::Tone;
use evenfield_preset::monitors;
use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use crate::controls::{BASS_RANGE_DB, Controls, GAIN_RANGE_DB, TREBLE_RANGE_DB};
use crate::library::SharedLibrary;
use crate::state::Saved;

#[derive(Params)]
pub struct Parameters {
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "compare"]
    pub compare: BoolParam,
    #[id = "output_gain"]
    pub output_gain: FloatParam,
    #[id = "correct_renders"]
    pub correct_renders: BoolParam,
    #[id = "report_delay"]
    pub report_delay: BoolParam,
    #[id = "bass"]
    pub bass: FloatParam,
    #[id = "treble"]
    pub treble: FloatParam,
    #[id = "monitor"]
    pub monitor: IntParam,
    #[persist = "preset"]
    preset: Persisted,
}

fn decibels(name: &str, range: RangeInclusive<f32>) -> FloatParam {
    FloatParam::new(name, 0.0, FloatRange::Linear { min: *range.start(), max: *range.end() })
        .with_unit(" dB")
        .with_value_to_string(formatters::v2s_f32_rounded(1))
}

fn value_db(param: &FloatParam, range: RangeInclusive<f32>) -> f32 {
    // Hosts store the value as a share of the range, which brings 0 dB back with a rounding error.
    let db = (1000.0 * param.value()).round() / 1000.0;
    if db.is_nan() { 0.0 } else { db.clamp(*range.start(), *range.end()) }
}

impl Parameters {
    pub fn new(library: SharedLibrary) -> Self {
        Self {
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            compare: BoolParam::new("Compare", false),
            output_gain: decibels("Output Gain", GAIN_RANGE_DB),
            correct_renders: BoolParam::new("Correct Renders", false),
            report_delay: BoolParam::new("Report Delay", false),
            bass: decibels("Bass", BASS_RANGE_DB),
            treble: decibels("Treble", TREBLE_RANGE_DB),
            monitor: IntParam::new("Monitor", 1, IntRange::Linear { min: 1, max: monitors::COUNT as i32 }),
            preset: Persisted(library),
        }
    }

    /// The monitor set that is asked for, from 0.
    pub fn set(&self) -> usize {
        (self.monitor.value().clamp(1, monitors::COUNT as i32) - 1) as usize
    }

    pub fn controls(&self) -> Controls {
        Controls {
            bypass: self.bypass.value(),
            compare: self.compare.value(),
            gain_db: value_db(&self.output_gain, GAIN_RANGE_DB),
            correct_renders: self.correct_renders.value(),
            report_delay: self.report_delay.value(),
        }
    }

    /// Those that the engine takes.
    pub fn for_engine(&self) -> evenfield_playback::Controls {
        let Controls { bypass, compare, gain_db, .. } = self.controls();
        evenfield_playback::Controls { set: self.set(), bypass, compare, gain_db, tone: self.tone() }
    }

    pub fn tone(&self) -> Tone {
        Tone {
            bass_db: value_db(&self.bass, BASS_RANGE_DB),
            treble_db: value_db(&self.treble, TREBLE_RANGE_DB),
        }
    }
}

/// Empties a state that is damaged or from a newer release, so that loading it changes nothing. A state with no
/// Bass, Treble or Monitor gets their defaults, as a parameter that is left out would keep its value.
pub fn screen(state: &mut PluginState) {
    if !state.fields.get("preset").is_none_or(|json| Saved::is_valid(json)) {
        state.params.clear();
        state.fields.clear();
        return;
    }
    for id in ["bass", "treble"] {
        state.params.entry(id.into()).or_insert(ParamValue::F32(0.0));
    }
    state.params.entry("monitor".into()).or_insert(ParamValue::I32(1));
}

/// nice-plug does not activate again after loading a state, so this is how a load is noticed. It would load on
/// the audio thread only for an editor that sets the whole state, which ours never does.
struct Persisted(SharedLibrary);

impl PersistentField<'_, Saved> for Persisted {
    fn set(&self, saved: Saved) {
        self.0.lock().restore(&saved);
    }

    fn map<F: Fn(&Saved) -> R, R>(&self, serialise: F) -> R {
        let saved = self.0.lock().save();
        serialise(&saved)
    }
}
