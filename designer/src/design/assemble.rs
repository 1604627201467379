//! Makes a preset of a method's filters.

use evenfield_preset::crossover::Feed;
use evenfield_preset::{Bypass, Curves, FilterPath, InputCurves, Preset, Wiring};

use super::outcome::Outcome;
use crate::Result;
use crate::dsp::{self, Grid};
use crate::room::{Room, Routing};
use crate::score::{Assessment, Comparison};

/// The true peak lies between the bins at which it is looked for.
const MARGIN_DB: f64 = 0.02;

/// Music that is no worse than the test master on the whole may still hold a note at the filters' highest gain.
const OVER_A_SINE_DB: f64 = 1.48;

/// The preset, with each speaker on its output, and turned down so that no sine clips, nor music that peaks at
/// `master_peak_db` if that is given. With it comes its peak gain in dB.
pub(super) fn preset(
    room: &Room,
    wiring: &Wiring,
    outcome: &Outcome,
    master_peak_db: Option<f64>,
) -> Result<(Preset, f64)> {
    let routing = &outcome.routing;
    let output = |speaker: usize| wiring.wires()[speaker].output;
    let mut inputs = vec![String::new(); routing.channels.last().map_or(0, |last| last + 1)];
    let mut paths = Vec::new();
    for ((filters, name), &input) in outcome.filters.inputs.iter().zip(&routing.inputs).zip(&routing.channels)
    {
        inputs[input].clone_from(name);
        paths.extend(filters.iter().map(|filter| FilterPath {
            input,
            output: output(filter.speaker),
            taps: dsp::to_f32(&filter.taps),
        }));
    }
    let mut preset = Preset::new(&room.source, outcome.filters.rate, inputs, wiring.output_names(), paths)?;
    let mut peak_gain_db = preset.peak_gain_db();
    if let Some(delay_frames) = outcome.delay_frames {
        let sine_db = peak_gain_db + MARGIN_DB;
        let needed_db = master_peak_db.map_or(sine_db, |master_db| master_db.max(sine_db + OVER_A_SINE_DB));
        preset.headroom_db = needed_db.max(0.0);
        let scale = dsp::gain(-preset.headroom_db) as f32;
        for tap in preset.paths.iter_mut().flat_map(|path| &mut path.taps) {
            *tap *= scale;
        }
        peak_gain_db -= preset.headroom_db;
        preset.match_gain_db -= preset.headroom_db;
        preset.delay_frames = delay_frames;
    }
    for (&input, &main) in routing.channels.iter().zip(&routing.mains) {
        preset.mains[input] = output(main);
    }
    let straight = (0..preset.width())
        .all(|channel| routing.channels.contains(&channel) && preset.mains[channel] == channel);
    preset.bypass = if straight { Bypass::Pass } else { Bypass::Mains };
    Ok((preset, peak_gain_db))
}

/// Stores what Compare plays, with each input on its channel of the bus.
pub(super) fn add_crossover(preset: &mut Preset, routing: &Routing, feeds: &[Feed]) {
    let on_its_channel = |feed: &Feed| Feed { input: routing.channels[feed.input], ..feed.clone() };
    preset.crossover = feeds.iter().map(on_its_channel).collect();
}

/// A lone speaker's filter would leave the right channel louder than the left. This puts it on both channels, as a
/// plain mono impulse response is.
pub(super) fn play_on_both_channels(preset: &mut Preset) {
    preset.paths.push(FilterPath { input: 1, output: 1, taps: preset.paths[0].taps.clone() });
    preset.inputs = Preset::channel_names(2);
    preset.outputs = Preset::channel_names(2);
    preset.mains = vec![0, 1];
}

/// Gives the editor twelve points an octave from 20 Hz, to a hundredth of a dB, against the target at 1 kHz.
pub(super) fn add_curves(preset: &mut Preset, assessment: &Assessment) {
    let thinned = |values: &[f64], offset: f64| -> Vec<f32> {
        let points = values.iter().skip(Grid::PER_OCTAVE as usize).step_by(2);
        points.map(|value| ((100.0 * (value - offset)).round() / 100.0) as f32).collect()
    };
    let curves = |signal: &Comparison| {
        let offset = Grid::at(&signal.target_db, 1000.0);
        InputCurves {
            before_db: thinned(&signal.before.mean_db, offset),
            after_db: thinned(&signal.after.mean_db, offset),
            target_db: thinned(&signal.target_db, offset),
        }
    };
    let mut inputs = vec![
        InputCurves { before_db: Vec::new(), after_db: Vec::new(), target_db: Vec::new() };
        preset.inputs.len()
    ];
    for ((input, _), signal) in preset.played_inputs().zip(assessment.inputs.iter().cycle()) {
        inputs[input] = curves(signal);
    }
    preset.curves = Some(Curves { hz: thinned(&assessment.hz, 0.0), inputs });
    preset.centre_curves = assessment.centre.as_ref().map(curves);
}
