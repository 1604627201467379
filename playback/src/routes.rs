//! What a placed set sends from each input to each channel, in each way of listening to it.

use evenfield_preset::{Bypass, FilterPath, Loudness, Preset};

use crate::bus::{bits_of, first_channels};
use crate::placement::Placement;
use crate::set::Set;

/// What Compare and Bypass play.
pub(crate) struct Uncorrected {
    /// As loud and as late as the correction, and through the plain crossover if the preset has one.
    pub compared: Vec<FilterPath>,
    pub compared_level: f32,
    /// With no delay.
    pub bypassed: Vec<FilterPath>,
    pub bypassed_level: f32,
}

/// The paths' outputs are channels of the bus.
pub struct Routes {
    pub(crate) corrected: Vec<FilterPath>,
    /// None for a crossover, which stays on to protect the drivers.
    pub(crate) uncorrected: Option<Uncorrected>,
    pub(crate) delay_frames: usize,
    pub(crate) loudness: Loudness,
    pub(crate) placement: Placement,
    /// The gain at which the plain input is safe for the speakers, and no louder than the corrected sound.
    pub(crate) fallback_gain: f32,
}

fn gain(db: f64) -> f32 {
    10_f32.powf(db as f32 / 20.0)
}

/// Each input with the output on which it plays when the correction is off.
fn plain_pairs(preset: &Preset, placement: Placement) -> Vec<(usize, usize)> {
    if preset.bypass == Bypass::Mains {
        return preset.played_inputs().map(|(input, _)| (input, preset.mains[input])).collect();
    }
    // Among other sets, an output between its speakers may be theirs.
    let is_own = |&channel: &usize| placement.is_alone || preset.used_outputs().any(|own| own == channel);
    (0..preset.width()).filter(is_own).map(|channel| (channel, channel)).collect()
}

/// Bypass is bit-exact only while each input stays on its own channel.
fn bypass_trim_db(set: &Set, pairs: &[(usize, usize)]) -> f64 {
    if pairs.iter().all(|(input, output)| input == output) { 0.0 } else { set.trim_db }
}

impl Routes {
    pub fn new(set: &Set, placement: Placement) -> Self {
        let preset = Preset::clone(&set.preset).with_outputs_moved(placement.shift);
        let loudness = preset.loudness();
        let match_db = loudness.trusted_match_db(&preset);
        let match_gain = gain(match_db);
        let pairs = plain_pairs(&preset, placement);
        let plain = |delay_frames: usize, gain: f32| {
            let taps = [vec![0.0; delay_frames], vec![gain]].concat();
            pairs.iter().map(|&(input, output)| FilterPath { input, output, taps: taps.clone() }).collect()
        };
        let bypassed_level = gain(bypass_trim_db(set, &pairs));
        let uncorrected = (preset.bypass != Bypass::Filter).then(|| Uncorrected {
            compared: preset
                .crossover_paths_at(match_db)
                .unwrap_or_else(|| plain(preset.delay_frames, match_gain)),
            compared_level: match_gain,
            bypassed: plain(0, bypassed_level),
            bypassed_level,
        });
        let may_pass = placement.is_alone && preset.bypass == Bypass::Pass;
        Self {
            corrected: preset.paths,
            uncorrected,
            delay_frames: preset.delay_frames,
            loudness,
            placement,
            fallback_gain: if may_pass { match_gain.min(1.0) } else { 0.0 },
        }
    }

    /// How loud Bypass is against the input, in dB.
    pub(crate) fn bypass_db(&self) -> f32 {
        self.uncorrected.as_ref().map_or(self.loudness.db(), |plain| 20.0 * plain.bypassed_level.log10())
    }

    /// A bit for each of a bus's first `inputs` that neither passes nor reaches a speaker.
    pub(crate) fn unheard_inputs(&self, inputs: usize) -> u64 {
        let heard = bits_of(self.corrected.iter().map(|path| path.input));
        first_channels(inputs) & self.placement.covered & !heard
    }

    /// The routes with something further behind the speakers, such as a simulated room. It must not change their level.
    #[must_use]
    pub fn followed_by(mut self, through: impl Fn(&[FilterPath]) -> Vec<FilterPath>) -> Self {
        self.corrected = through(&self.corrected);
        if let Some(uncorrected) = &mut self.uncorrected {
            uncorrected.compared = through(&uncorrected.compared);
            uncorrected.bypassed = through(&uncorrected.bypassed);
        }
        self
    }
}
