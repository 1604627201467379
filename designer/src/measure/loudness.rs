//! How loud a preset plays through its speakers, by the microphone, so that two sets can be matched.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use evenfield_preset::Preset;
use evenfield_preset::audio::Audio;

use super::equipment::{LatencyAllowance, record};
use super::{Equipment, Playable, check_gain};
use crate::render::render_audio;
use crate::{Complex64, Error, Result, dsp};

/// The peaks through which the noise rises. It goes past the third only while the microphone follows.
const LEVELS_DB: [f64; 6] = [-48.0, -42.0, -36.0, -30.0, -24.0, -18.0];
const UNHEARD_DB: f64 = -36.0;
const NOISE_S: f64 = 1.5;
/// Speakers differ in how low and how high they reach, and loudness lies between.
const BAND_HZ: [f64; 2] = [200.0, 4000.0];
const HEARD_DB: f64 = 3.0;
const LEAST_CLEAR_DB: f64 = 10.0;
const CLEAR_DB: f64 = 25.0;

/// Other pink noise on each of the first two inputs.
fn pink_noise(preset: &Preset) -> Audio {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut channel = |input: usize| {
        let white: Vec<f64> = (0..dsp::frames_in(NOISE_S, preset.rate)).map(|_| rng.f64() - 0.5).collect();
        let slope = |hz: f64| Complex64::from((100.0 / hz.max(100.0)).sqrt()) * dsp::band_pass(BAND_HZ, hz);
        let mut pink = dsp::filtered(&white, preset.rate.into(), slope);
        dsp::fade(&mut pink, preset.rate as usize / 20, preset.rate as usize / 20);
        pink.iter().map(|&sample| if input < 2 { sample as f32 } else { 0.0 }).collect()
    };
    Audio { rate: preset.rate, channels: (0..preset.inputs.len()).map(&mut channel).collect() }
}

/// The mean power of the loudest second, within the band.
fn power(audio: &Audio) -> f64 {
    let within = dsp::filtered(&audio.channels[0], audio.rate.into(), |hz| dsp::band_pass(BAND_HZ, hz));
    let tenths: Vec<f64> = within.chunks_exact(audio.rate as usize / 10).map(dsp::energy).collect();
    tenths.windows(10).map(|second| second.iter().sum::<f64>()).fold(1e-20, f64::max) / f64::from(audio.rate)
}

/// Plays noise through a preset, from quiet, with its first output on the sound card's `first_output`. Returns the level
/// at the microphone against the input's, without any trim. Only differences between such figures mean anything.
pub fn heard_loudness_db(
    equipment: &mut dyn Equipment,
    preset: &Preset,
    first_output: usize,
    stop: &AtomicBool,
) -> Result<f64> {
    let name = Path::new(&preset.name);
    check_gain(name, preset)?;
    let mut preset = preset.clone().at_rate(name, equipment.rate())?;
    preset.trim_db = 0.0;
    let input = pink_noise(&preset);
    let mut played = render_audio(&preset, &input)?;
    let sound = played.channels[preset.mains[0]].clone();
    played.channels.splice(..0, vec![Vec::new(); first_output]);
    let peak = f64::from(played.peak());
    // Brought to full scale, so that each step is only ever turned down.
    for sample in played.channels.iter_mut().flatten() {
        *sample /= peak as f32;
    }

    let noise = power(&record(equipment, Playable::silence(preset.rate), NOISE_S, stop, |_, _| {})?);
    let mut latency = LatencyAllowance::default();
    let mut found = None;
    for level_db in LEVELS_DB {
        let heard = record(
            equipment,
            Playable::at_most(played.clone(), level_db)?,
            latency.seconds,
            stop,
            |_, _| {},
        )?;
        latency.learn(&sound, preset.rate, &heard);
        let clear_db = dsp::power_db(power(&heard) / noise);
        let gain_db =
            dsp::power_db((power(&heard) - noise).max(1e-20) / power(&input) * peak * peak) - level_db;
        found = (clear_db >= LEAST_CLEAR_DB && heard.peak() < 0.999).then_some(gain_db);
        let is_blind = clear_db < HEARD_DB && level_db >= UNHEARD_DB;
        if is_blind || clear_db >= CLEAR_DB || heard.peak() > 0.1 {
            break;
        }
    }
    found.ok_or_else(|| {
        Error::Failed(format!(
            "the microphone did not hear {} clearly; check that those speakers are on and chosen, and the microphone's gain",
            preset.name
        ))
    })
}
