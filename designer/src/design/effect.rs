//! What a finished preset does in a room, which need not be the one that it was designed from.

use evenfield_preset::{Curve, Preset};

use super::Options;
use super::request::Request;
use crate::analysis::{SpeakerBand, Survey};
use crate::difference::Takes;
use crate::dsp::{FilterSpectrum, Spectra};
use crate::goal::{Goals, Target};
use crate::score::{Figures, Seat};
use crate::{Complex64, Result};

/// The target that a preset carries for its first input.
fn target_of(preset: &Preset) -> Option<Target> {
    let curves = preset.curves.as_ref()?;
    let levels_db = &curves.inputs.get(preset.played_inputs().next()?.0)?.target_db;
    Curve::new(curves.hz.iter().zip(levels_db).map(|(&hz, &db)| [hz.into(), db.into()]).collect())
        .map(Target::Curve)
}

/// The figures without the preset and with it, in each of two runs. Both are judged over the bands of the first. The runs
/// have the preset's speakers, in the order of its outputs.
pub(crate) fn effects(preset: &Preset, runs: [&Takes; 2]) -> Result<[[Figures; 2]; 2]> {
    let mut rooms = runs.map(|takes| takes.room.clone());
    let [mut speakers, later] = rooms.each_mut().map(SpeakerBand::of_completed);
    for (speaker, later) in speakers.iter_mut().zip(later) {
        speaker.measured_to_hz =
            speaker.measured_to_hz.into_iter().chain(later.measured_to_hz).reduce(f64::min);
    }
    let outputs: Vec<usize> = preset.wiring().wires().iter().map(|wire| wire.output).collect();
    let main_of =
        |input: usize| outputs.iter().position(|&output| output == preset.mains[input]).unwrap_or(0);
    let mains: Vec<usize> = preset.played_inputs().map(|(input, _)| main_of(input)).collect();
    let options = Options { target: target_of(preset).unwrap_or_default(), ..Options::default() };

    let effect = |run: usize| -> Result<[Figures; 2]> {
        let room = &rooms[run];
        let preset = preset.clone().at_rate(&room.source, room.rate)?;
        let survey = Survey::new(room, speakers.clone(), runs[run].trust)?;
        let mut goals = Goals::new(&survey, &mains, Request::new(&options, room.rate).preferences);
        let straight = |&speaker: &usize| {
            vec![FilterSpectrum { speaker, bins: vec![Complex64::ONE; survey.fourier.bins()] }]
        };
        let filtered = |(input, _): (usize, &str)| {
            let path = |(speaker, &output): (usize, &usize)| {
                Some(FilterSpectrum {
                    speaker,
                    bins: survey.fourier.forward(&preset.path(input, output)?.taps),
                })
            };
            outputs.iter().enumerate().filter_map(path).collect()
        };
        let sides: [(Spectra, usize); 2] = [
            (mains.iter().map(straight).collect(), 0),
            (preset.played_inputs().map(filtered).collect(), preset.delay_frames),
        ];
        let positions = Vec::from_iter(0..survey.positions());
        Ok(sides.map(|(spectra, delay_frames)| {
            for goal in &mut goals.inputs {
                goal.delay_frames = delay_frames;
            }
            Figures::of(&survey, &goals, &Seat::listen(&survey, &goals, &spectra, &positions))
        }))
    };
    let (earlier, later) = rayon::join(|| effect(0), || effect(1));
    Ok([earlier?, later?])
}

/// The goals for judging from the bottom of a band, and no higher than its top, whatever each input can play.
pub(super) fn judged_over(goals: &Goals, [low_hz, high_hz]: [f64; 2]) -> Goals {
    let mut goals = goals.clone();
    for goal in &mut goals.inputs {
        goal.shared_band_hz = [low_hz, goal.shared_band_hz[1].min(high_hz)];
    }
    goals
}
